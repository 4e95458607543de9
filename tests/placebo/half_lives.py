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
CELLS = ("gaussian 20x50", "factors 20x50", "oecd local")
DYNAMIC = "y ~ lag(y) + x + lag(x)"


def _ardl(method):
    return lambda data: pm.PanelARDL(data["y"], data[["x"]]).fit(method, inference="asymptotic")


def _static(method, **options):
    return lambda data: pm.PanelCointegration(data["y"], data[["x"]]).fit(
        method, inference="asymptotic", **options
    )


#: The correction does not depend on the fit's inference, so each takes the cheaper kind.
FITS = {method: _ardl(method) for method in ("pmg", "mg", "dfe", "cs_ardl")} | {
    "MeanGroup": lambda data: pm.MeanGroup.from_formula(DYNAMIC, data).fit(),
    "CCEMeanGroup": lambda data: pm.CCEMeanGroup.from_formula(DYNAMIC, data, csa_lags=3).fit(),
    "CCEPooled": lambda data: pm.CCEPooled.from_formula(DYNAMIC, data, csa_lags=3).fit(),
    "fmols group": _static("fmols"),
    "fmols pooled": _static("fmols", pooling="pooled"),
}


def row(method, cell, reps):
    """y is x plus an AR(1). Every method sees the same panels."""
    process, found = cells(2)[cell].replace(rho=RHO), []
    for seed in range(reps):
        fit = FITS[method](process(stream("half-lives", cell, seed)))
        both = fit.half_life(reps=DRAWS, rng=seed), fit.half_life(corrected=False)
        found.append([each.iloc[0] for each in both])
    life, lower, upper = np.transpose(found)
    median, cover = np.median(life, axis=1), ((lower <= TRUTH) & (upper >= TRUTH)).mean(axis=1)
    return {
        "method": method,
        "cell": cell,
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


def table(reps=300):
    return pd.DataFrame([row(method, cell, reps) for method in FITS for cell in CELLS])


if __name__ == "__main__":
    main({"table": table})
