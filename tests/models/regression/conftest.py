import numpy as np
import pytest

from tests.panels import to_long


@pytest.fixture
def data():
    """Two regressors with slopes near 1 and -0.5; a factor drives them and the error."""
    rng, n, t = np.random.default_rng(0), 12, 40
    factor = rng.standard_normal(t)
    x, z, u = rng.uniform(0.5, 1.5, (3, n, 1)) * factor + rng.standard_normal((3, n, t))
    y = rng.normal(size=(n, 1)) + rng.normal(1, 0.2, (n, 1)) * x - 0.5 * z + u
    return to_long(
        y=y,
        x=x,
        z=z,
        size=rng.uniform(1, 5, (n, t)),
        oil=np.tile(rng.standard_normal(t), (n, 1)),
        bloc=np.repeat(np.arange(n) % 2, t).reshape(n, t),
    )
