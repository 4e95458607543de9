"""The average half-lives of `PanelSUR`: python -m tests.placebo.sur_half_lives"""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import panelmue as pm
from tests.placebo.intervals import DRAWS
from tests.studies.common import main, stream

#: The range of the roots; in "unit root" one entity then gets a root of one.
ROOTS = {"narrow": (0.7, 0.9), "wide": (0.3, 0.95), "unit root": (0.6, 0.9)}


@cache
def _template(n, t):
    rates = pm.datasets.real_exchange_rates().pivot(index="year", columns="country", values="q")
    return pm.simulation.placebo(rates.iloc[:t, :n]).template


def true_half_life(rho, psi):
    """Of y[t] = rho y[t-1] + psi (change)[t-1], read log-linearly from its impulse response."""
    if rho >= 1:
        return np.inf
    path = lfilter([1], [1, -rho - psi, psi], np.eye(1, 400)[0])
    t = np.argmax(path <= 0.5)
    return t - 1 + np.log(2 * path[t - 1]) / np.log(path[t - 1] / path[t])


@dataclass(frozen=True)
class Unequal:
    """Autoregressions with new uniform roots in each panel, and one Gaussian factor or real shocks.

    The real shocks are a local redraw of the exchange rates'. Another, mirrored, comes before.
    """

    shocks: str
    n: int
    t: int
    roots: str
    lags: int = 1

    def __call__(self, rng):
        """The panel, and its true averages."""
        n, t, psi = self.n, self.t, 0.3 * (self.lags - 1)
        rho = rng.uniform(*ROOTS[self.roots], n)
        if self.roots == "unit root":
            rho[rng.integers(n)] = 1
        if self.shocks == "gaussian":
            u = rng.standard_normal((n, 2 * t))
            u += rng.uniform(1, 4, (n, 1)) * rng.standard_normal(2 * t)
        else:
            before, after = (_template(n, t).shocks(rng, "local")[0] for _ in range(2))
            u = np.hstack([before[:, ::-1], after])
        y = [lfilter([1], [1, -r - psi, psi], own)[-t:] for r, own in zip(rho, u, strict=True)]
        lives = [true_half_life(each, psi) for each in rho]
        return np.transpose(y), [np.mean(lives), np.median(lives), true_half_life(rho.mean(), psi)]


def cell(process, method, reps):
    """A row for each average: its cover, the misses on each side, and how often it is bounded."""
    rng, found = stream(process, method), []
    for _ in range(reps):
        y, truth = process(rng)
        fit = pm.PanelSUR(y, lags=process.lags).fit(method, reps=DRAWS, rng=rng)
        found.append(fit.average_half_life().assign(truth=truth))
    rows = pd.concat(found).rename_axis("average")
    figures = {
        "cover": rows["truth"].between(rows["lower"], rows["upper"]),
        "too_long": rows["truth"] < rows["lower"],
        "too_short": rows["truth"] > rows["upper"],
        "bounded": np.isfinite(rows["upper"]),
    }
    means = pd.DataFrame(figures).groupby("average", sort=False).mean()
    medians = rows.groupby("average", sort=False).median()
    return means.join(medians).reset_index().assign(method=method, **vars(process), reps=reps)


def table(reps=250):
    designs = [("surmu", 20, 45, roots, 1) for roots in ROOTS]
    designs += [("surmu", 10, 30, "wide", 1), ("surmu", 10, 45, "narrow", 2)]
    designs += [("emu", 20, 45, "narrow", 1), ("sur", 10, 45, "narrow", 1)]
    rows = [
        cell(Unequal(shocks, *design), method, reps)
        for (method, *design), shocks in itertools.product(designs, ("gaussian", "real"))
    ]
    return pd.concat(rows, ignore_index=True)


if __name__ == "__main__":
    main({"table": table})
