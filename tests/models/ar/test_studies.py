"""The Monte Carlo tables of the manual, held to their targets within simulation error."""

import pytest

from tests.studies import median_unbiased

pytestmark = pytest.mark.slow


def test_pfgmu_in_cases_one_and_two():
    table = median_unbiased.pfgmu()
    assert ((table["median"] - 0.9).abs() <= 0.003 + 2 * table["_median_se"]).all()
    assert (table["MSE ratio"] <= table["paper's ratio"] + 3 * table["s.e."]).all()
    assert (table["cover"] >= 0.85 - 2 * (0.85 * 0.15 / 10_000) ** 0.5).all()


def test_bootstrap_cover():
    assert median_unbiased.bootstrap()["cover, bootstrap"].between(0.88, 0.92).all()
