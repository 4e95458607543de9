"""Two lags and a persistent regressor: python -m tests.placebo.several_lags"""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import panelmue as pm
from tests.placebo.cells import Synthetic, cells
from tests.placebo.intervals import DRAWS
from tests.studies.common import main, stream

LAGS, SLOPE, REGRESSOR_ROOT = (1.0, -0.2), 0.3, 0.8
RHO = sum(LAGS)
LONG_RUN = SLOPE / (1 - RHO)
_BEFORE = 40


@cache
def _real(n):
    """Shocks (2, N, T) to capital and output in every country, or to income and consumption."""
    template = cells(2)["oecd signs" if n <= 20 else "world signs"].template
    spans = template.spans.shortened()
    resid = np.where(spans.rows, spans.unpack(template.resid), np.nan)
    resid = resid[..., -(50 if n <= 20 else 35) :]
    resid = resid[:, ~np.isnan(resid).any(axis=(0, 2))][:, :n]
    return resid / np.sqrt(np.median((resid**2).mean(axis=-1), axis=-1))[:, None, None]


@dataclass(frozen=True)
class TwoLags:
    """`t` values of each series, two of which the lags use up.

    Real shocks are a random run of consecutive years, with a sign for each. The regressor has its
    own signs, which makes it exogenous.
    """

    shocks: str
    n: int
    t: int

    def __call__(self, rng):
        n, periods = self.n, self.t + _BEFORE
        if self.shocks == "real":
            real = _real(n)
            first = rng.integers(real.shape[-1] - self.t + 1)
            years = np.append(rng.integers(real.shape[-1], size=_BEFORE), first + np.arange(self.t))
            u = real[..., years] * rng.choice([-1, 1], (2, 1, periods))
        else:
            u = Synthetic(self.shocks, n, periods + 1, 2).shocks(rng, None)
        level = rng.standard_normal((n, 1))
        x = level + lfilter([1], [1, -REGRESSOR_ROOT], u[0])
        y = lfilter([1], [1, *-np.array(LAGS)], level + SLOPE * x + u[1])
        index = pd.MultiIndex.from_product([range(n), range(self.t)])
        return pd.DataFrame({"y": y[:, _BEFORE:].ravel(), "x": x[:, _BEFORE:].ravel()}, index)


def _model(data):
    return pm.PanelAR(data["y"], data[["x"]], lags=2)


def _read(fit):
    _, lower, upper = 1 - 1 / fit.cumulative_response().iloc[0]
    effect, bounds = fit.long_run().iloc[0], fit.conf_int()
    return {
        "cover": lower <= RHO <= upper,
        "long_run_cover": effect["lower"] <= LONG_RUN <= effect["upper"],
        "second_lag_cover": bounds.iloc[1, 0] <= LAGS[1] <= bounds.iloc[1, 1],
        "slope_cover": bounds.iloc[2, 0] <= SLOPE <= bounds.iloc[2, 1],
        "unbounded": np.isinf(effect["upper"]),
    }


def cell(process, method, reps, intervals):
    """Median errors; the first replications also give the intervals' cover."""
    rng, errors, covered = stream(process), [], []
    for each in range(reps):
        fit = _model(process(rng)).fit(method, reps=DRAWS, rng=rng)
        effect = fit.params["x"] / (1 - fit.rho) if fit.rho < 1 else np.inf
        errors.append((fit.rho - RHO, fit.rho_uncorrected - RHO, effect / LONG_RUN))
        if each < intervals:
            covered.append(_read(fit))
    medians = zip(("error", "uncorrected", "long_run_ratio"), np.median(errors, 0), strict=True)
    facts = {"method": method or "default", "used": fit.method, "fits": reps, "reps": intervals}
    return vars(process) | facts | dict(medians) | dict(pd.DataFrame(covered).mean())


def table(reps=200):
    """The default in each design, and the other two methods with fewer replications."""
    rows = []
    for shape, shocks in itertools.product(((100, 10), (20, 50)), ("gaussian", "factors", "real")):
        process = TwoLags(shocks, *shape)
        short = process.t == 10  # its estimates are noisy, so their median needs more fits
        rows.append(cell(process, None, reps * (3 if short else 1), reps))
        for method in ("fgmue" if short else "mue", "cce_mue"):
            rows.append(cell(process, method, reps // 4, reps // 4))
    rows.append(cell(TwoLags("gaussian", 100, 8), None, reps, reps // 2))
    return pd.DataFrame(rows)


def pooling_table(reps=40):
    """How often the summary warns that the roots differ, which they do not."""
    rows = []
    for shape, shocks in itertools.product(((100, 10), (20, 50)), ("gaussian", "factors", "real")):
        process = TwoLags(shocks, *shape)
        rng = stream(process, "pooling")
        panels = (process(rng) for _ in range(reps))
        warned = [bool(_model(data).fit()._pooling) for data in panels]
        rows.append(vars(process) | {"reps": reps, "size": np.mean(warned)})
    return pd.DataFrame(rows)


if __name__ == "__main__":
    main({"table": table, "pooling": pooling_table})
