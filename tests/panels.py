"""Simulated panels for tests, written without the library's own kernels."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import panelmue as pm


def ar_panels(rng, reps, n, rows, rho, loadings=(0, 0), sd=1.0, drive=0.0):
    """(reps, n, rows + 1) stationary AR(1) panels with one factor; random walks start at zero.

    Loadings are uniform on the given range, and drawn anew for each panel.
    """
    delta = rng.uniform(*loadings, (reps, n, 1))
    y = delta * rng.standard_normal((reps, 1, rows + 1))
    y += np.reshape(sd, (-1, 1)) * rng.standard_normal((reps, n, rows + 1)) + drive
    rho = np.broadcast_to(rho, (reps, n))
    y[..., 0] /= np.sqrt(np.where(rho < 1, 1 - rho**2, np.inf))
    for t in range(1, rows + 1):
        y[..., t] += rho * y[..., t - 1]
    return y


def root_panels(rng, reps, n, t, rho, errors, serial=0.0):
    """Panels of t observations; `serial` bounds the errors' own AR(1) coefficients."""
    shocks = rng.standard_normal((reps, n, t))
    if errors != "identical":
        shocks *= np.sqrt(rng.uniform(0.5, 1.5, (reps, n, 1)))
    if errors == "factor":
        shocks += rng.uniform(1, 4, (reps, n, 1)) * rng.standard_normal((reps, 1, t))
    if errors == "neighbours":
        shocks += 0.3 * np.roll(shocks, 1, axis=1)
    for root in (rng.uniform(0, serial, (reps, n)), rho):
        shocks[..., 0] /= np.sqrt(1 - root**2) if np.all(root < 1) else 1
        for period in range(1, t):
            shocks[..., period] += root * shocks[..., period - 1]
    return shocks


def ar2_panel(rng, n, t, coefficients=(1.2, -0.3)):
    """(T, N), with loadings uniform on [1, 4], after a long run-in."""
    shocks = rng.standard_normal((t + 202, n)) + rng.standard_normal((t + 202, 1)) * rng.uniform(
        1, 4, n
    )
    return lfilter([1], [1, *np.negative(coefficients)], shocks, axis=0)[200:]


def true_half_life(coefficients=(1.2, -0.3)):
    path = lfilter([1], [1, *np.negative(coefficients)], np.eye(1, 200)[0])
    after = np.argmax(path <= 0.5)
    return after - 1 + np.log(2 * path[after - 1]) / np.log(path[after - 1] / path[after])


def to_long(start=1970, **variables):
    """A long frame with columns id and year from (n, periods) arrays."""
    n, periods = next(iter(variables.values())).shape
    labels = {
        "id": np.repeat([f"e{i:02d}" for i in range(n)], periods),
        "year": np.tile(np.arange(start, start + periods), n),
    }
    return pd.DataFrame(labels | {name: values.ravel() for name, values in variables.items()})


def ar_frame(seed=0, n=8, rows=30, rho=0.7, loadings=(0.5, 1.5)):
    """y is an AR(1) with a factor; w is one driven by the regressor x; z is noise."""
    rng = np.random.default_rng(seed)
    x, z = rng.standard_normal((2, n, rows + 1))
    y, w = (ar_panels(rng, 1, n, rows, rho, loadings, drive=each)[0] for each in (0.0, x))
    level = rng.normal(size=(n, 1))
    return to_long(y=y + level, w=w + level, x=x, z=z)


def ragged(frame, seed=0, gaps=True):
    """Entities that start and end at different times, and some with a hole."""
    rng = np.random.default_rng(seed)
    keep = []
    for i, (_, part) in enumerate(frame.groupby("id")):
        index = part.index[rng.integers(5) : len(part) - rng.integers(4)]
        keep += list(index.delete(len(index) // 2) if gaps and i % 3 == 0 else index)
    return frame.loc[keep].reset_index(drop=True)


def stacked(values, name):
    """An (n, periods) array as a Series with an (entity, time) index."""
    index = pd.MultiIndex.from_product([range(size) for size in values.shape])
    return pd.Series(values.ravel(), index, name=name)


def model(frame, formula="y ~ 1", **options):
    """PanelAR on a frame from `to_long`."""
    return pm.PanelAR.from_formula(formula, frame, entity="id", time="year", **options)


def assert_same_fit(a, b, tolerance=1e-8):
    """Two fits agree in their estimates, errors and samples."""
    np.testing.assert_allclose(a.params, b.params, rtol=tolerance, atol=tolerance)
    np.testing.assert_allclose(a.bse, b.bse, rtol=100 * tolerance)
    assert (a.nobs, a.n_entities) == (b.nobs, b.n_entities)
