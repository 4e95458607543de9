"""Tables 2 and 3 of that paper: python -m examples.replication.coakley_fuertes_smith_2004"""

import numpy as np
import pandas as pd

import panelmue as pm
from examples.replication.tables import Figure, Run, Table, main
from panelmue.simulation import coakley_fuertes_smith_2004 as design


def slopes(data: pd.DataFrame) -> dict[str, float]:
    return {name: fit.params["x"] for name, fit in pm.compare_estimators("y ~ x", data).items()}


def ten_estimators(run: Run, case: str, n: int, t: int) -> dict[str, Figure]:
    found = run(design(n, t, case=case), slopes).estimates.droplevel("estimator")
    se = found["sd"] / np.sqrt(found["reps"])
    means = {f"{name} mean": (found["mean"][name], se[name]) for name in found.index}
    return means | {f"{name} sd": (found["sd"][name], se[name] / 2**0.5) for name in found.index}


TABLES = {k: Table(f"coakley_fuertes_smith_2004_{k}", ten_estimators, 200) for k in (2, 3)}

if __name__ == "__main__":
    main(TABLES, __doc__)
