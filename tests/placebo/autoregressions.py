"""The default intervals of `PanelAR` and `PanelSUR`, and their attached tests, in the suite."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd

import panelmue as pm
from panelmue.distributions.laws import Draws
from panelmue.simulation import monte_carlo
from tests.placebo.cells import autoregressive, is_balanced, replications
from tests.placebo.intervals import DRAWS, cover
from tests.studies.common import stream

#: By method: the model, its plain inference, and its share of the replications. A `PanelSUR`
#: gives an interval for every entity in each.
METHODS = {
    "pfgmu": (pm.PanelAR, "exact", 1),
    "pemu": (pm.PanelAR, "exact", 0.3),
    "mue": (pm.PanelAR, "asymptotic", 0.3),
    "fgmue": (pm.PanelAR, "asymptotic", 0.3),
    "cce_mue": (pm.PanelAR, "asymptotic", 0.5),
    "surmu": (pm.PanelSUR, "exact", 0.16),
    "sur": (pm.PanelSUR, "asymptotic", 0.16),
    "emu": (pm.PanelSUR, "exact", 0.16),
}


def _interval(method, data, **options):
    res = METHODS[method][0](data["y"]).fit(method, **options)
    lower, upper = res.conf_int().to_numpy().T
    return {"y.L1": pd.DataFrame({"estimate": res.params, "lower": lower, "upper": upper})}


def _count(process, reps):
    """The unbalanced template is the widest by far, and gets half again."""
    return reps if is_balanced(process) else max(reps // 2, 8)


def method_cover(method, cell, reps):
    """One row of the table; none for a joint method on an unbalanced panel."""
    process, (_, inference, share) = autoregressive()[cell], METHODS[method]
    if method in ("surmu", "sur") and not is_balanced(process):
        return pd.DataFrame()
    few = {"reps": DRAWS} if method == "surmu" else {}
    return cover(
        method,
        lambda data, rng: _interval(method, data, reps=DRAWS, rng=rng),
        {cell: process},
        _count(process, round(share * reps)),
        lambda data: _interval(method, data, inference=inference, **few),
    )


def table(reps=100):
    """Cover and width for a root of 0.85."""
    rows = [method_cover(method, cell, reps) for method in METHODS for cell in autoregressive()]
    return pd.concat(rows, ignore_index=True)


def unit_root(data, rng):
    """`PanelAR`'s `test_unit_root()`, from the draws at a unit root alone."""
    estimate = pm.PanelAR(data["y"]).fit(reps=DRAWS, rng=rng)._estimate
    plain, draws = estimate.bootstrap.plain[0], estimate.bootstrap.simulate(np.ones(1))
    return SimpleNamespace(
        statistic=plain.statistic,
        pvalue=Draws(draws.ravel()).pvalue(plain.statistic, "left"),
        pvalue_asymptotic=plain.law.tails(plain.statistic, 1.0)[0],
    )


def homogeneity(method, data, rng):
    """`test_homogeneity()`, with the statistic's sign turned so that low values reject."""
    test = pm.PanelAR(data["y"]).fit("pols").test_homogeneity(method, reps=DRAWS, rng=rng)
    return SimpleNamespace(
        statistic=-test.statistic, pvalue=test.pvalue, pvalue_asymptotic=test.pvalue_asymptotic
    )


def _two_roots(process, rng):
    """Every other entity has a root of 0.6, from the same shocks."""
    seed = rng.integers(2**63)
    high, low = process(rng=seed), process.replace(rho=0.6)(rng=seed)
    return high.mask(np.c_[high.index.codes[0] % 2 == 1], low)


def attached_rates(name, cell, reps):
    """One test's size, its power, and its power at its true 5% critical value."""
    process = autoregressive()[cell]
    if name == "wald" and not is_balanced(process):
        return pd.DataFrame()
    test, null, alternative = partial(homogeneity, name), process, partial(_two_roots, process)
    if name == "unit_root":
        test, null, alternative = unit_root, process.replace(rho=1), process.replace(rho=0.95)
    reps = replications(process, _count(process, reps))

    def study(dgp, count):
        calls = {name: lambda data, rng: test(data, rng)}
        return monte_carlo(dgp, calls, reps=count, rng=stream(name, cell), progress=False).draws

    true, false = study(null, reps), study(alternative, reps // 4)
    row = {
        "test": name,
        "cell": cell,
        "reps": len(true),
        "size": (true["pvalue"] <= 0.05).mean(),
        "asymptotic": (true["pvalue_asymptotic"] <= 0.05).mean(),
        "power": (false["pvalue"] <= 0.05).mean(),
        "adjusted": (false["statistic"] <= true["statistic"].quantile(0.05)).mean(),
    }
    return pd.DataFrame([row])


def attached_table(reps=32):
    """The unit-root test against a root of 0.95; the homogeneity tests against 0.6 and 0.85."""
    names = ("unit_root", "hausman", "wald")
    rows = [attached_rates(name, cell, reps) for name in names for cell in autoregressive()]
    return pd.concat(rows, ignore_index=True)
