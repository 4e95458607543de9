import pandas as pd
import pytest

import panelmue as pm
from panelmue.datasets.make_extracts import extracts
from tests.reference import shared_data


def test_shapes():
    rates = pm.datasets.real_exchange_rates()
    assert list(rates) == ["country", "year", "q"]
    assert (rates["country"].nunique(), rates["year"].min(), len(rates)) == (20, 1973, 20 * 45)
    assert pm.datasets.production().groupby("country").size().nunique() > 1
    assert pm.datasets.consumption().notna().all(axis=None)


@pytest.mark.parametrize("name", pm.datasets.__all__)
def test_the_script_makes_the_bundled_files(name):
    expected = extracts(shared_data("pwt91"))[name]
    pd.testing.assert_frame_equal(getattr(pm.datasets, name)(), expected, rtol=1e-10)
