"""Growth in N, T and `reps`; the distance from a floor; and the cost of the import."""

import subprocess
import sys
from functools import partial

import numpy as np

import panelmue as pm
from panelmue.data.read import read_variable
from panelmue.inference import runner
from panelmue.inference.options import Options
from panelmue.numerics.arrays import gram
from panelmue.numerics.lag_choice import default_max_lags
from tests.benchmarks.timing import best_time, peak_megabytes, row
from tests.studies.common import as_called

LABELS = {"entity": "entity", "time": "time"}


def fit(kind, formula, frame, inference="asymptotic"):
    return kind.from_formula(formula, frame, **LABELS).fit(inference=inference).conf_int()


TASKS = {
    "PFGMU": partial(fit, pm.PanelAR, "u ~ 1", inference="exact"),
    "CCEMG": partial(fit, pm.CCEMeanGroup, "y ~ x1 + x2"),
    "IPS": partial(pm.unitroot.ips, "x1", inference="simulated", **LABELS),
    "Pedroni": partial(pm.cointegration.pedroni, "y ~ x1 + x2", inference="simulated", **LABELS),
    "FM-OLS": partial(fit, pm.PanelCointegration, "y ~ x1 + x2"),
    "PMG": partial(fit, pm.PanelARDL, "y ~ x1 + x2"),
}


def panel(n, t):
    frame = pm.simulation.CointegratedPanel(n, t, n_regressors=2, loadings=(0.5, 1.5))()
    return frame.eval("u = y - x1 - x2").reset_index()


def summary_of_cce(frame):
    return pm.CCEMeanGroup.from_formula("y ~ x1 + x2", frame, **LABELS).fit().summary()


def growth():
    """From a long frame to the interval or p-value of the cheap modes, with any null cached."""
    steps = {
        "N from 1,000 to 10,000, T=100": (panel(1000, 100), panel(10_000, 100)),
        "T from 100 to 1,000, N=200": (panel(200, 100), panel(200, 1000)),
    }
    small, large = (
        best_time(partial(summary_of_cce, frame), 3) for frame in next(iter(steps.values()))
    )
    yield row(
        "CCEMG and summary, N from 1,000 to 10,000", large, "s", "the smaller", small, within=15
    )
    for name, task in TASKS.items():
        for step, frames in steps.items():
            calls = [partial(task, frame) for frame in frames]
            small, large = (best_time(call, 5) for call in calls)
            yield row(f"{name}, {step}", large, "s", "the smaller", small, within=15)
            small, large = map(peak_megabytes, calls)
            yield row("The same, memory", large, "MB", "the smaller", small, within=15)


def cross_products(n, t, columns):
    """The best of three ways to form them."""
    z = np.random.default_rng(0).standard_normal((n, columns, t))
    ways = (lambda: z @ z.mT, lambda: gram(z), lambda: np.vecdot(z[:, :, None], z[:, None]))
    return min(map(best_time, ways))


def floors(n=10_000, t=100):
    """The floor's array holds every column of each entity's regression."""
    frame = panel(n, t)
    build = partial(pm.CCEMeanGroup.from_formula, "y ~ x1 + x2", frame, **LABELS)
    read = partial(read_variable, "x1", frame, "entity", "time", None, "drop")
    panel_of_x, lags = read(), int(default_max_lags(np.array([t]))[0])
    [(statistic, _)] = as_called(pm.unitroot.ips, "x1", frame, **LABELS)
    request = runner.Request(None, None, Options(inference="simulated"), "aic")
    for name, work, handling, columns in (
        ("CCEMG", build().fit, build, 7),
        ("IPS", partial(runner.run, statistic, request, panel_of_x), read, lags + 3),
    ):
        label, ours = f"{name}, a million rows", best_time(work)
        floor = cross_products(n, t, columns)
        yield row(label, ours, "s", f"cross-products of {columns} columns", floor, within=10)
        yield row("Its input handling", best_time(handling))


def bootstrap_memory():
    def interval(model, reps):
        return model.fit(reps=reps).conf_int()

    frame = panel(20, 100)
    tasks = {
        "ips": partial(TASKS["IPS"], frame, inference="bootstrap"),
        "westerlund_ecm": partial(pm.cointegration.westerlund_ecm, "y ~ x1", frame, **LABELS),
        "PFGMU": partial(interval, pm.PanelAR.from_formula("u ~ 1", frame, **LABELS)),
        "FM-OLS": partial(
            interval, pm.PanelCointegration.from_formula("y ~ x1 + x2", frame, **LABELS)
        ),
    }
    for name, task in tasks.items():
        few, many = (peak_megabytes(partial(task, reps=reps)) for reps in (499, 4999))
        yield row(f"{name} bootstrap, 4,999 draws", many, "MB", "499 draws", few, within=1.2)


def import_cost():
    def seconds(modules):
        code = f"from time import time; start = time(); import {modules}; print(time() - start)"
        return float(subprocess.check_output([sys.executable, "-c", code]))

    pairs = [(seconds("panelmue"), seconds("pandas, scipy.stats")) for _ in range(7)]
    ours, theirs = np.min(pairs, axis=0).tolist()
    yield row("import panelmue", ours, "s", "import pandas, scipy.stats", theirs, within=1.5)


def run():
    for each in (growth, floors, bootstrap_memory, import_cost):
        yield from each()
