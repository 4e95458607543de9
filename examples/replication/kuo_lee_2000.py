"""Kuo and Lee (2000), Tables 1 and 2: python -m examples.replication.kuo_lee_2000"""

from typing import Any

import numpy as np
import pandas as pd

import panelmue as pm
from examples.replication.tables import Figure, Run, Table, main, rate
from panelmue.simulation import kuo_lee_2000 as design


def no_intercept(run: Run, n: int, t: int) -> dict[str, Figure]:
    def test(data: pd.DataFrame) -> Any:
        return pm.unitroot.kuo_lee(data["y"], trend="n", lags=0, inference="asymptotic")

    null = design(n, t, trend="n", autocorrelated=True)
    row = run(null, test, alternative=null.replace(rho=0.9)).tests.iloc[0]
    return {name: rate(row, name) for name in ("size", "power")}


def intercepts(run: Run, n: int, t: int) -> dict[str, Figure]:
    def tests(data: pd.DataFrame, rng: np.random.Generator) -> dict[str, Any]:
        y = data["y"]
        return {
            "asymptotic": pm.unitroot.kuo_lee(y, lags=0, inference="asymptotic"),
            "bootstrap": pm.unitroot.kuo_lee(y, lags=0, resample="entities", reps=99, rng=rng),
            "LM": pm.unitroot.ips(y, lags=0, statistic="lm", inference="asymptotic"),
        }

    found = run(design(n, t), tests, alternative=design(n, t, alternative=True)).tests
    figures = {}
    for (_, name), row in found.iterrows():
        figures[f"{name} size"] = rate(row, "size")
        figures[f"{name} power"] = rate(row, "adjusted_power" if name == "asymptotic" else "power")
    return figures


TABLES = {
    1: Table("kuo_lee_2000_1", no_intercept, 500),
    2: Table("kuo_lee_2000_2", intercepts, 400),
}

if __name__ == "__main__":
    main(TABLES, __doc__)
