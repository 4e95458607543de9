"""Size and power of the unit-root tests: python -m tests.studies.unit_root"""

import itertools
from unittest import mock

import numpy as np
import pandas as pd

from panelmue import unitroot
from panelmue.distributions.laws import Draws
from panelmue.unitroot import runner
from tests.panels import ar_panels
from tests.studies.common import main, stream

SHAPES = [(10, 30), (20, 50), (50, 100)]
#: Bootstrap draws for each replication; 5% of DRAWS + 1 is a whole number.
DRAWS = 39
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
    "harris_leybourne_mccabe": ("harris_leybourne_mccabe", {}, "factor"),
    "kuo_lee": ("kuo_lee", {}, "independent"),
}
RESAMPLED = ["kuo_lee", "harris_leybourne_mccabe"]
STATIONARY_NULL = ("hadri", "harris_leybourne_mccabe")


def panels(rng, reps, n, t, rho, errors, serial=0.0):
    """Panels of t observations; `serial` bounds the errors' own AR(1) coefficients."""
    shocks = rng.standard_normal((reps, n, t))
    if errors != "identical":
        shocks *= np.sqrt(rng.uniform(0.5, 1.5, (reps, n, 1)))
    if errors == "factor":
        shocks += rng.uniform(1, 4, (reps, n, 1)) * rng.standard_normal((reps, 1, t))
    if errors == "neighbours":
        shocks += 0.3 * np.roll(shocks, 1, axis=1)
    for root in (rng.uniform(0, serial, (reps, n)), rho):
        shocks[..., 0] /= np.sqrt(1 - root**2) if np.all(root < 1) else 1
        for period in range(1, t):
            shocks[..., period] += root * shocks[..., period - 1]
    return shocks


def as_called(function, y, **options):
    """The statistic and the spans that the public function uses on this panel."""
    with mock.patch.object(runner, "describe", wraps=runner.describe) as spy:
        getattr(unitroot, function)(y.T, **options | {"inference": "asymptotic"})
    prepared = spy.call_args.args[0]
    return prepared.statistic, prepared.spans


