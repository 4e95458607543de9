"""Phillips and Sul (2003), Tables 1 to 8: python -m examples.replication.phillips_sul_2003"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import panelmue as pm
from examples.replication.tables import Figure, Run, Table, errors, main, mean, mse_ratio, rate
from panelmue.simulation import phillips_sul_2003 as design


def quantiles(run: Run, of: str, trend: str, n: int, t: int) -> dict[str, Figure]:
    """From the exact law, so with no simulation error. Here their T counts observations."""
    rho = pm.distributions.ar_quantile([0.05, 0.5, 0.95], 0.9, n, t - 1, trend)
    values = {
        "rho": rho,
        "half-life": np.log(0.5) / np.log(rho),
        "variance ratio": (0.1 / (1 - rho)) ** 2,
    }[of]
    return {name: (value, 0) for name, value in zip(("5%", "50%", "95%"), values, strict=True)}


def pooled(run: Run, case: str, trend: str, n: int, t: int) -> dict[str, Figure]:
    def fit(data: pd.DataFrame, method: str) -> dict[str, float]:
        return {"y.L1": pm.PanelAR(data["y"], trend=trend).fit(method).rho}

    names = ("POLS", "PFGLS", "PFGMU")
    found = run(design(n, t, case=case), {k: partial(fit, method=k.lower()) for k in names})
    ratios = {name: mse_ratio(found, name, "POLS") for name in names[1:]}
    return {"POLS": mean(errors(found, "POLS") ** 2, 100)} | ratios


def by_entity(run: Run, case: str, trend: str, n: int, t: int) -> dict[str, Figure]:
    def fit(data: pd.DataFrame, method: str) -> dict[str, Any]:
        return {"y.L1": pm.PanelSUR(data["y"], trend=trend).fit(method).rho.to_numpy()}

    def unbiased(data: pd.DataFrame, rng: np.random.Generator) -> pm.PanelResults:
        return pm.PanelSUR(data["y"], trend=trend).fit(inference="exact", reps=99, rng=rng)

    estimators = {name: partial(fit, method=name.lower()) for name in ("OLS", "EMU", "SUR")}
    found = run(design(n, t, case=case), estimators | {"SUR-MU": unbiased}, alpha=0.10)
    figures = {"OLS": mean(errors(found, "OLS") ** 2, 100)}
    figures |= {name: mse_ratio(found, name, "OLS") for name in ("EMU", "SUR", "SUR-MU")}
    own = found.estimates.loc["SUR-MU", "y.L1"]
    median = own["median_bias"], 1.25 * own["bias_se"]
    return figures | {"SUR-MU median bias": median, "SUR-MU 90% cover": rate(own, "cover")}


def wald(run: Run, dependence: str, trend: str, n: int, t: int) -> dict[str, Figure]:
    def test(data: pd.DataFrame) -> Any:
        fit = pm.PanelSUR(data["y"], trend=trend).fit("sur", error_cov="sample")
        return fit.test_homogeneity("wald", inference="asymptotic")

    dgp = design(n, t, case="I" if dependence == "low" else "II").replace(rho=0.7)
    pvalues = run(dgp, test).draws["pvalue"]
    return {f"{level:g}%": mean(pvalues <= level / 100) for level in (5, 2.5)}


def hausman(run: Run, trend: str, n: int, t: int) -> dict[str, Figure]:
    def test(data: pd.DataFrame) -> Any:
        fit = pm.PanelAR(data["y"], trend=trend).fit("pols")
        return fit.test_homogeneity(inference="asymptotic")

    null, other = (design(n, t, case="V", alternative=each) for each in (False, True))
    row = run(null, test, alternative=other).tests.iloc[0]
    return {"size": rate(row, "size"), "power": rate(row, "adjusted_power")}


def unit_roots(run: Run, trend: str, n: int, t: int, serial: str | None) -> dict[str, Figure]:
    """With the default p-values; lags are chosen only where the errors need them."""
    names = ["IPS", "P", "Z"] if serial else ["IPS", "G_ols", "G_emu", "P", "Z"]
    options = {"trend": trend, "lags": "aic" if serial else 0}

    def tests(data: pd.DataFrame) -> dict[str, Any]:
        family = pm.unitroot.phillips_sul(data["y"], **options)
        return {"IPS": pm.unitroot.ips(data["y"], **options)} | {k: family[k] for k in names[1:]}

    case = "VII" if serial else "VI"
    null, other = (design(n, t, case=case, errors=serial, alternative=k) for k in (False, True))
    found = run(null, tests, alternative=other).tests.droplevel("estimator")
    return {
        f"{name} {label}": rate(found.loc[name], column)
        for label, column in (("size", "size"), ("power", "adjusted_power"))
        for name in names
    }


TABLES = {
    number: Table(f"phillips_sul_2003_{number}", row, reps)
    for number, row, reps in (
        (1, quantiles, 0),
        (2, pooled, 200),
        (3, by_entity, 50),
        (4, wald, 200),
        (5, hausman, 300),
        (6, partial(unit_roots, serial=None), 400),
        (7, partial(unit_roots, serial="ar"), 200),
        (8, partial(unit_roots, serial="ma"), 200),
    )
}

if __name__ == "__main__":
    main(TABLES, __doc__)
