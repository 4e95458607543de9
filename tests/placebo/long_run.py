"""The default intervals of `PanelCointegration`: python -m tests.placebo.long_run"""

from functools import partial

import pandas as pd

import panelmue as pm
from tests.placebo.cells import cointegrated
from tests.placebo.intervals import DRAWS, cover
from tests.studies.common import main

DEFAULT = "fmols group"
METHODS = {
    DEFAULT: {},
    "fmols robust": {"robust": True},
    "fmols pooled": {"pooling": "pooled"},
    "fmols weighted": {"pooling": "weighted"},
    "ols group": {"method": "ols"},
    "dols group": {"method": "dols"},
} | {name: {"method": name} for name in ("dsur", "bai_kao", "cup_bc", "cup_fm")}
#: The cells of the other methods: real shocks, and two factors.
FEW = ("oecd local", "factors 20x50")


def asymptotic(data, **options):
    return pm.PanelCointegration(data["y"], data[["x"]]).fit(inference="asymptotic", **options)


def default(data, rng, **options):
    model = pm.PanelCointegration(data["y"], data[["x"]])
    return model.fit(reps=DRAWS, rng=rng, progress=False, **options)


def rows(name, cells, reps):
    processes = {cell: process for cell, process in cointegrated().items() if cell in cells}
    fit, plain = (partial(each, **METHODS[name]) for each in (default, asymptotic))
    return cover(name, fit, processes, reps, plain)


def table(reps=100):
    found = [rows(name, cointegrated() if name == DEFAULT else FEW, reps) for name in METHODS]
    return pd.concat(found, ignore_index=True)


if __name__ == "__main__":
    main({"table": table})
