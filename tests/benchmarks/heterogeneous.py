"""SUR-MU and the G test, beside the cost of their random numbers or their linear algebra."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

import panelmue as pm
from tests.benchmarks.timing import best_time, row
from tests.panels import ar_panels


def _monthly_rates(rng):
    """Pedroni's real exchange rates; without the reference data, a panel of their shape."""
    if not (folder := os.environ.get("PANELMUE_REFERENCE_DATA")):
        return "simulated", ar_panels(rng, 1, 20, 245, 0.98, (1, 4))[0].T
    data = pd.read_csv(Path(folder) / "pedroni_ppp.csv").eval("q = logexrate - logratio")
    wide = data.pivot(index=["year", "month"], columns="country", values="q")
    return "Pedroni's monthly rates", wide.to_numpy()


def _twelve_lags(rng):
    """Beside 999 plain SUR solutions of that size: cross-products, and one linear system."""
    name, y = _monthly_rates(rng)
    x = rng.standard_normal((12 * y.shape[1], len(y)))
    floor = 999 * best_time(lambda: np.linalg.solve(x @ x.T, x[:, 0]), 50)
    seconds = best_time(lambda: pm.PanelSUR(y, lags=12).fit(progress=False).half_life(), 2)
    task = f"SUR-MU with half-lives, 12 lags, {name}"
    return row(task, seconds, "s", "999 plain SUR solutions", floor)


def run():
    rng = np.random.default_rng(0)
    floor = "its random numbers", best_time(lambda: rng.standard_normal((999, 21, 101)))
    for case, loadings in (("IV", (1, 4)), ("III", (0, 0.2))):
        y = ar_panels(rng, 1, 20, 100, rng.uniform(0.7, 0.9, 20), loadings)[0].T
        fit = pm.PanelSUR(y).fit()
        seconds = best_time(lambda y=y: pm.PanelSUR(y).fit(inference="exact").half_life(), 3)
        label = f"999 draws, N=20, T=100, case {case}"
        yield row(f"SUR-MU with intervals, {label}", seconds, "s", *floor, within=20)
        yield row(f"G test, {label}", best_time(fit.test_homogeneity, 3), "s", *floor, within=20)
    yield _twelve_lags(rng)
