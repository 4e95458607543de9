"""Phillips and Sul (2003), cases I and II: python -m tests.studies.median_unbiased"""

from functools import partial

import numpy as np
import pandas as pd

import panelmue as pm
from examples.replication.phillips_sul_2003 import TABLES
from examples.replication.tables import mse_ratio
from panelmue.distributions.design import Design
from panelmue.distributions.exact import ExactLaw
from panelmue.models.ar.iteration import MedianGLS, pooled_slope
from panelmue.numerics.arrays import cross_products
from panelmue.numerics.covariance import CovarianceModel
from panelmue.numerics.effects import Effects
from panelmue.simulation import Batched, monte_carlo, phillips_sul_2003
from tests.studies.common import main, stream

RHO = 0.9
BOOTSTRAP_CELLS = [
    ("II", "c", 10, 50),
    ("II", "c", 100, 30),
    ("I", "ct", 30, 50),
    ("II", "c", 20, 100),
]


def statistics(y, trend):
    """POLS and the iterated GLS statistic for panels (B, N, T + 1), and their exact law."""
    rows = np.ones((y.shape[1], y.shape[2] - 1), dtype=bool)
    effects, law = Effects.build(rows, trend), ExactLaw(Design.from_rows(rows, trend))
    z = effects.remove(np.stack([y[..., :-1], y[..., 1:]], axis=1))
    gls = MedianGLS(effects, CovarianceModel(), law.curve(0.5).first_reaching, 200, 1e-5).fit(z)
    return pooled_slope(cross_products(z)), pooled_slope(gls.moments), law


def estimates(y, trend):
    """The three estimators, and whether each exact 90% interval has the truth."""
    pols, gls, law = statistics(y, trend)
    low, high = law.curve(0.05)(RHO), law.curve(0.95)(RHO)
    found = {
        "POLS": pols,
        "PFGMU": law.curve(0.5).first_reaching(gls),
        "cover": (low <= gls) & (gls <= high),
        "PEMU cover": (low <= pols) & (pols <= high),
    }
    return {name: {"estimate": values} for name, values in found.items()}


def cell(case, trend, n, t, reps):
    found = monte_carlo(
        phillips_sul_2003(n, t, case=case),
        Batched(partial(estimates, trend=trend)),
        reps=reps,
        truth={"POLS": RHO, "PFGMU": RHO},
        rng=stream(case, trend, n, t),
    )
    table = found.estimates.droplevel("estimator")
    ratio, se = mse_ratio(found, ("Batched", "PFGMU"), ("Batched", "POLS"))
    return {
        "median": RHO + table["median_bias"]["PFGMU"],
        "MSE ratio": ratio,
        "s.e.": se,
        **table["mean"][["cover", "PEMU cover"]],
        "_median_se": 1.25 * table["bias_se"]["PFGMU"],
    }


def pfgmu(reps=10_000):
    """Table 2's column for PFGMU, with more replications than single fits have time for."""
    paper = TABLES[2].published().drop(columns=["POLS", "PFGLS"])
    ours = pd.DataFrame([cell(*row[:4], reps) for row in paper.values])
    return paper.rename(columns={"PFGMU": "paper's ratio"}).join(ours)


def bootstrap_cell(case, trend, n, t, reps):
    def exact(data):
        return pm.PanelAR(data["y"], trend=trend).fit(inference="exact")

    def bootstrap(data, rng):
        return pm.PanelAR(data["y"], trend=trend).fit(inference="bootstrap", reps=99, rng=rng)

    dgp = phillips_sul_2003(n, t, case=case)
    found = monte_carlo(dgp, [exact, bootstrap], reps=reps, alpha=0.10, rng=stream(dgp, trend))
    figures = found.estimates.droplevel("term")[["median_bias", "cover"]].unstack()
    row = {"case": case, "trend": trend, "N": n, "T": t}
    return row | {", ".join(key): value for key, value in figures.items()}


def bootstrap(reps=1000):
    return pd.DataFrame([bootstrap_cell(*each, reps) for each in BOOTSTRAP_CELLS])


if __name__ == "__main__":
    main({"pfgmu": pfgmu, "bootstrap": bootstrap})
