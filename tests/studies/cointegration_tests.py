"""Size and power of the cointegration tests: python -m tests.studies.cointegration_tests"""

import itertools

import pandas as pd

from panelmue import cointegration
from panelmue.simulation import CointegratedPanel
from tests.studies.common import SHAPES, as_called, main, pvalues, size_and_power, stream

#: Bootstrap draws for each replication.
DRAWS = 19
VARIED = {"variances": (0.5, 1.5), "endogeneity": (0, 0.6)}
#: What each test assumes, and the errors' roots under its null and its alternative.
TESTS = {
    "pedroni": (VARIED, 1.0, 0.9),
    "kao": ({"endogeneity": 0.3}, 1.0, 0.9),
    "westerlund_vr": (VARIED, 1.0, 0.9),
    "cce_residual": ({"variances": (0.5, 1.5), "trend_loadings": (0.5, 1.5)}, 1.0, 0.9),
    "westerlund_ecm": (VARIED, 1.0, 0.9),
    "mccoskey_kao": (VARIED, (0, 0.4), 1.0),
    "westerlund_cusum": (VARIED, (0, 0.4), 1.0),
}
SIMULATED = list(TESTS)[:4]


def cell(name, n, t, count, reps, trend="c", inference=None, power=True, **design):
    assumed, null, other = TESTS[name]
    dgp = CointegratedPanel(n, t, n_regressors=count, rho=null, **assumed | design)
    [(statistic, spans)] = as_called(getattr(cointegration, name), dgp.formula, dgp(), trend=trend)
    test, rng = {name: pvalues(statistic, spans, inference, DRAWS)}, stream(name, trend, dgp)
    labels = {"trend": trend, "regressors": count, "shape": f"({n}, {t})"}
    if (inference or statistic.inference) == "bootstrap" and n * t > 1000:
        reps //= 2
    return size_and_power(test, dgp, dgp.replace(rho=other) if power else None, reps, rng, **labels)


def table(names, reps, counts=(1, 3), shapes=SHAPES, **options):
    cells = itertools.product(names, counts, shapes)
    return pd.DataFrame(
        [row for name, count, shape in cells for row in cell(name, *shape, count, reps, **options)]
    )


def simulated(reps=4000):
    return table(SIMULATED, reps)


def error_correction(reps=2000):
    return table(["westerlund_ecm"], reps)


def null_of_cointegration(reps=2000):
    return table(list(TESTS)[5:], reps)


def trends(reps=1000):
    names = [name for name in TESTS if name != "kao"]
    return table(names, reps, shapes=SHAPES[:2], counts=[1], trend="ct")


def common_factor(reps=2000):
    names = [name for name in TESTS if name != "cce_residual"]
    return table(names, reps, [1], inference="bootstrap", power=False, loadings=(1, 4))


if __name__ == "__main__":
    studies = (simulated, error_correction, null_of_cointegration, trends, common_factor)
    main({each.__name__: each for each in studies})
