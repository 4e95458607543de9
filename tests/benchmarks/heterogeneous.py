"""SUR-MU and the G test, beside the cost of their random numbers."""

import numpy as np

import panelmue as pm
from tests.benchmarks.timing import best_time, row
from tests.panels import ar_panels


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