def rejections(statistic, spans, y, inference):
    """Rates at 5% by statistic: under `inference`, and asymptotic."""
    keys, pieces = list(statistic.tails), np.array_split(y, 1 + y.size // 60_000)
    values = np.concatenate([statistic.stack(statistic.evaluate(each, spans)) for each in pieces])

    def reject(laws, rows):
        signs = np.array([1 if statistic.tails[key] == "right" else -1 for key in keys])
        return signs * (rows - [laws[key].critical(0.05, statistic.tails[key]) for key in keys]) > 0

    if inference == "simulated":
        laws = statistic.simulate(spans, default_draws(statistic, spans))
        own = reject(laws, values)
    else:
        rng, own = stream("bootstrap"), []
        for each, row in zip(y, values, strict=True):
            draws = statistic.evaluate(statistic.sampler(each[None], spans)(rng, DRAWS), spans)
            own.append(reject({key: Draws(draws[key]) for key in keys}, row))
    limits = {key: statistic.asymptotic(key, spans) for key in keys}
    rates = zip(np.mean(own, axis=0), reject(limits, values).mean(axis=0), strict=True)
    return dict(zip(keys, rates, strict=True))


def default_draws(statistic, spans):
    return unitroot.options.Options().replications(statistic.default_reps(spans))


def cell(name, trend, n, t, reps, errors=None, inference=None, serial=0.0, power=True):
    function, options, assumed = TESTS[name]
    rng, errors = stream(name, trend, n, t, errors, serial), errors or assumed
    roots = (0.0, 1.0) if name in STATIONARY_NULL else (1.0, 0.9)
    y = panels(rng, reps, n, t, roots[0], errors, serial)
    statistic, spans = as_called(function, y[0], trend=trend, **options)
    size = rejections(statistic, spans, y, inference or statistic.inference)
    if power:
        y = panels(rng, reps, n, t, roots[1], errors, serial)
        power = rejections(statistic, spans, y, inference or statistic.inference)
    return [
        {
            "test": name if key == "value" else f"{name} {key}",
            "trend": trend,
            "shape": f"({n}, {t})",
            "size": own,
            "asymptotic": limit,
        }
        | ({"power": power[key][0]} if power else {})
        for key, (own, limit) in size.items()
    ]


def long_table(names, reps, trends=("c", "ct"), shapes=SHAPES, **options):
    cases = itertools.product(trends, names, shapes)
    return pd.DataFrame(
        [row for trend, name, shape in cases for row in cell(name, trend, *shape, reps, **options)]
    )


def in_percent(table):
    """A column for each shape, with the rates of a cell side by side."""
    rates = table.drop(columns=["test", "trend", "shape"])
    text = rates.map(lambda rate: f"{100 * rate:.1f}").agg(" / ".join, axis=1)
    wide = table.assign(text=text).pivot_table(
        "text", ["trend", "test"], "shape", "first", sort=False
    )
    return wide.reset_index()


def size_and_power(reps=4000):
    return long_table([name for name in TESTS if name not in RESAMPLED], reps)


def bootstrapped(reps=2000):
    return long_table(RESAMPLED, reps)


def common_factor(reps=2000):
    options = {"errors": "factor", "inference": "bootstrap", "power": False}
    return long_table(["ips", "llc", "fisher"], reps, **options)


def serial_correlation(reps=2000):
    names = [name for name in TESTS if " " not in name and name not in RESAMPLED]
    return long_table(names, reps, ["c"], serial=0.4, power=False).drop(columns="asymptotic")


def phillips_sul_table_6(reps=2000):
    """Case VI with no lags: the default p-values, and the asymptotic ones."""
    rows = []
    for trend, t, n in itertools.product(("c", "ct"), (50, 100, 200), (10, 20, 30)):
        y = ar_panels(stream("table 6", trend, n, t), reps, n, t - 1, 1.0, (1, 4))
        rates = {}
        for function in ("ips", "phillips_sul"):
            statistic, spans = as_called(function, y[0], trend=trend, lags=0)
            rates |= rejections(statistic, spans, y, "simulated")
        ours = [rates[key] for key in ("value", "G_ols", "G_emu", "P", "Z")]
        paper = [int(each) / 1000 for each in TABLE_6[trend, t][n // 10 - 1].split()]
        labels = ("IPS", "G_ols", "G_emu", "P", "Z")
        rows += [
            {"trend": trend, "N": n, "T": t, "test": label}
            | {"size": a, "asymptotic": limit, "paper": b}
            for label, (a, limit), b in zip(labels, ours, paper, strict=True)
        ]
    return pd.DataFrame(rows)


#: Sizes in thousandths of IPS, G_ols, G_emu, P and Z, for N = 10, 20 and 30.
TABLE_6 = {
    ("c", 50): ("257 52 52 44 46", "353 61 46 44 50", "367 61 41 44 49"),
    ("c", 100): ("263 47 63 45 47", "333 51 55 44 49", "376 54 57 39 48"),
    ("c", 200): ("242 46 54 41 47", "337 43 49 44 44", "391 49 47 46 49"),
    ("ct", 50): ("278 77 72 43 48", "366 86 73 44 49", "390 98 67 46 52"),
    ("ct", 100): ("280 62 73 49 52", "357 64 63 44 47", "379 78 68 49 53"),
    ("ct", 200): ("260 49 62 46 49", "313 44 56 42 45", "363 47 55 42 46"),
}
#: Kuo and Lee's bootstrap size and power by (N, T).
TABLE_2 = {
    (10, 10): (0.050, 0.203), (10, 25): (0.061, 0.571), (10, 50): (0.056, 0.935),
    (25, 10): (0.051, 0.408), (25, 25): (0.043, 0.895), (25, 50): (0.034, 1.000),
    (50, 10): (0.047, 0.670), (50, 25): (0.043, 0.995), (50, 50): (0.042, 1.000),
    (100, 10): (0.037, 0.862), (100, 25): (0.034, 1.000), (100, 50): (0.034, 1.000),
}  # fmt: skip


def kuo_lee_table_2(reps=1000):
    """Series start from zero, and the bootstrap has no lags."""
    rows = []
    for (n, t), paper in TABLE_2.items():
        rng, rates = stream("table 2", n, t), []
        for rho, count in ((1.0, reps), (0.9, reps // 5)):
            y = rng.standard_normal((count, n, t)) * np.sqrt(rng.uniform(0.5, 1.5, (n, 1)))
            for period in range(1, t):
                y[..., period] += rho * y[..., period - 1]
            rates.append(
                rejections(*as_called("kuo_lee", y[0], lags=0), y, "bootstrap")["value"][0]
            )
        rows.append({"N": n, "T": t, "size": rates[0], "paper": paper[0]})
        rows[-1] |= {"power": rates[1], "paper's power": paper[1]}
    return pd.DataFrame(rows)


if __name__ == "__main__":
    main(
        {
            "size_and_power": lambda **reps: in_percent(size_and_power(**reps)),
            "bootstrapped": lambda **reps: in_percent(bootstrapped(**reps)),
            "common_factor": lambda **reps: in_percent(common_factor(**reps)),
            "serial_correlation": lambda **reps: in_percent(serial_correlation(**reps)),
            "phillips_sul_table_6": phillips_sul_table_6,
            "kuo_lee_table_2": kuo_lee_table_2,
        }
    )
