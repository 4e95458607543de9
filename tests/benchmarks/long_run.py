"""Pedroni, PMG and the error-correction bootstrap beside Python's other packages."""

import panelmue as pm
from tests.benchmarks.timing import best_time, in_new_process, peer_time, row

LABELS = {"entity": "entity", "time": "time"}
#: The peer takes minutes for the default 999.
DRAWS = 99


def panel(n, t, rho=0.5):
    return pm.simulation.CointegratedPanel(n, t, rho=rho)().reset_index()


def pedroni_time(repeats):
    frame = panel(200, 100, rho=1.0)
    return best_time(
        lambda: pm.cointegration.pedroni("y ~ x1", frame, inference="simulated", **LABELS), repeats
    )


def pedroni():
    frame = panel(200, 100, rho=1.0)
    theirs = peer_time(
        "panelbox.diagnostics.cointegration",
        lambda module: module.pedroni_test(frame, "entity", "time", "y", ["x1"], method="all"),
        3,
    )
    yield row("pedroni, N=200, T=100", pedroni_time(10), "s", "panelbox", theirs, faster=10)
    yield row("The same, first call", in_new_process(pedroni_time, 1)[0])


def pooled_mean_group():
    """A peer counts towards the target if its estimate is within 0.001 of the maximum's."""
    frame, answers = panel(200, 100), {}

    def ours():
        return pm.PanelARDL.from_formula("y ~ x1", frame, **LABELS).fit(inference="asymptotic")

    def panelbox(module):
        fit = module.PooledMeanGroupEstimator("y ~ x1", frame, "entity", "time").fit()
        answers["panelbox"] = fit.long_run_params["x1"]

    seconds, slope = best_time(lambda: ours().bse, 10), ours().params["x1"]
    theirs = peer_time("panelbox.models.static.mean_group", panelbox, 2)
    gap = abs(answers.get("panelbox", slope) - slope)
    label = f"PMG, N=200, T=100 (the slopes differ by {gap:.0e})"
    yield row(label, seconds, "s", "panelbox", theirs, faster=10 if gap < 1e-3 else None)


def error_correction():
    frame, options = panel(20, 50, rho=1.0), {"lags": 1, "leads": 0}

    def westerlund(module):
        settings = options | {"constant": True, "bootstrap": DRAWS, "seed": 0}
        return module.WesterlundTest(frame, "y", ["x1"], "entity", "time", **settings).run()

    ours = best_time(
        lambda: pm.cointegration.westerlund_ecm("y ~ x1", frame, reps=DRAWS, **LABELS, **options)
    )
    label, theirs = (
        f"westerlund_ecm, {DRAWS} draws, N=20, T=50",
        peer_time("Westerlund", westerlund),
    )
    yield row(label, ours, "s", "westerlund", theirs, faster=50)


def run():
    for each in (pedroni, pooled_mean_group, error_correction):
        yield from each()
