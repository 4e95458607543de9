"""Half-lives from period averages: python -m tests.placebo.averaged"""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import panelmue as pm
from tests.placebo.intervals import DRAWS
from tests.studies.common import main, stream


@cache
def _template(n, t):
    rates = pm.datasets.real_exchange_rates().pivot(index="year", columns="country", values="q")
    return pm.simulation.placebo(rates.iloc[:t, :n]).template


@dataclass(frozen=True)
class Averaged:
    """Means of `m` points of an AR(1), whose shocks have one Gaussian factor or are real.

    Each point of a period has its own local redraw of the exchange rates' shocks. The periods
    before the first mirror those after it.
    """

    shocks: str
    n: int
    t: int
    m: int
    half_life: float

    def __call__(self, rng):
        n, t, m = self.n, self.t, self.m
        if self.shocks == "gaussian":
            u = rng.standard_normal((n, 2 * t * m))
            u += rng.uniform(1, 4, (n, 1)) * rng.standard_normal(2 * t * m)
        else:
            drawn = [_template(n, t).shocks(rng, "local")[0] for _ in range(2 * m)]
            before, after = (np.stack(each, -1).reshape(n, -1) for each in (drawn[:m], drawn[m:]))
            u = np.hstack([before[:, ::-1], after])
        path = lfilter([1], [1, -(0.5 ** (1 / (m * self.half_life)))], u)
        return path[:, -t * m :].reshape(n, t, m).mean(axis=-1).T


def cell(process, reps, intervals):
    """The median estimate over the truth; the first replications also give the interval's cover."""
    rng, truth, found, covered = stream(process), process.half_life, [], []
    for each in range(reps):
        y = process(rng)
        fit = pm.PanelAR(y, averaged=process.m).fit(reps=DRAWS, rng=rng)
        plain = pm.PanelAR(y).fit().rho if each < intervals else np.nan
        found.append((fit.rho, plain))
        if each < intervals:
            _, lower, upper = fit.half_life().iloc[0]
            covered.append(lower <= truth <= upper)
    ratio, as_points = np.log(0.5) / np.log(np.nanmedian(found, axis=0).clip(max=1 - 1e-9)) / truth
    figures = {"ratio": ratio, "as_points": as_points, "cover": np.mean(covered)}
    return vars(process) | figures | {"reps": intervals}


def table(reps=600):
    designs = itertools.product(("gaussian", "real"), ((10, 30), (20, 45)), (4, 12), (1, 3, 8))
    processes = [Averaged(shocks, *shape, m, life) for shocks, shape, m, life in designs]
    return pd.DataFrame([cell(each, reps, reps // 5) for each in processes])


if __name__ == "__main__":
    main({"table": table})
