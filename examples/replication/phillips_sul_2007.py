"""Phillips and Sul (2007), Tables 1 and 2: python -m examples.replication.phillips_sul_2007"""

from functools import partial
from typing import Any

import pandas as pd

import panelmue as pm
from examples.replication.tables import Figure, Run, Table, errors, main, mean, mse_ratio, rate
from panelmue.simulation import phillips_sul_2007 as design

COLUMNS = {
    "C": {"method": "fgmue", "first_stage": "pols"},
    "D": {"method": "fgmue", "first_stage": "mue"},
    "E": {"method": "fgmue"},
    "F": {"method": "cce_mue"},
}


def fit(data: pd.DataFrame, trend: str, **options: Any) -> pm.PanelResults:
    exog = data[["x"]] if "x" in data else None
    return pm.PanelAR(data["y"], exog, trend=trend).fit(inference="asymptotic", **options)


def exogenous(run: Run, trend: str, n: int, t: int) -> dict[str, Figure]:
    estimators = {name: partial(fit, trend=trend, method=name) for name in ("pols", "mue")}
    found, figures = run(design(n, t, table=1), estimators), {}
    for name, term in (("rho", "y.L1"), ("beta", "x")):
        bias, se = mean(errors(found, ("mue", term)), t)
        figures[f"{name} bias"] = abs(bias), se
        figures[f"{name} MSE"] = mse_ratio(found, ("mue", term), ("pols", term))
        figures[f"{name} cover"] = rate(found.estimates.loc["mue", term], "cover")
    return figures


def dependent(run: Run, trend: str, n: int, t: int) -> dict[str, Figure]:
    plans = COLUMNS | {"pols": {"method": "pols"}}
    found = run(design(n, t), {k: partial(fit, trend=trend, **plan) for k, plan in plans.items()})
    figures = {f"{name} bias": mean(errors(found, name), t) for name in COLUMNS}
    figures |= {f"{name} MSE": mse_ratio(found, name, "pols") for name in COLUMNS}
    return figures | {f"{k} cover": rate(found.estimates.loc[k, "y.L1"], "cover") for k in "CE"}


TABLES = {
    1: Table("phillips_sul_2007_1", exogenous, 500),
    2: Table("phillips_sul_2007_2", dependent, 300),
}

if __name__ == "__main__":
    main(TABLES, __doc__)
