"""The default intervals of `PanelCointegration`, held to the suite's bounds."""

from functools import cache

import pytest

from tests.placebo import long_run as study
from tests.placebo.cells import cointegrated
from tests.placebo.intervals import assert_covers
from tests.studies.bounds import cells

table = cache(study.table)


def test_the_default_covers_on_real_shocks():
    chosen = {"oecd local": cointegrated()["oecd local"]}
    found = study.rows(study.DEFAULT, chosen, 30)
    assert_covers(found, "failed == 0")
    assert found["asymptotic"].item() < 0.75


@pytest.mark.slow
@cells({})
def test_cover_and_width(query):
    assert_covers(table(), query)
