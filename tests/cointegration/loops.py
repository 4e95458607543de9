"""Pieces of the papers' formulas as plain loops, and a panel to try them on."""

import numpy as np

from panelmue.simulation import CointegratedPanel
from tests.panels import ragged


def panel(n=5, t=45, k=2, uneven=False, seed=0, **options):
    design = {"endogeneity": (0, 0.6), "regressor_ar": (0, 0.5), "variances": (0.2, 3)} | options
    frame = CointegratedPanel(n, t, n_regressors=k, **design)(seed).rename_axis(["id", "year"])
    if uneven:
        frame = ragged(frame.reset_index(), gaps=False).set_index(["id", "year"])
    return frame


def entities(frame):
    """Each entity's y (T,) and x (T, K)."""
    return [(part["y"].values, part.drop(columns="y").values) for _, part in frame.groupby("id")]


def terms(trend, length):
    return np.vander(np.arange(length, dtype=float), {"n": 0, "c": 1, "ct": 2}[trend])


def ols(y, *x):
    """Coefficients and residuals."""
    x = np.column_stack(x)
    params = np.linalg.lstsq(x, y, rcond=None)[0]
    return params, y - x @ params


def bartlett(w, lags):
    """The long-run covariance of the columns, and the sum of E w[t] w[t - j]' over j >= 0."""
    w = w.reshape(len(w), -1)
    one_sided = sum(
        (1 - j / (lags + 1)) * np.outer(w[t], w[t - j])
        for j in range(lags + 1)
        for t in range(j, len(w))
    ) / len(w)
    return one_sided + one_sided.T - w.T @ w / len(w), one_sided


def lags_of(series, shifts, rows):
    """Columns of the series at these shifts, in these rows."""
    series = series.reshape(len(series), -1)
    return np.column_stack([np.empty((len(rows), 0)), *(series[rows - j] for j in shifts)])


def corrections(change, u, lags):
    """Phillips and Hansen's slopes, one-sided bias term and conditional variance."""
    omega, delta = bartlett(np.column_stack([change, u]), lags)
    slopes = np.linalg.solve(omega[:-1, :-1], omega[:-1, -1])
    bias = delta[-1, :-1] - slopes @ delta[:-1, :-1]
    return slopes, bias, omega[-1, -1] - omega[-1, :-1] @ slopes


def fully_modified(y, x, trend, lags, resid=None):
    """X'X, the corrected X'y, the long-run variance, and the two variables of the regression."""
    d = terms(trend, len(y))
    resid = ols(y, x, d)[1] if resid is None else resid
    change = np.diff(ols(x, d)[1], axis=0)
    slopes, bias, variance = corrections(change, resid[1:], lags)
    plus, x = ols(y[1:] - change @ slopes, d[1:])[1], ols(x[1:], d[1:])[1]
    return x.T @ x, x.T @ plus - len(x) * bias, variance, x, plus
