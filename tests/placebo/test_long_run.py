"""The default intervals of `PanelCointegration`, held to the suite's bounds."""

from functools import cache

import pytest

from tests.placebo import long_run as study
from tests.placebo.cells import cointegrated
from tests.placebo.intervals import assert_covers
from tests.studies.bounds import cells

table = cache(study.table)
MISSES = {
    "cell == 'world signs'": "It covers 80%: the draws may understate the noise in the bias",
    "cell == 'ma- 10x30'": "It covers 78%: a short sieve misses part of the moving average",
    "cell == 'gaussian 10x30'": "1.8 times too wide: the measured bias is noisy in a small panel",
    "cell == 'ma+ 10x30'": "1.9 times too wide: the measured bias is noisy in a small panel",
}


def test_the_default_covers_on_real_shocks():
    chosen = {"oecd local": cointegrated()["oecd local"]}
    found = study.rows(study.DEFAULT, chosen, 30)
    assert_covers(found, "failed == 0")
    assert found["asymptotic"].item() < 0.75


@pytest.mark.slow
@cells(MISSES)
def test_cover_and_width(query):
    assert_covers(table(), query)
