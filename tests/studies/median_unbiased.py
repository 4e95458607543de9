"""Phillips and Sul (2003), cases I and II: python -m tests.studies.median_unbiased"""

import itertools

import numpy as np
import pandas as pd

import panelmue as pm
from panelmue.distributions.design import Design
from panelmue.distributions.exact import ExactLaw
from panelmue.models.ar.iteration import MedianGLS, pooled_slope
from panelmue.numerics.arrays import cross_products
from panelmue.numerics.covariance import CovarianceModel
from panelmue.numerics.effects import Effects
from tests.panels import ar_panels
from tests.studies.common import main, stream

RHO = 0.9
LOADINGS = {"I": (0, 0.2), "II": (1, 4)}
SHAPES = [(n, t) for t in (50, 100, 200) for n in (10, 20, 30)]
#: Table 2: the MSE of PFGMU over that of POLS, in the order of SHAPES.
PAPER = {
    ("I", "c"): [0.331, 0.208, 0.177, 0.401, 0.261, 0.208, 0.544, 0.393, 0.302],
    ("I", "ct"): [0.183, 0.137, 0.168, 0.189, 0.106, 0.081, 0.252, 0.151, 0.110],
    ("II", "c"): [0.139, 0.188, 0.318, 0.108, 0.092, 0.121, 0.103, 0.066, 0.059],
    ("II", "ct"): [0.113, 0.143, 0.238, 0.085, 0.070, 0.090, 0.081, 0.050, 0.048],
}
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


def cell(case, trend, n, t, reps):
    rng = stream(case, trend, n, t)
    batches = [
        statistics(ar_panels(rng, 100, n, t, RHO, LOADINGS[case]), trend)
        for _ in range(reps // 100)
    ]
    pols, gls = (np.concatenate([batch[i] for batch in batches]) for i in (0, 1))
    law = batches[0][2]
    estimate, low, high = law.curve(0.5).first_reaching(gls), law.curve(0.05), law.curve(0.95)
    ours, theirs = (estimate - RHO) ** 2, (pols - RHO) ** 2
    ratio = ours.mean() / theirs.mean()
    return {
        "median": np.median(estimate),
        "MSE ratio": ratio,
        "s.e.": np.std(ours - ratio * theirs) / theirs.mean() / np.sqrt(reps),
        "cover": np.mean((low(RHO) <= gls) & (gls <= high(RHO))),
        "PEMU cover": np.mean((low(RHO) <= pols) & (pols <= high(RHO))),
        "_median_se": 1.25 * estimate.std() / np.sqrt(reps),
    }


def pfgmu(reps=10_000):
    rows = [
        {"case": case, "trend": trend, "N": n, "T": t, "paper's ratio": PAPER[case, trend][i]}
        | cell(case, trend, n, t, reps)
        for (case, trend), (i, (n, t)) in itertools.product(PAPER, enumerate(SHAPES))
    ]
    return pd.DataFrame(rows)


def bootstrap_cell(case, trend, n, t, reps):
    rng, figures = stream("bootstrap", case, trend, n, t), []
    for _ in range(reps):
        model = pm.PanelAR(ar_panels(rng, 1, n, t, RHO, LOADINGS[case])[0].T, trend=trend)
        fits = model.fit(), model.fit(inference="bootstrap", reps=99, rng=rng)
        bounds = [fit.conf_int(0.10).iloc[0] for fit in fits]
        figures.append([*(fit.rho for fit in fits), *(b[0] <= RHO <= b[1] for b in bounds)])
    figures = np.array(figures)
    values = [*np.median(figures[:, :2], axis=0), *figures[:, 2:].mean(axis=0)]
    names = ["median, exact", "median, bootstrap", "cover, exact", "cover, bootstrap"]
    return {"case": case, "trend": trend, "N": n, "T": t} | dict(zip(names, values, strict=True))


def bootstrap(reps=2000):
    return pd.DataFrame([bootstrap_cell(*each, reps) for each in BOOTSTRAP_CELLS])


if __name__ == "__main__":
    main({"pfgmu": pfgmu, "bootstrap": bootstrap})
