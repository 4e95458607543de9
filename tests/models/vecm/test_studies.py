"""The Monte Carlo tables of the manual, held to their targets."""

import pytest

from tests.studies import systems as study

pytestmark = pytest.mark.slow


def test_the_two_step_estimator_and_its_bootstrap():
    table = study.two_step()
    assert (table["median_bias"].abs() < 1 / table["T"]).all()
    assert table["cover"][table["estimator"].str.endswith("bootstrap")].between(0.9, 0.98).all()
