"""Tests of cross-section dependence."""

from typing import Any, Literal

import numpy as np
from scipy.special import ndtr, ndtri

from panelmue._options import check_choice, lists_options
from panelmue.data.calendar import Frequency
from panelmue.data.panel import Missing
from panelmue.data.read import read_variable
from panelmue.data.selection import Selection
from panelmue.distributions.resampling import RandomSource, entropy_of
from panelmue.exceptions import PanelDataError
from panelmue.numerics.arrays import Array, Mask
from panelmue.numerics.correlation import MIN_OVERLAP, cd_statistic, weighted_cd
from panelmue.report.outcomes import LEVELS, PanelTestResult, selection_reported

Variant = Literal["plain", "weighted"]


@lists_options
def pesaran_cd(
    y: Any,
    data: Any = None,
    *,
    entity: Any = None,
    time: Any = None,
    variant: Variant = "plain",
    rng: RandomSource = None,
    missing: Missing = "drop",
    freq: Frequency = None,
) -> PanelTestResult:
    """Pesaran's CD test of cross-section dependence.

    Parameters
    ----------
    y : Series, DataFrame, array or str
        The series or residuals in any form that a model's `endog` takes, or an expression in
        the columns of `data`.
    data : DataFrame, optional
        Long data for the expression.
    entity, time : str, optional
        Columns of `data`; leave them out if it has an (entity, time) MultiIndex.
    variant : {"plain", "weighted"}
        Use "weighted" for residuals from which period effects or cross-section averages were
        removed: the plain statistic then drifts to minus infinity with T.
    rng : int or Generator, optional
        Source of the weighted variant's signs. The default is a fixed seed.
    missing, freq
        As for `PanelModel`.

    Returns
    -------
    PanelTestResult
        `details` has ``mean_correlation`` and ``n_pairs``.

    Notes
    -----
    Each pair is correlated over the periods that it shares, if there are at least three.

    References
    ----------
    Pesaran (2021), Empirical Economics 60. Juodis and Reese (2022), Journal of Business and
    Economic Statistics 40.
    """
    panel = read_variable(y, data, entity, time, freq, missing)
    selection = Selection(panel, ~np.isnan(panel.y)).drop_short(MIN_OVERLAP)
    selection = selection.drop_deterministic(panel.y)
    selection.require_entities(2)
    selection.announce()
    kept = selection.kept
    result = cd_test(panel.y[kept], selection.rows[kept], variant, rng)
    return selection_reported(result, selection)


def cd_test(values: Array, rows: Mask, variant: Variant, rng: RandomSource) -> PanelTestResult:
    """The CD test on arrays (N, T)."""
    check_choice("variant", variant, ("plain", "weighted"))
    statistic, mean, pairs = cd_statistic(values, rows)
    if not pairs or rows.sum(axis=1).max() < MIN_OVERLAP:
        raise PanelDataError(f"The CD test needs two entities that share {MIN_OVERLAP} periods.")
    details = {"mean_correlation": mean, "n_pairs": pairs}
    if variant == "weighted":
        generator = np.random.default_rng(entropy_of(rng))
        weighted, screened = weighted_cd(values, rows, mean, pairs, generator)
        details |= {"plain": statistic, "weighted": weighted, "screening": screened}
        statistic = weighted + screened
    pvalue = float(2 * ndtr(-abs(statistic)))
    return PanelTestResult(
        name="Pesaran CD test" if variant == "plain" else "Weighted CD test",
        statistic=statistic,
        pvalue=pvalue,
        pvalue_asymptotic=pvalue,
        critical_values={name: float(-ndtri(level / 2)) for name, level in LEVELS.items()},
        null="no cross-section dependence",
        alternative="entities are correlated",
        n_entities=len(rows),
        nobs=int(rows.sum()),
        details=details,
        settings={"Mean correlation": f"{mean:.4f}"},
    )
