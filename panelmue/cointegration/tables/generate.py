"""Simulate the shipped moments: python -m panelmue.cointegration.tables.generate [TEST ...]"""

import argparse
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from panelmue.cointegration.mccoskey_kao import McCoskeyKao
from panelmue.cointegration.moments import Tabulated, simulate
from panelmue.cointegration.pedroni import Pedroni
from panelmue.cointegration.trace import TraceLimit
from panelmue.cointegration.westerlund_cusum import WesterlundCUSUM
from panelmue.cointegration.westerlund_ecm import WesterlundECM
from panelmue.cointegration.westerlund_vr import WesterlundVR
from panelmue.numerics.arrays import N_TERMS
from panelmue.numerics.johansen import Deterministic
from panelmue.numerics.long_run import LongRun

DRAWS, MOST_REGRESSORS = 20_000, 7
COLUMNS = ["test", "case", "variables", "statistic", "mean", "variance"]


def statistics() -> Iterator[Tabulated]:
    """Every statistic that has a row in the table."""
    white = LongRun(bandwidth=0)
    for trend, count in product(N_TERMS, range(1, MOST_REGRESSORS + 1)):
        fields: dict[str, Any] = {"trend": trend, "n_regressors": count}
        yield WesterlundVR(**fields)
        for kind in (Pedroni, WesterlundECM, McCoskeyKao, WesterlundCUSUM):
            yield kind(long_run=white, **fields).limiting()
    for case, size in product(get_args(Deterministic), range(1, MOST_REGRESSORS + 2)):
        yield TraceLimit(case, size)


def main() -> None:
    """Rewrite the chosen tests' rows in the table beside this script."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", help="names in the table's first column; default all")
    chosen, path = parser.parse_args().tests, Path(__file__).with_name("moments.csv")
    rows = [
        (each.code, each.case, each.width, key, *moments)
        for each in statistics()
        if not chosen or each.code in chosen
        for key, moments in simulate(each, DRAWS).items()
    ]
    kept = [row for row in pd.read_csv(path).values if chosen and row[0] not in chosen]
    table = pd.DataFrame([*kept, *rows], columns=COLUMNS).sort_values(COLUMNS[:3], kind="stable")
    table.to_csv(path, index=False, float_format="%.6g", lineterminator="\n")


if __name__ == "__main__":
    main()
