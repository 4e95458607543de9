"""Tests that the entities share their slopes."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import ndtr

from panelmue._options import Count, public
from panelmue.data.calendar import Frequency
from panelmue.data.panel import Missing
from panelmue.data.read import read_regression
from panelmue.data.sample import INTERCEPT, Sample
from panelmue.data.selection import Balance, Gaps, Selection
from panelmue.distributions.laws import NORMAL, ChiSquared, NullLaw
from panelmue.numerics.arrays import (
    Array,
    Integers,
    Mask,
    Trend,
    entity_cross_products,
    sum_squares,
)
from panelmue.numerics.correlation import cd_statistic, mean_autocorrelations
from panelmue.numerics.effects import Effects
from panelmue.numerics.least_squares import scaled_inverse, solve_moments
from panelmue.numerics.long_run import Kernel, long_run_sums
from panelmue.numerics.sur import entity_resid
from panelmue.report.outcomes import PanelTestResult, outcome, selection_reported

SlopeTest = Literal["pesaran_yamagata", "swamy"]


@public
def slope_homogeneity(
    y: Any,
    data: Any = None,
    *,
    entity: Any = None,
    time: Any = None,
    method: SlopeTest = "pesaran_yamagata",
    hac: bool = False,
    kernel: Kernel = "bartlett",
    bandwidth: Count | None = None,
    trend: Trend = "c",
    missing: Missing = "drop",
    balance: Balance = None,
    gaps: Gaps = None,
    freq: Frequency = None,
) -> PanelTestResult:
    """Test that independent entities share their slopes.

    Parameters
    ----------
    y : str, Series, DataFrame or ndarray
        A formula such as ``"y ~ x"``, or the dependent variable in any form that a model's `endog`
        takes.
    data : DataFrame, optional
        Long data for the formula, or the regressors with an (entity, time) MultiIndex.
    method : {"pesaran_yamagata", "swamy"}, default "pesaran_yamagata"
        Weight the entities by their variances under the null, or under their own fits.
    hac : bool, default False
        Allow for serial correlation, in the first of these methods.
    bandwidth : int, optional
        The lags in the window of `hac`. The default is 4 (T / 100)^(2/9).

    Returns
    -------
    PanelTestResult
        The adjusted delta, the HAC delta, or Swamy's statistic. `details` has the sum ``S`` and
        the plain ``delta``, and `individual` the entities' slopes. Without `hac`, `pvalue` allows
        for the sum's mean and variance at this T.

    See Also
    --------
    panelmue.MeanGroup : An estimator for slopes that differ.

    Notes
    -----
    ``S`` sums the squared distances of the entities' own slopes from the weighted pooled ones, each
    in the metric of its precision. Swamy's test is for few entities and many periods; delta
    standardizes the sum, for many entities. All reject when large. They assume stationary,
    exogenous regressors and errors that are independent across entities. The notes warn if the
    residuals are correlated across entities or over time.

    References
    ----------
    Pesaran and Yamagata (2008), Journal of Econometrics 142. Blomquist and Westerlund (2013),
    Economics Letters 121. Swamy (1970), Econometrica 38.

    Examples
    --------
    >>> import panelmue as pm
    >>> data = pm.datasets.consumption()
    >>> growth = "diff(log(consumption)) ~ diff(log(income))"
    >>> res = pm.diagnostics.slope_homogeneity(growth, data, entity="country", time="year")
    >>> round(res.statistic, 2), res.pvalue < 0.05
    (6.69, True)
    """
    panel = read_regression(y, data, entity, time, freq, missing)
    stack = panel.stack
    selection = Selection(panel, ~np.isnan(stack.sum(axis=0))).drop_short(1)
    selection = selection.drop_deterministic(panel.y).trim(balance, gaps)
    selection.require_entities(2)
    sample = Sample(selection, stack, panel.names[1:], trend, False)
    return slope_test(sample, sample.effects, method, hac, kernel, bandwidth, announced=0)


def slope_test(
    sample: Sample,
    effects: Effects,
    method: SlopeTest,
    hac: bool = False,
    kernel: Kernel = "bartlett",
    bandwidth: Count | None = None,
    announced: int | None = None,
) -> PanelTestResult:
    """The test on a sample less its `effects`; it warns of entities beyond the `announced` ones."""

    if hac and method == "swamy":
        raise ValueError("hac goes with method='pesaran_yamagata'.")
    announced = len(sample.selection.dropped) if announced is None else announced
    if sample.names[0] == INTERCEPT:
        sample = replace(sample, stack=sample.stack[1:], names=sample.names[1:], trend="c")
        effects = sample.effects
    before, size = sample.kept, len(sample.names)
    z = sample.variables if effects is sample.effects else effects.remove(sample.variables)
    short = effects.entity_dof < size + (5 if method == "swamy" else 2)
    sample = sample.drop(short, "too short for its own regression").drop_singular(
        within=z[:, ~short]
    )
    sample.require_entities(2)
    kept = sample.kept[before]
    z, dof, n = z[:, kept], effects.entity_dof[kept], int(kept.sum())
    own = entity_cross_products(z)
    fits, gram = solve_moments(own), own[:, :-1, :-1]
    null_resid = entity_resid(z, solve_moments(own.sum(axis=0)).params[None])
    if hac:
        precision = (
            gram
            @ scaled_inverse(_score_sums(z[:-1] * null_resid, sample.rows, kernel, bandwidth))
            @ gram
        )
    else:
        variances = fits.rss / (dof - size) if method == "swamy" else sum_squares(null_resid) / dof
        precision = gram / variances[:, None, None]
    pooled = scaled_inverse(precision.sum(axis=0)) @ np.einsum("nab,nb->a", precision, fits.params)
    terms = np.einsum("na,nab,nb->n", fits.params - pooled, precision, fits.params - pooled)
    total, delta = float(terms.sum()), float((terms - size).sum() / np.sqrt(2 * size * n))
    value, law = _against_null(total, delta, method, hac, size, dof)
    result = outcome(
        value,
        "right",
        law,
        ChiSquared(size * (n - 1)) if method == "swamy" else NORMAL,
        name=("Swamy" if method == "swamy" else "Pesaran-Yamagata") + " test" + " (HAC)" * hac,
        null="all entities have the same slopes",
        alternative="they differ",
        n_entities=n,
        nobs=sample.nobs,
        inference="asymptotic" if hac else "finite-T",
        details={"S": total, "delta": delta},
        individual=pd.DataFrame(fits.params, sample.entities, list(sample.names)).assign(
            statistic=terms
        ),
        notes=_caveats(entity_resid(z, fits.params), sample.rows, hac, effects.basis.shape[1]),
    )
    if len(sample.selection.dropped) > announced:
        sample.selection.announce()
    return selection_reported(result, sample.selection)


def _score_sums(scores: Array, rows: Mask, kernel: Kernel, bandwidth: int | None) -> Array:
    """Long-run sums of squares (N, K, K) of each entity's centred scores (K, N, T)."""

    if bandwidth is None:
        bandwidth = int(4 * (rows.sum(axis=1).mean() / 100) ** (2 / 9))

    return long_run_sums(
        np.moveaxis(Effects.build(rows, "c").detrend(scores), 0, 1), kernel, bandwidth
    )


