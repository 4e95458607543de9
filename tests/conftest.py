import matplotlib
import pytest
from hypothesis import settings

import panelmue as pm
from tests.panels import ar_frame

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")


@pytest.fixture
def frame():
    return ar_frame()


@pytest.fixture
def ppp():
    data = pm.datasets.real_exchange_rates()
    return pm.PanelAR.from_formula("q ~ 1", data, entity="country", time="year")
