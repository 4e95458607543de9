"""The rank tests and the two-step estimator: python -m tests.studies.systems"""

import itertools
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

import panelmue as pm
from panelmue.simulation import monte_carlo
from tests.studies.common import as_called, main, pvalues, rates, stream

SHAPES = [(10, 50), (20, 100)]
#: Bootstrap draws for each replication.
DRAWS = 19


@dataclass(frozen=True)
class System:
    """Three variables; each of the first `rank` corrects towards the last one.

    Loadings are uniform on -0.5 to -0.2, and short-run coefficients on 0 to 0.4. Shocks have a
    correlation of 0.3 within an entity, and may load on a common factor.
    """

    n: int
    t: int
    rank: int
    drift: float = 0.0
    loadings: tuple = (0, 0)
    formula = "z1 + z2 + z3 ~ 1"

    def __call__(self, rng):
        n, rank, periods = self.n, self.rank, self.t + 20
        shocks = rng.standard_normal((periods, n, 3)) * np.sqrt(0.7)
        shocks += rng.standard_normal((periods, n, 1)) * np.sqrt(0.3) + self.drift
        shocks += rng.uniform(*self.loadings, (n, 3)) * rng.standard_normal((periods, 1, 1))
        alpha, gamma = rng.uniform(-0.5, -0.2, (n, rank)), rng.uniform(0, 0.4, (n, 3))
        z, change = np.zeros((periods, n, 3)), 0
        for t in range(1, periods):
            change = gamma * change + shocks[t]
            change[:, :rank] += alpha * (z[t - 1, :, :rank] - z[t - 1, :, 2:])
            z[t] = z[t - 1] + change
        return {f"z{k + 1}": z[20:, :, k].T for k in range(3)}

    def frame(self, seed=0):
        arrays = self(np.random.default_rng(seed))
        index = pd.MultiIndex.from_product([range(self.n), range(self.t)], names=["id", "t"])
        return pd.DataFrame({name: each.ravel() for name, each in arrays.items()}, index)


def rank_cell(dgp, reps, tested=None, inference="bootstrap", **options):
    tested = dgp.rank if tested is None else tested
    statistic, spans = as_called(pm.cointegration.rank_test, dgp.frame(), **options)[tested]
    test = {options.get("method", "johansen"): pvalues(statistic, spans, inference, DRAWS)}
    return rates(monte_carlo(dgp, test, reps=reps, rng=stream(dgp, tested, options)))


def rank_variants(reps=400):
    """LR-bar at a true rank of one."""
    variants = {
        "simulated": ({"drift": 0.5}, {"inference": "simulated"}),
        "breitung": ({"drift": 0.5}, {"method": "breitung"}),
        "no terms": ({}, {"deterministic": "n"}),
        "restricted constant": ({}, {"deterministic": "ci"}),
        "restricted trend": ({"drift": 0.5}, {"deterministic": "coli"}),
        "trend": ({"drift": 0.5}, {"deterministic": "colo"}),
        "common factor": ({"drift": 0.5, "loadings": (1, 4)}, {}),
        "common factor, removed": ({"drift": 0.5, "loadings": (1, 4)}, {"n_factors": 1}),
    }
    return pd.DataFrame(
        rank_cell(System(10, 50, 1, **design), reps, **options)[0]
        | {"test": name, "shape": "(10, 50)"}
        for name, (design, options) in variants.items()
    )


def two_step(reps=400):
    def fit(data, rng, rank, **options):
        draws = {"reps": 99, "rng": rng} if "inference" in options else {"inference": "asymptotic"}
        return pm.PanelVECM(data, coint_rank=rank).fit(**options, **draws)

    fits = {
        "two_step": {},
        "iterated": {"iterate": True},
        "two_step_sur": {"method": "two_step_sur"},
    }
    fits |= {f"{k}, bootstrap": each | {"inference": "bootstrap"} for k, each in fits.items()}
    tables = []
    for rank, loadings, (n, t) in itertools.product((1, 2), ((0, 0), (1, 4)), SHAPES):
        dgp, term = System(n, t, rank, loadings=loadings), "z3" if rank == 1 else "ec1.z3"
        estimators = {name: partial(fit, rank=rank, **options) for name, options in fits.items()}
        if rank == 1 or loadings == (0, 0):
            found = monte_carlo(dgp, estimators, reps=reps, truth={term: -1}, rng=stream(dgp))
            table = found.estimates.xs(term, level="term")[
                ["median_bias", "rmse", "cover"]
            ].reset_index()
            tables.append(table.assign(rank=rank, factor=loadings != (0, 0), N=n, T=t))
    return pd.concat(tables)


if __name__ == "__main__":
    main({each.__name__: each for each in (rank_variants, two_step)})
