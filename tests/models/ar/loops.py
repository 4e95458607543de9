"""The estimators as plain dense algebra, written from the papers."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from panelmue.distributions import ar_quantile


def with_lag(frame, name="y"):
    """The regression rows, with the calendar lag in a column `before`."""
    earlier = frame[["id", "year", name]].assign(year=frame["year"] + 1)
    return frame.merge(earlier.rename(columns={name: "before"}), on=["id", "year"])


def dummies(rows, trend="c", time_effects=False):
    """Entity dummies, entity trends and period dummies, of full column rank."""
    entity = pd.get_dummies(rows["id"]).to_numpy(float)
    parts = [np.empty((len(rows), 0)), entity, entity * (rows[["year"]].to_numpy() - 1985)]
    parts = parts[: {"n": 1, "c": 2, "ct": 3}[trend]]
    parts += [pd.get_dummies(rows["year"]).to_numpy(float)] * time_effects
    vectors, values, _ = np.linalg.svd(np.hstack(parts), full_matrices=False)
    return vectors[:, values > 1e-8]


def dense_gls(rows, names, outcome, covariance, trend="c", time_effects=False):
    """GLS with every dummy, under a covariance that links entities within a period."""
    omega = covariance.loc[rows["id"], rows["id"]].to_numpy()
    omega = omega * np.equal.outer(rows["year"].to_numpy(), rows["year"].to_numpy())
    x = np.hstack([rows[names].to_numpy(), dummies(rows, trend, time_effects)])
    weighted = np.linalg.solve(omega, x)
    return np.linalg.solve(weighted.T @ x, weighted.T @ rows[outcome].to_numpy())[: len(names)]


def invert(statistic, p, n, t, trend="c"):
    """Equations (3) to (5), by root finding on the public quantile function."""
    if statistic > ar_quantile(p, 1, n, t, trend):
        return 1.0
    return brentq(lambda rho: ar_quantile(p, rho, n, t, trend) - statistic, 0, 1, xtol=1e-10)


def moment_fit(resid):
    """Equation (23) for one factor, by iterated principal axes on the correlations."""
    moments = resid @ resid.T / resid.shape[1]
    scale = np.sqrt(np.diag(moments))
    correlation, unique = moments / np.outer(scale, scale), np.zeros(len(resid))
    for _ in range(300):
        values, vectors = np.linalg.eigh(correlation - np.diag(unique))
        delta = vectors[:, -1] * np.sqrt(values[-1])
        unique = 1 - delta**2
    return (np.outer(delta, delta) + np.diag(unique)) * np.outer(scale, scale)


def pfgmu(y, covariance_of, steps):
    """Steps 1 to 4 of section 3.2 with intercepts; returns the last GLS estimate and PFGMU."""
    lag, now = (each - each.mean(axis=1, keepdims=True) for each in (y[:, :-1], y[:, 1:]))
    rho = invert((lag * now).sum() / (lag**2).sum(), 0.5, *lag.shape)
    for _ in range(steps):
        weighted = np.linalg.solve(covariance_of(now - rho * lag), lag)
        gls = (weighted * now).sum() / (weighted * lag).sum()
        rho = invert(gls, 0.5, *lag.shape)
    return gls, rho
