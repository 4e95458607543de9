"""The Monte Carlo tables of the manual, held to their targets."""

import pytest

from tests.studies import long_run as study

pytestmark = pytest.mark.slow


def test_the_default_removes_half_of_the_bias_of_least_squares():
    bias = study.bias_and_cover().set_index(["design", "estimator"])["bias"].abs()
    assert bias["independent", "fmols group"] < bias["independent", "ols group"] / 2
    for robust in ("cup_fm", "cup_bc", "cs_ardl", "cs_dl"):
        assert bias["common trend", robust] < bias["common trend", "fmols group"] / 10
