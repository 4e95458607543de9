"""Sizes of the tests of dependence and of equal slopes: python -m tests.studies.diagnostics"""

import pandas as pd

import panelmue as pm
from panelmue.simulation import coakley_fuertes_smith_2004, monte_carlo
from tests.studies.common import SHAPES, main, rates, stream


def independent(data, rng):
    """The regressor has a factor, and the errors have none."""
    spread = rng.uniform(0.5, 1.5, len(data.index.levels[0]))[data.index.codes[0]]
    noise = pd.Series(spread * rng.standard_normal(len(data)), data.index, name="u")
    fit = pm.MeanGroup((data["x"] + noise).rename("y"), data[["x"]]).fit()
    return {
        "CD, raw series": pm.diagnostics.pesaran_cd(noise),
        "CD, MG residuals": fit.test_dependence(),
        "LM, MG residuals": fit.test_dependence("lm"),
        "Pesaran-Yamagata": fit.test_homogeneity(inference="finite-T"),
        "Pesaran-Yamagata, HAC": fit.test_homogeneity(hac=True, inference="asymptotic"),
        "Swamy": fit.test_homogeneity("swamy", inference="finite-T"),
    }


def dependent(data):
    fit = pm.CCEMeanGroup(data["y"], data[["x"]]).fit()
    return {
        "Weighted CD, CCE residuals": fit.test_dependence(),
        "Plain CD, CCE residuals": fit.test_dependence(variant="plain"),
        "Pesaran-Yamagata, CCE": fit.test_homogeneity(inference="finite-T"),
    }


def sizes(reps=1000):
    rows = []
    for n, t in SHAPES:
        dgp = coakley_fuertes_smith_2004(n, t, case="c")
        found = monte_carlo(dgp, [independent, dependent], reps=reps, rng=stream(dgp))
        rows += rates(found, shape=f"({n}, {t})")
    table = pd.DataFrame(rows).drop(columns="asymptotic")
    return table.assign(test=table["test"].str.split(n=1).str[1])


if __name__ == "__main__":
    main({"sizes": sizes})
