"""Coakley, Fuertes and Smith (2004), Tables 2 and 3: python -m tests.studies.static"""

from pathlib import Path

import numpy as np
import pandas as pd

import panelmue as pm
from tests.panels import stacked
from tests.studies.common import main, stream

#: Factors in both errors and regressor, whether their loadings are equal, and whether the
#: regressor and the error have unit roots.
CASES = {
    "c": (1, False, 0, 0),
    "c~": (1, True, 0, 0),
    "e": (2, False, 0, 0),
    "e~": (2, True, 0, 0),
    "B": (0, False, 1, 1),
    "D": (1, False, 1, 1),
    "E": (1, False, 1, 0),
}
ESTIMATORS = {
    "POLS": (pm.PanelOLS, {"effects": "none"}, "nonrobust"),
    "FE": (pm.PanelOLS, {}, "nonrobust"),
    "2FE": (pm.PanelOLS, {"effects": "twoway"}, "nonrobust"),
    "FE-PC": (pm.PanelOLS, {"n_factors": 1}, "nonrobust"),
    "MG": (pm.MeanGroup, {}, "ols"),
    "SUR-MG": (pm.MeanGroup, {}, "sur"),
    "DMG": (pm.MeanGroup, {"time_effects": True}, "ols"),
    "MG-PC": (pm.MeanGroup, {"n_factors": 1}, "ols"),
    "CMG": (pm.CCEMeanGroup, {}, None),
    "Between": (pm.PanelOLS, {"effects": "between"}, "nonrobust"),
}


def draw(rng, case, n, t):
    """y and x (N, T) from equations (18) to (22), after 50 periods."""
    count, equal, root_x, root_u = CASES[case]
    factors, gamma, phi = (
        rng.standard_normal((count, t + 50)),
        *rng.uniform(0.5, 1.5, (2, n, count)),
    )
    u = gamma @ factors + rng.standard_normal((n, t + 50))
    x = (gamma if equal else phi) @ factors + rng.uniform(0.5, 1.5, (n, 1)) * rng.standard_normal(
        (n, t + 50)
    )
    x, u = (each.cumsum(axis=1) if root else each for each, root in ((x, root_x), (u, root_u)))
    return (rng.uniform(-0.5, 0.5, (n, 1)) + x + u)[:, 50:], x[:, 50:]


def slopes(y, x):
    endog, exog = stacked(y, "y"), stacked(x, "x")
    return [
        kind(endog, exog, **options).fit(*[argument] * bool(argument)).params["x"]
        for kind, options, argument in ESTIMATORS.values()
    ]


def tables(reps=200):
    paper = pd.read_csv(Path(__file__).with_name("static_paper.csv"), comment="#")
    ours = []
    for (n, t, case), _ in paper.groupby(["N", "T", "case"], sort=False):
        rng = stream(case, n, t)
        found = np.array([slopes(*draw(rng, case, n, t)) for _ in range(reps)])
        ours += zip(found.mean(axis=0), found.std(axis=0), strict=True)
    table = paper.assign(**dict(zip(("our mean", "our sd"), np.transpose(ours), strict=True)))
    error = table["our sd"] * np.sqrt(1 / reps + 1 / 5000)
    return table.assign(z=(table["our mean"] - table["mean"]) / error)


def diagnostics(reps=1000):
    """Rejection rates at 5% of true nulls: with no factor, and on CCE residuals in case c."""
    rows = []
    for n, t in ((10, 30), (20, 50), (50, 100)):
        rng, found = stream("diagnostics", n, t), []
        for _ in range(reps):
            y, x = draw(rng, "c", n, t)
            cce = pm.CCEMeanGroup(y.T, stacked(x, "x")).fit()
            noise = rng.uniform(0.5, 1.5, (n, 1)) * rng.standard_normal((n, t))
            plain = pm.MeanGroup((x + noise).T, stacked(x, "x")).fit()
            tests = {
                "CD, raw series": pm.diagnostics.pesaran_cd(noise.T),
                "CD, MG residuals": plain.test_dependence(),
                "LM, MG residuals": plain.test_dependence("lm"),
                "Weighted CD, CCE residuals": cce.test_dependence(),
                "Plain CD, CCE residuals": cce.test_dependence(variant="plain"),
                "Pesaran-Yamagata": plain.test_homogeneity(),
                "Pesaran-Yamagata, CCE": cce.test_homogeneity(),
                "Pesaran-Yamagata, HAC": plain.test_homogeneity(hac=True),
                "Swamy": plain.test_homogeneity("swamy"),
            }
            found.append([test.pvalue < 0.05 for test in tests.values()])
        rows.append(pd.Series(np.mean(found, axis=0), list(tests), name=f"({n}, {t})"))
    return pd.concat(rows, axis=1).rename_axis("test").reset_index()


if __name__ == "__main__":
    main({"tables": tables, "diagnostics": diagnostics})
