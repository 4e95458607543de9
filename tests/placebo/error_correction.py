"""PanelARDL's and PanelVECM's intervals, Hausman's test and the bands of impulse responses.

python -m tests.placebo.error_correction
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import panelmue as pm
from panelmue.numerics.arrays import autoregress
from panelmue.simulation import monte_carlo
from tests.placebo import cells
from tests.placebo.intervals import DRAWS, cover
from tests.studies.common import main, stream

FEW = ("oecd local", "parity local", "states local", "factors 20x50")


@dataclass(frozen=True)
class Varied:
    """A balanced cell in which the long runs differ, or the regressor is stationary.

    With `tilt`, the entities with the larger long runs are also the noisier, which PMG weights down.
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


def plan():
    """Each method with its cells and replications."""
    every = cells.cointegrated()
    few = {name: every[name] for name in FEW if name in every}
    world = {name: every[name] for name in ["world signs"] if name in every}
    stationary = {"stationary x": Varied("factors 20x50", stationary=True)}
    differing = {"differing": Varied("oecd local", 0.3)}
    return [
        ("pmg", every | stationary, 200),
        ("two_step", every, 100),
        ("mg", few | world | stationary | differing, 100),
        ("dfe", few, 100),
        ("cs_ardl", few | world | differing, 100),
        ("cs_dl", few | differing, 100),
        ("two_step_sur", few, 100),
    ]


def table():
    """Cover and width of each default interval."""
    return pd.concat([method_cover(*each) for each in plan()], ignore_index=True)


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
    for cell in (*FEW, "gaussian 10x30", "volatility 20x50", "ma- 20x50"):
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


if __name__ == "__main__":
    main({each.__name__: each for each in (table, homogeneity)})