def _against_null(
    total: float, delta: float, method: SlopeTest, hac: bool, size: int, dof: Integers
) -> tuple[float, NullLaw]:
    """The statistic to report, and its law. Each term is a multiple of a beta or an F variable."""
    if hac:
        return delta, NORMAL
    n, left = len(dof), dof - size
    if method == "swamy":
        mean = size * left / (left - 2)
        variance = 2 * mean**2 * (dof - 2) / (size * (left - 4))
        return total, ChiSquared.matching((n - 1) * mean.mean(), (n - 1) * variance.mean())
    each = float(np.mean(2 * size * left / (dof + 2)))
    spread, law = float(np.sqrt(n * each)), ChiSquared.matching((n - 1) * size, (n - 1) * each)
    return (total - n * size) / spread, law.standardized(n * size, spread)


def _caveats(resid: Array, rows: Mask, hac: bool, n_terms: int) -> tuple[str, ...]:
    """Signs in the residuals that the test's assumptions fail."""
    notes, counts = [], rows.sum(axis=1)
    first = mean_autocorrelations(resid, rows, 1)[0] + (n_terms - 1) / counts.mean()
    if hac:
        notes.append("The HAC form rejects too often unless T is in the hundreds.")
    elif first > max(0.1, 3 / np.sqrt(counts.sum())):
        notes.append(
            f"Warning: the residuals are serially correlated ({first:.2f}), so the test rejects "
            "too often. Add lags to the model, or use hac=True."
        )
    if ndtr(-cd_statistic(resid, rows)[0]) < 0.005:
        notes.append(
            "Warning: the residuals are correlated across entities, which the test assumes away. "
            "A CCE model, or one with more averages, may remove that."
        )
    return tuple(notes)
