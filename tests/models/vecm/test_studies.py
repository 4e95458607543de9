"""The Monte Carlo tables of the manual, held to their targets."""

import pytest

from tests.studies import systems as study

pytestmark = pytest.mark.slow


def test_the_default_rank_test_has_the_right_size():
    table = study.rank_size()
    table = table[table["test"] == "johansen lr_bar"].set_index(["drift", "rank", "shape"])
    sizes = table["size"].copy()
    assert len(sizes) == 12
    # The manual records this one as a miss: it rejects just under 3% of the time.
    assert 0.02 < sizes.pop((0.5, 1, "(10, 50)")) < 0.07
    assert sizes.between(0.03, 0.07).all()
    assert (table["power"].dropna() > 0.8).all()


def test_the_two_step_estimator_and_its_bootstrap():
    table = study.two_step()
    assert (table["median_bias"].abs() < 1 / table["T"]).all()
    assert table["cover"][table["estimator"].str.endswith("bootstrap")].between(0.9, 0.98).all()
