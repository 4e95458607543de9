"""Pesaran's CD test."""

from typing import Any

from panelmue._options import public
from panelmue.data.calendar import Frequency
from panelmue.data.panel import Missing
from panelmue.data.read import read_variable
from panelmue.data.selection import Balance
from panelmue.diagnostics.pairs import select_pairs
from panelmue.inference.dependence import Variant, cd_test
from panelmue.numerics.replications import RandomSource
from panelmue.report.outcomes import PanelTestResult, selection_reported


@public
def pesaran_cd(
    y: Any,
    data: Any = None,
    *,
    entity: Any = None,
    time: Any = None,
    variant: Variant = "plain",
    n_factors: int = 1,
    rng: RandomSource = None,
    missing: Missing = "drop",
    balance: Balance = None,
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
    variant : {"plain", "weighted", "corrected"}
        Use "weighted" for residuals from which period effects or cross-section averages were
        removed: the plain statistic then drifts to minus infinity with T. "corrected" is CD*,
        which tests what is left of a balanced panel after its principal components.
    n_factors : int
        The components that CD* removes.
    rng : int or Generator, optional
        Source of the weighted variant's signs. The default is a fixed seed.
    missing, balance, freq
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
    Economic Statistics 40. Pesaran and Xie (2021), CESifo Working Paper 9234.
    """
    selection = select_pairs(read_variable(y, data, entity, time, freq, missing), balance)
    kept = selection.kept
    result = cd_test(selection.panel.y[kept], selection.rows[kept], variant, rng, n_factors)
    return selection_reported(result, selection)
