"""PanelARDL's and PanelVECM's intervals, Hausman's test and the bands of impulse responses.

python -m tests.placebo.error_correction
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

import panelmue as pm
from panelmue.numerics.arrays import autoregress
from panelmue.simulation import monte_carlo
from tests.placebo import cells, responses
from tests.placebo.intervals import DRAWS, cover
from tests.studies.common import stream

FEW = ("oecd local", "factors 20x50", "volatility 10x30")


@dataclass(frozen=True)
class Varied:
    """A balanced cell in which the long runs differ, or the regressor is stationary.

    With `tilt`, the entities with the larger long runs are the noisier, which PMG weights down.
    """

    cell: str
    spread: float = 0.0
    stationary: bool = False
    tilt: bool = False
    n_entities = n_periods = 0

    def __call__(self, rng):
        process = cells.cointegrated()[self.cell]
        gaps = self.spread * rng.standard_normal((process.n_entities, 1))
        if self.stationary:
            shocks = process.template.shocks(rng, process.redraw)
            x = autoregress(shocks[0], np.array([0.5]))
            y = autoregress(0.3 * x + shocks[1], np.array([0.7]))
        else:
            data = process(rng)
            y, x = (data[name].to_numpy().reshape(len(gaps), -1) for name in "yx")
        noise = (y - x) * (np.exp(gaps / self.spread / 2) - 1) if self.tilt else 0
        return {"y": y + gaps * x + noise, "x": x}


def model(method, data):
    if method.startswith("two_step"):
        return pm.PanelVECM(data)
    return pm.PanelARDL(data["y"], data[["x"]])


def method_cover(method, processes, reps):
    return cover(
        method,
        lambda data, rng: model(method, data).fit(method, reps=DRAWS, rng=rng),
        processes,
        reps,
        lambda data: model(method, data).fit(method, inference="asymptotic"),
        {"x": -1.0 if method.startswith("two_step") else 1.0},
    )


def short_run_cover(method, processes, reps, term="adjustment"):
    """The adjustment or the effect of the change in x; both are -0.3 if the shocks are white."""

    def fit(data, **options):
        return {term: model(method, data).fit(method, **options).short_run_conf_int().loc[[term]]}

    return cover(
        f"{method} {term}",
        lambda data, rng: fit(data, reps=DRAWS, rng=rng),
        processes,
        reps,
        lambda data: fit(data, inference="asymptotic"),
        {term: -0.3},
    )


def plan():
    """Each measure, with its method and cells."""
    every = cells.cointegrated() | {
        "stationary x": Varied("factors 20x50", stationary=True),
        "differing": Varied("oecd local", 0.3),
    }
    chosen = [
        (
            method_cover,
            "pmg",
            [name for name in every if name not in ("differing", "world local", "ma- 50x100")],
        ),
        (
            method_cover,
            "two_step",
            [*FEW, "gaussian 20x50", "ma- 20x50", "ma+ 20x50", "volatility 20x50"],
        ),
        (method_cover, "two_step_sur", FEW),
        (method_cover, "mg", [*FEW, "stationary x", "differing"]),
        (method_cover, "dfe", FEW),
        (method_cover, "cs_ardl", [*FEW, "differing"]),
        (method_cover, "cs_dl", [*FEW, "differing"]),
        *((short_run_cover, method, FEW[1:]) for method in ("pmg", "mg", "dfe", "cs_ardl")),
        (partial(short_run_cover, term="D.x"), "pmg", FEW[1:]),
    ]
    return [
        (measure, method, {name: every[name] for name in names if name in every})
        for measure, method, names in chosen
    ]


def table(reps=100):
    """Cover and width of each default interval; PMG, the default method, has the most cells."""
    found = [measure(method, processes, reps) for measure, method, processes in plan()]
    return pd.concat([*found, responses.table(reps)], ignore_index=True)


def _hausman(process, reps, label):
    def test(data, rng):
        mg, pmg = (model("", data).fit(each, inference="asymptotic") for each in ("mg", "pmg"))
        found = mg.hausman(pmg, reps=DRAWS, rng=rng)
        rows.append((found.statistic, found.pvalue, mg.hausman(pmg).pvalue))
        return found

    rows = []
    monte_carlo(process, {"": test}, reps=reps, rng=stream("hausman", label), progress=False)
    return pd.DataFrame(rows, columns=["statistic", "default", "plain"])


def homogeneity(reps=150):
    """Size and power of MG against PMG; `adjusted` is the power at the true critical value."""
    every, rows = cells.cointegrated(), []
    for cell in (*FEW, "ma- 20x50"):
        if cell in every:
            true = _hausman(every[cell], reps, cell)
            false = _hausman(Varied(cell, 0.5, tilt=True), reps // 5, (cell, "power"))
            rows.append(
                {
                    "test": "hausman",
                    "null": "one long run",
                    "cell": cell,
                    "reps": len(true),
                    "size": (true["default"] <= 0.05).mean(),
                    "asymptotic": (true["plain"] <= 0.05).mean(),
                    "power": (false["default"] <= 0.05).mean(),
                    "adjusted": (false["statistic"] > true["statistic"].quantile(0.95)).mean(),
                }
            )
    return pd.DataFrame(rows)
