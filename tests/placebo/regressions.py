"""The static models' bootstrap, the test of equal slopes and the weighted CD in the suite's cells.

The regressor and the error are the changes in two independent draws of a cell, each passed through
an AR(1) of 0.5. The slopes are one, or vary at random about one.
"""

from dataclasses import dataclass, replace
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd

import panelmue as pm
from panelmue.inference.coefficients import Resampled
from panelmue.models.base.bootstrap import Refits
from panelmue.numerics.arrays import autoregress, sum_squares
from panelmue.numerics.effects import period_averages
from panelmue.simulation import monte_carlo
from panelmue.simulation.process import Panels, Streams
from tests.placebo.cells import cells, replications
from tests.placebo.intervals import DRAWS, cover
from tests.studies.common import stream

MODELS = {
    "FE": pm.PanelOLS,
    "2FE": partial(pm.PanelOLS, effects="twoway"),
    "MG": pm.MeanGroup,
    "CCEMG": pm.CCEMeanGroup,
    "CCEP": pm.CCEPooled,
}
SPREADS = {"equal": 0.0, "differing": 0.5}
DESIGNS = [
    ("oecd local", "equal"),
    ("oecd signs", "differing"),
    ("states local", "equal"),
    ("parity shuffle", "differing"),
    ("factors 20x50", "equal"),
    ("factors 10x30", "differing"),
    ("volatility 10x30", "equal"),
    ("gaussian 10x30", "differing"),
    ("ma+ 20x50", "equal"),
    ("ma- 20x50", "differing"),
    ("world local", "equal"),
]


@dataclass(frozen=True)
class Regression:
    """`spread` is the slopes' standard deviation, in units of the error's over the regressor's.

    `factor` is that of the loadings on a further factor, in units of the error's.
    """

    cell: pm.simulation.Placebo
    spread: float = 0.0
    factor: float = 0.0

    def __getattr__(self, name):
        return getattr(self.cell, name)

    def __call__(self, rng):
        drawn = self.cell._draw(Streams([rng, rng])).variables
        changes = np.diff([drawn["x"][0], drawn["y"][1]])
        x, u = autoregress(np.nan_to_num(changes), np.array([0.5])) + 0 * changes
        if self.factor:
            u += rng.normal(0, self.factor * np.nanstd(u), (len(u), 1)) * rng.normal(size=len(u.T))
        slopes = rng.normal(1, self.spread * np.nanstd(u) / np.nanstd(x), (len(x), 1))
        return Panels({"y": (slopes * x + u)[None], "x": x[None]}).frame(0), {"x": 1.0}


def refit_at_once(name, refits, rng, reps):
    """What `Refits` gives for one regressor, without its loop over the draws."""
    sample = refits.redraws.sample
    effects, (x, y) = sample.effects, np.nan_to_num(sample.raw_variables)
    y = y + (moves := refits.redraws.moves(rng, reps))
    if name.startswith("CCE"):
        means = [np.nan_to_num(period_averages(z, effects.rows * 1.0, "c")) for z in (x, y)]
        effects = effects.with_common(means[0][None, None])
        mean = effects.remove(means[1][:, None] * effects.rows)
        x, y = effects.remove(x), effects.remove(y)
        x, y = (z - mean * (np.vecdot(z, mean) / sum_squares(mean))[..., None] for z in (x, y))
    else:
        x, y = effects.remove(x), effects.remove(y)
    xy, n = np.vecdot(x, y), len(effects.rows)
    xx = np.broadcast_to(sum_squares(x), xy.shape)
    own = xy / xx
    if name.endswith("MG"):
        params, cov = own.mean(axis=1), own.var(axis=1, ddof=1) / n
    else:
        params = xy.sum(axis=1) / xx.sum(axis=1)
        centre = own.mean(axis=1) if name == "CCEP" else params
        cov = sum_squares(xx * (own - centre[:, None])) / xx.sum(axis=1) ** 2 * n / (n - 1)
    cov = cov[:, None, None] + refits.redraws.added_covariance(moves)
    return Resampled.record(params[:, None] - refits.truth, cov)


def plain(name, data):
    return MODELS[name](data["y"], data[["x"]]).fit()


def bootstrapped(name, data, rng):
    with mock.patch.object(Refits, "__call__", lambda *a: refit_at_once(name, *a)):
        fit = MODELS[name](data["y"], data[["x"]]).fit(inference="bootstrap", reps=DRAWS, rng=rng)
        fit.conf_int()
    return fit


def intervals(cell, reps, slopes):
    processes = {cell: Regression(cells(2)[cell], SPREADS[slopes])}
    return pd.concat(
        cover(
            f"{name} {slopes}", partial(bootstrapped, name), processes, reps, partial(plain, name)
        )
        for name in MODELS
    )


def equal_slopes(data, rng):
    test = pm.diagnostics.slope_homogeneity(data["y"], data[["x"]], reps=DRAWS, rng=rng)
    return {"slope_homogeneity": test}


def independence(data):
    return {f"weighted CD, {k}": plain(k, data).test_dependence() for k in ("2FE", "CCEMG")}


def rejections(test, null, alternative, names, reps):
    """A row for each test and cell. `adjusted` is its power at its true 5% critical value."""
    rows = []
    for name in names:
        process = Regression(cells(2)[name])
        count, options = replications(process, reps), {"rng": stream(name), "progress": False}
        true = monte_carlo(process, test, reps=count, **options).draws
        false = monte_carlo(replace(process, **alternative), test, reps=count // 4, **options).draws
        for term, own in true.groupby("term"):
            other = false[false["term"] == term]
            rows.append(
                {
                    "test": term,
                    "null": null,
                    "cell": name,
                    "reps": len(own),
                    "size": (own["pvalue"] <= 0.05).mean(),
                    "asymptotic": (own["pvalue_asymptotic"] <= 0.05).mean(),
                    "power": (other["pvalue"] <= 0.05).mean(),
                    "adjusted": (other["statistic"] > own["statistic"].quantile(0.95)).mean(),
                }
            )
    return pd.DataFrame(rows)


def table(reps=100):
    """Every model in one cell of each template and of each kind of shock."""
    found = [intervals(cell, reps, slopes) for cell, slopes in DESIGNS if cell in cells(2)]
    return pd.concat(found, ignore_index=True)


def sizes(reps=200):
    """The test of equal slopes in every cell, and CD in those with independent entities."""
    independent = [k for k in cells(2) if k.startswith(("gaussian", "volatility", "ma"))]
    slopes = rejections(equal_slopes, "equal slopes", {"spread": 0.25}, cells(2), reps)
    cd = rejections(independence, "independence", {"factor": 0.5}, independent, reps)
    return pd.concat([slopes, cd], ignore_index=True)
