"""The plot of how a biased statistic is turned into rho."""

from typing import TYPE_CHECKING, Any

import numpy as np

from panelmue.inference.intervals import Interval
from panelmue.report.plots import axes_or_new
from panelmue.report.text import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def inversion_plot(inversion: Interval, centre: str, alpha: float, ax: "Axes | None") -> Any:
    """Quantile curves of the uncorrected statistic, and where its value crosses them."""
    axes, observed, estimate = axes_or_new(ax), inversion.statistic, inversion.estimate
    lower, upper = inversion.bounds(alpha)
    margin = max(upper - lower, 4 * inversion.bse)
    rho = np.linspace(max(min(lower, observed) - margin / 2, -1), min(upper + margin, 1), 300)
    low, middle, high = (inversion.law.curve(p)(rho) for p in (alpha / 2, 0.5, 1 - alpha / 2))
    axes.plot(rho, middle, color="C0", label=f"{centre} function")
    label = f"{percent(alpha / 2)} and {percent(1 - alpha / 2)} quantiles"
    axes.plot(rho, low, color="C0", linestyle="--", linewidth=1, label=label)
    axes.plot(rho, high, color="C0", linestyle="--", linewidth=1)
    axes.plot(rho, rho, color="0.6", linestyle=":", label="No bias")
    axes.axhline(observed, color="C1", linewidth=1, label=f"Observed: {observed:.3f}")
    label = f"{percent(1 - alpha)} interval: {lower:.3f} to {upper:.3f}"
    axes.plot([lower, upper], [observed] * 2, color="C1", linewidth=4, label=label)
    axes.plot(estimate, observed, "ko", clip_on=False, label=f"Estimate: {estimate:.3f}")
    axes.set(xlabel=r"True $\rho$", ylabel="Uncorrected estimate")
    axes.margins(x=0)
    axes.legend(loc="lower right", fontsize="small", framealpha=0.9, edgecolor="none")
    return axes.figure
