"""Phillips and Sul (2007), Tables 1 and 2: python -m tests.studies.mean_unbiased"""

import numpy as np
import pandas as pd

import panelmue as pm
from tests.panels import ar_panels, stacked
from tests.studies.common import main, stream

RHO = 0.9
#: Table 1 by (trend, T, N): T |bias| of corrected rho and beta, then their MSE ratios to POLS.
TABLE_1 = {
    ("c", 5, 1000): (0.000, 0.001, 0.009, 0.021),
    ("c", 10, 500): (0.001, 0.004, 0.019, 0.092),
    ("c", 25, 200): (0.007, 0.006, 0.056, 0.585),
    ("c", 50, 100): (0.008, 0.012, 0.150, 0.942),
    ("c", 100, 50): (0.026, 0.024, 0.420, 0.996),
    ("ct", 5, 1000): (0.010, 0.006, 0.022, 0.020),
    ("ct", 10, 500): (0.078, 0.032, 0.037, 0.042),
    ("ct", 25, 200): (0.016, 0.002, 0.043, 0.145),
    ("ct", 50, 100): (0.011, 0.015, 0.068, 0.560),
    ("ct", 100, 50): (0.021, 0.026, 0.158, 0.941),
}
#: Table 2 by (trend, T, N): T x bias of columns C to F, then ten times their MSE ratios.
TABLE_2 = {
    ("c", 25, 10): (-0.65, -0.30, -0.08, -1.57, 1.05, 0.91, 0.81, 2.45),
    ("c", 25, 25): (-0.53, -0.15, 0.03, -1.44, 0.58, 0.46, 0.39, 1.80),
    ("c", 25, 50): (-0.49, -0.10, 0.08, -1.40, 0.38, 0.27, 0.21, 1.55),
    ("c", 25, 100): (-0.48, -0.09, 0.10, -1.38, 0.29, 0.19, 0.12, 1.34),
    ("c", 50, 10): (-0.45, -0.27, -0.19, -1.41, 0.86, 0.83, 0.79, 1.89),
    ("c", 50, 25): (-0.34, -0.16, -0.06, -1.27, 0.38, 0.35, 0.32, 1.14),
    ("c", 50, 50): (-0.29, -0.10, -0.01, -1.22, 0.22, 0.20, 0.17, 0.93),
    ("c", 50, 100): (-0.27, -0.08, 0.01, -1.18, 0.13, 0.11, 0.09, 0.78),
    ("c", 100, 10): (-0.33, -0.25, -0.21, -1.30, 0.94, 0.93, 0.92, 1.73),
    ("c", 100, 25): (-0.20, -0.11, -0.07, -1.14, 0.37, 0.36, 0.35, 0.87),
    ("c", 100, 50): (-0.16, -0.07, -0.03, -1.08, 0.19, 0.18, 0.18, 0.61),
    ("c", 100, 100): (-0.15, -0.06, -0.02, -1.06, 0.10, 0.10, 0.09, 0.50),
    ("ct", 25, 10): (-1.25, -0.35, -0.01, -2.15, 1.14, 0.89, 0.80, 1.95),
    ("ct", 25, 25): (-1.18, -0.09, 0.25, -2.00, 0.71, 0.52, 0.47, 1.37),
    ("ct", 25, 50): (-1.15, 0.01, 0.37, -1.95, 0.52, 0.35, 0.32, 1.14),
    ("ct", 25, 100): (-1.17, 0.00, 0.38, -1.95, 0.43, 0.26, 0.21, 1.00),
    ("ct", 50, 10): (-0.70, -0.24, -0.11, -1.77, 0.83, 0.80, 0.79, 1.50),
    ("ct", 50, 25): (-0.62, -0.14, 0.02, -1.63, 0.37, 0.33, 0.32, 0.86),
    ("ct", 50, 50): (-0.58, -0.10, 0.04, -1.59, 0.22, 0.18, 0.16, 0.71),
    ("ct", 50, 100): (-0.56, -0.08, 0.06, -1.56, 0.14, 0.10, 0.08, 0.59),
    ("ct", 100, 10): (-0.47, -0.28, -0.23, -1.52, 0.73, 0.71, 0.71, 1.28),
    ("ct", 100, 25): (-0.31, -0.11, -0.06, -1.33, 0.30, 0.29, 0.28, 0.65),
    ("ct", 100, 50): (-0.28, -0.08, -0.03, -1.28, 0.15, 0.14, 0.14, 0.45),
    ("ct", 100, 100): (-0.26, -0.06, 0.00, -1.26, 0.08, 0.07, 0.07, 0.38),
}
COLUMNS = {
    "C": {"method": "fgmue", "first_stage": "pols"},
    "D": {"method": "fgmue", "first_stage": "mue"},
    "E": {"method": "fgmue"},
    "F": {"method": "cce_mue"},
}


def errors_and_cover(fit, truth):
    bounds = fit.conf_int().to_numpy()
    return fit.params.to_numpy() - truth, (bounds[:, 0] <= truth) & (truth <= bounds[:, 1])


def summarize(errors, covers, plain, t, paper_bias, paper_ratio):
    ratio, root = np.mean(errors**2) / np.mean(plain**2), np.sqrt(len(errors))
    return {
        "T bias": t * errors.mean(),
        "paper's bias": paper_bias,
        "bias s.e.": t * errors.std() / root,
        "MSE ratio": ratio,
        "paper's ratio": paper_ratio,
        "ratio s.e.": np.std(errors**2 - ratio * plain**2) / np.mean(plain**2) / root,
        "cover": covers.mean(),
    }


def exogenous_cell(trend, t, n, reps):
    rng, truth, draws = stream("exogenous", trend, t, n), np.array([RHO, 1.0]), []
    for _ in range(reps):
        z = rng.standard_normal((n, t + 1))
        y = ar_panels(rng, 1, n, t, RHO, drive=z)[0]
        model = pm.PanelAR(y.T, stacked(z, "z"), trend=trend)
        draws.append([*errors_and_cover(model.fit("mue"), truth), model.fit("pols").params - truth])
    paper = TABLE_1[trend, t, n]
    return [
        {"trend": trend, "T": t, "N": n, "of": name}
        | summarize(*np.array(draws)[..., k].T, t, paper[k], paper[k + 2])
        for k, name in enumerate(("rho", "beta"))
    ]


def dependent_cell(trend, t, n, reps):
    rng, draws = stream("dependent", trend, t, n), {name: [] for name in COLUMNS}
    for _ in range(reps):
        model = pm.PanelAR(ar_panels(rng, 1, n, t, RHO, (1, 4))[0].T, trend=trend)
        for name, options in COLUMNS.items():
            fit = model.fit(**options)
            draws[name].append([*errors_and_cover(fit, RHO), [fit.rho_uncorrected - RHO]])
    paper = TABLE_2[trend, t, n]
    return [
        {"trend": trend, "T": t, "N": n, "column": name}
        | summarize(*np.array(draws[name])[..., 0].T, t, paper[k], paper[k + 4] / 10)
        for k, name in enumerate(COLUMNS)
    ]


def exogenous(reps=1000):
    return pd.DataFrame([row for key in TABLE_1 for row in exogenous_cell(*key, reps)])


def dependent(reps=500):
    return pd.DataFrame([row for key in TABLE_2 for row in dependent_cell(*key, reps)])


if __name__ == "__main__":
    main({"exogenous": exogenous, "dependent": dependent})
