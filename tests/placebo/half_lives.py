"""The corrected half-lives of the error-correction and dynamic regressions.

python -m tests.placebo.half_lives
"""

import numpy as np
import pandas as pd

import panelmue as pm
from tests.placebo.cells import cells
from tests.placebo.intervals import DRAWS
from tests.studies.common import main, stream

RHO = 0.8
TRUTH = np.log(0.5) / np.log(RHO)
ARDL = ("pmg", "mg", "dfe", "cs_ardl")
#: The lags of x that each cell's model needs: the changes of real income are serially correlated.
ORDERS = {"gaussian 20x50": 1, "factors 20x50": 1, "oecd local": 2}


def _ardl(method):
    def fit(data, order):
        return pm.PanelARDL(data["y"], data[["x"]], order=order).fit(method, inference="asymptotic")

    return fit


def _regression(model, **options):
    def fit(data, order):
        formula = "y ~ lag(y) + x + lag(x)" + " + lag(x, 2)" * (order - 1)
        return model.from_formula(formula, data, **options).fit()

    return fit


def _static(pooling):
    def fit(data, order):
        model = pm.PanelCointegration(data["y"], data[["x"]])
        return model.fit(pooling=pooling, inference="asymptotic")

    return fit


#: The correction does not depend on the fit's inference, so each takes the cheaper kind.
FITS = {method: _ardl(method) for method in ARDL} | {
    "MeanGroup": _regression(pm.MeanGroup),
    "CCEMeanGroup": _regression(pm.CCEMeanGroup, csa_lags=3),
    "CCEPooled": _regression(pm.CCEPooled, csa_lags=3),
    "fmols group": _static("group"),
    "fmols pooled": _static("pooled"),
}


def replicate(method, cell, order, seed):
    """Both half-lives with their bounds, where y is x plus an AR(1). The methods share panels."""
    data = cells(2)[cell].replace(rho=RHO)(stream("half-lives", cell, seed))
    fit = FITS[method](data, order)
    both = fit.half_life(reps=DRAWS, rng=seed), fit.half_life(corrected=False)
    return [each.to_numpy()[0] for each in both]


def row(method, cell, order, reps):
    found = [replicate(method, cell, order, seed) for seed in range(reps)]
    life, lower, upper = np.transpose(found)
    median, cover = np.median(life, axis=1), ((lower <= TRUTH) & (upper >= TRUTH)).mean(axis=1)
    return {
        "method": method,
        "cell": cell,
        "order": order,
        "reps": reps,
        "truth": TRUTH,
        "median": median[0],
        "error": median[0] / TRUTH - 1,
        "cover": cover[0],
        "lower": np.median(lower[0]),
        "upper": np.median(upper[0]),
        "uncorrected": median[1],
        "uncorrected_cover": cover[1],
    }


def table(reps=140):
    """Models other than PanelARDL get half. So does the last row, whose model lacks a lag of x."""
    rows = [
        row(method, cell, order, reps if method in ARDL else reps // 2)
        for method in FITS
        for cell, order in ORDERS.items()
    ]
    return pd.DataFrame([*rows, row("pmg", "oecd local", 1, reps // 2)])


if __name__ == "__main__":
    main({"table": table})
