"""The suite's cells: five real panels redrawn in three ways, and five synthetic kinds of shock."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import panelmue as pm
from panelmue.numerics.spans import Spans
from tests.studies.common import SHAPES

KINDS = ("gaussian", "factors", "volatility", "ma+", "ma-")


@dataclass(frozen=True)
class Synthetic:
    """A template whose variables have independent shocks of one kind."""

    kind: str
    n: int
    t: int
    width: int

    @property
    def spans(self):
        return Spans.even(self.n, self.t)

    @property
    def slopes(self):
        return np.zeros((self.width, self.n, 1))

    def shocks(self, rng, redraw):
        shape = (self.width, self.n, self.t)
        if self.kind == "factors":
            loadings = rng.normal([1, 0], [0.5, 1], (self.width, self.n, 2))
            u = loadings @ rng.standard_t(3, (self.width, 2, self.t)) + rng.standard_t(3, shape)
        else:
            u = rng.standard_normal(shape)
        if self.kind == "volatility":
            u[..., : self.t // 3] *= 3
        return u[..., 1:] + {"ma+": 0.4, "ma-": -0.4}.get(self.kind, 0) * u[..., :-1]


def _shared(name, *index):
    folder = os.environ.get("PANELMUE_REFERENCE_DATA")
    return pd.read_csv(Path(folder) / f"{name}.csv", index_col=index) if folder else None


def _templates():
    """By name: the data, its one variable, and its regression."""
    index = ["country", "year"]
    oecd = pm.datasets.consumption().set_index(index).query("country != 'USA'")
    world = _shared("pwt91", "isocode", "year")
    if world is not None:
        world = world[["rgdpna", "rnna"]].div(world["emp"], axis=0).dropna()
        world = world[world.groupby("isocode")["rnna"].transform("size") >= 20]
    return {
        "rates": (pm.datasets.real_exchange_rates().set_index(index), "q", None),
        "oecd": (oecd, "log(income)", "log(consumption) ~ log(income)"),
        "world": (world, "log(rgdpna)", "log(rgdpna) ~ log(rnna)"),
        "parity": (_shared("parity", "country", "time"), "ls - ld", "ls ~ ld"),
        "states": (_shared("highered_states", "fips", "FY"), "lny1", "lny1 ~ lnx1"),
    }


@cache
def cells(width):
    """Processes with a unit root in each of one or two variables, by name.

    The last three templates need the reference data, and are left out without it.
    """
    found = {}
    for name, (data, *expressions) in _templates().items():
        if data is not None and expressions[width - 1]:
            process = pm.simulation.placebo(expressions[width - 1], data)
            for redraw in ("signs", "local", "shuffle")[: 2 + process.template.spans.balanced]:
                found[f"{name} {redraw}"] = process.replace(redraw=redraw)
    for kind in KINDS:
        for n, t in SHAPES:
            template = Synthetic(kind, n, t, width)
            found[f"{kind} {n}x{t}"] = pm.simulation.Placebo(n, t, template=template)
    return found


def autoregressive(rho=0.85):
    """AR(1) panels; the cells with moving-average errors are not among them."""
    processes = cells(1).items()
    return {k: v.replace(rho=rho, short_run=False) for k, v in processes if k[:2] != "ma"}


def cointegrated():
    """y is x plus an AR(1) of 0.7."""
    return {name: process.replace(rho=0.7) for name, process in cells(2).items()}


def is_balanced(process):
    return process.template.spans.balanced


def replications(process, reps):
    """The largest panels get half."""
    return reps // 2 if process.n_entities * process.n_periods >= 5000 else reps
