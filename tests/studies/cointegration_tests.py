"""The cointegration tests with a simulated null: python -m tests.studies.cointegration_tests"""

import itertools

import pandas as pd

from panelmue import cointegration
from panelmue.simulation import CointegratedPanel
from tests.studies.common import SHAPES, as_called, main, pvalues, size_and_power, stream

VARIED = {"variances": (0.5, 1.5), "endogeneity": (0, 0.6)}
#: What each test assumes.
TESTS = {
    "pedroni": VARIED,
    "kao": {"endogeneity": 0.3},
    "westerlund_vr": VARIED,
    "cce_residual": {"variances": (0.5, 1.5), "trend_loadings": (0.5, 1.5)},
}


def cell(name, n, t, count, reps, trend="c", power=True):
    dgp = CointegratedPanel(n, t, n_regressors=count, rho=1.0, **TESTS[name])
    [called] = as_called(getattr(cointegration, name), dgp.formula, dgp(), trend=trend)
    test, rng = {name: pvalues(*called)}, stream(name, trend, dgp)
    labels = {"trend": trend, "regressors": count, "shape": f"({n}, {t})"}
    return size_and_power(test, dgp, dgp.replace(rho=0.9) if power else None, reps, rng, **labels)


def simulated(reps=4000):
    cells = itertools.product(TESTS, (1, 3), SHAPES)
    return pd.DataFrame(
        [row for name, count, shape in cells for row in cell(name, *shape, count, reps)]
    )


if __name__ == "__main__":
    main({"simulated": simulated})
