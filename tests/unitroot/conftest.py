import numpy as np
import pytest

import panelmue as pm
from tests.panels import root_panels


@pytest.fixture
def rates():
    return pm.datasets.real_exchange_rates().set_index(["country", "year"])["q"]


@pytest.fixture
def walks():
    """Six dependent series (N, T) with drifts, levels and serially correlated changes."""
    rng = np.random.default_rng(0)
    y = root_panels(rng, 1, 6, 40, 1.0, "factor", 0.6)[0]
    return y + rng.normal(size=(6, 1)) * (5 + np.arange(40) / 4)
