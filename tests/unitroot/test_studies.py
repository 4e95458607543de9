"""The Monte Carlo tables of the manual, held to their targets."""

from functools import cache

import numpy as np
import pytest

from panelmue import unitroot
from tests.panels import ar_panels
from tests.studies import unit_root as study
from tests.studies.bounds import assert_within, cells

pytestmark = pytest.mark.slow


simulated = cache(study.simulated)


@cells(
    {
        "test.str.startswith('moon_perron') and trend == 'c' and shape == '(50, 100)'": (
            "The estimated factor's error makes it reject about 7.3%"
        ),
    }
)
def test_every_simulated_pvalue_has_the_right_size(query):
    assert_within(simulated(), query, "size", 0.03, 0.07)


@pytest.mark.parametrize("control", ["fdr", "fwer"])
def test_error_rates_of_stationary_entities_under_dependence(control):
    reps, shares = 300, []
    for y in ar_panels(np.random.default_rng(0), reps, 10, 50, [0.3] * 3 + [1.0] * 7, (0.5, 3)):
        found = np.array(unitroot.stationary_entities(y.T, control=control, reps=199).stationary)
        false = (found >= 3).sum()
        shares.append(false / max(len(found), 1) if control == "fdr" else false > 0)
    assert np.mean(shares) < 0.05 + 2 * np.sqrt(0.05 * 0.95 / reps)
