"""The Monte Carlo tables of the manual, held to their targets."""

import numpy as np
import pytest

from panelmue import unitroot
from tests.panels import ar_panels
from tests.studies import unit_root as study

pytestmark = pytest.mark.slow


def test_every_default_pvalue_has_the_right_size():
    table = study.simulated()
    # The manual records these as misses: they reject about 7% and about 3% of the time.
    high = table["test"].str.startswith("moon_perron") & (table["trend"] == "c")
    low = (table["test"] == "hadri") & (table["trend"] == "ct")
    assert table["size"].between(0.03 - 0.01 * low, 0.07 + 0.01 * high).all()


def test_the_bootstrap_defaults_have_the_right_size():
    table = study.bootstrapped()
    # The manual records this one as a miss: it rejects under 3% of the time in small panels.
    low = (table["test"] == "kuo_lee") & (table["trend"] == "ct")
    assert table["size"].between(0.03 - 0.01 * low, 0.07).all()


def test_the_bootstrap_under_a_common_factor():
    assert study.common_factor()["size"].between(0.03, 0.08).all()


@pytest.mark.parametrize("control", ["fdr", "fwer"])
def test_error_rates_of_stationary_entities_under_dependence(control):
    reps, shares = 300, []
    for y in ar_panels(np.random.default_rng(0), reps, 10, 50, [0.3] * 3 + [1.0] * 7, (0.5, 3)):
        found = np.array(unitroot.stationary_entities(y.T, control=control, reps=199).stationary)
        false = (found >= 3).sum()
        shares.append(false / max(len(found), 1) if control == "fdr" else false > 0)
    assert np.mean(shares) < 0.05 + 2 * np.sqrt(0.05 * 0.95 / reps)
