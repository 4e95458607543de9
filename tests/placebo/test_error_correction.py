"""The default intervals, bands and Hausman test of the error-correction models."""

from functools import cache

import numpy as np
import pytest

from tests.placebo import error_correction as study
from tests.placebo.cells import cointegrated
from tests.placebo.intervals import assert_covers
from tests.studies.bounds import assert_within, cells

table = cache(study.table)
MISSES = {
    "method == 'pmg' and cell in ('ma+ 20x50', 'ma- 10x30')": (
        "They cover 84% and 86%: a short sieve only approximates a moving average"
    ),
    "method == 'GVAR response' and cell in ('VARX* t(5)', 'VECMX* t(5)')": (
        "They cover 86% and 85%: percentiles understate the error of a heavy-tailed variance"
    ),
}


def test_pmg_covers_on_real_shocks():
    found = study.method_cover("pmg", {"oecd local": cointegrated()["oecd local"]}, 30)
    assert_covers(found, "failed == 0")
    assert found["asymptotic"].item() < 0.75


@pytest.mark.slow
@cells(MISSES)
def test_cover_and_width(query):
    assert_covers(table(), query)


@pytest.mark.slow
def test_hausmans_size_and_power():
    found = study.homogeneity()
    found["excess"] = found["size"] - 0.08 - 2 * np.sqrt(0.05 * 0.95 / found["reps"])
    assert_within(found, "reps > 0", "excess", -1, 0)
    assert 0.03 <= found["size"].mean() <= 0.065
    assert (found["power"] >= 0.8 * found["adjusted"]).all()
