"""The Monte Carlo tables of the manual, held to their targets."""

from functools import cache

import pytest

from tests.studies import systems as study
from tests.studies.bounds import assert_within, cells

pytestmark = pytest.mark.slow


@cache
def rank_size():
    return study.rank_size().query("test == 'johansen lr_bar'")


@cells({"drift > 0 and rank == 1 and shape == '(10, 50)'": "It rejects 2.7% in the short panel"})
def test_the_default_rank_test_has_the_right_size(query):
    assert_within(rank_size(), query, "size", 0.03, 0.07)


def test_the_default_rank_test_has_power():
    assert (rank_size()["power"].dropna() > 0.8).all()


def test_the_two_step_estimator_and_its_bootstrap():
    table = study.two_step()
    assert (table["median_bias"].abs() < 1 / table["T"]).all()
    assert table["cover"][table["estimator"].str.endswith("bootstrap")].between(0.9, 0.98).all()
