"""The unit-root tests with a simulated null: python -m tests.studies.unit_root"""

import itertools

import pandas as pd

from panelmue import unitroot
from panelmue.simulation import AutoregressivePanel
from tests.studies.common import SHAPES, as_called, main, pvalues, size_and_power, stream

ERRORS = {
    "identical": {},
    "independent": {"variances": (0.5, 1.5)},
    "factor": {"variances": (0.5, 1.5), "loadings": (1, 4)},
    "neighbours": {"variances": (0.5, 1.5), "neighbours": 0.3},
}
#: Function, options, and the errors that the test assumes.
TESTS = {
    "llc": ("llc", {}, "independent"),
    "ips": ("ips", {}, "independent"),
    "ips lm": ("ips", {"statistic": "lm"}, "independent"),
    "ips ws": ("ips", {"statistic": "ws"}, "independent"),
    "ips max": ("ips", {"statistic": "max"}, "independent"),
    "fisher": ("fisher", {}, "independent"),
    "breitung": ("breitung", {}, "independent"),
    "harris_tzavalis": ("harris_tzavalis", {}, "identical"),
    "chang_iv": ("chang_iv", {}, "independent"),
    "point_optimal": ("point_optimal", {}, "independent"),
    "variance_ratio": ("variance_ratio", {}, "independent"),
    "fractional_lm": ("fractional_lm", {}, "independent"),
    "hadri": ("hadri", {}, "independent"),
    "cips": ("cips", {}, "factor"),
    "cips truncated": ("cips", {"truncated": True}, "factor"),
    "phillips_sul": ("phillips_sul", {}, "factor"),
    "moon_perron": ("moon_perron", {}, "factor"),
    "panic": ("panic", {}, "factor"),
    "breitung_das": ("breitung_das", {}, "neighbours"),
}


def cell(name, trend, n, t, reps, serial=0.0, power=True):
    """`serial` bounds the errors' own AR(1) coefficients."""
    function, options, assumed = TESTS[name]
    null, other = (0.0, 1.0) if name == "hadri" else (1.0, 0.9)
    dgp = AutoregressivePanel(n, t, rho=null, error_ar=(0, serial), **ERRORS[assumed])
    called = as_called(getattr(unitroot, function), dgp()["y"], trend=trend, **options)
    test, rng = {name: pvalues(*called[-1])}, stream(name, trend, dgp)
    labels = {"trend": trend, "shape": f"({n}, {t})"}
    return size_and_power(test, dgp, dgp.replace(rho=other) if power else None, reps, rng, **labels)


def table(names, reps, trends=("c", "ct"), **options):
    cases = itertools.product(trends, names, SHAPES)
    return pd.DataFrame(
        [row for trend, name, shape in cases for row in cell(name, trend, *shape, reps, **options)]
    )


def simulated(reps=4000):
    others = [name for name in TESTS if name != "hadri"]
    return pd.concat([table(TESTS, reps, ["c"]), table(others, reps, ["ct"])], ignore_index=True)


def serial_correlation(reps=2000):
    names = [name for name in TESTS if " " not in name]
    return table(names, reps, ["c"], serial=0.4, power=False).drop(columns="asymptotic")


if __name__ == "__main__":
    main({each.__name__: each for each in (simulated, serial_correlation)})
