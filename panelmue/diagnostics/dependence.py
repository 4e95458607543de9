"""Tests of cross-section dependence."""

from typing import Any

import numpy as np

from panelmue._options import check_flag, lists_options
from panelmue.data.calendar import Frequency
from panelmue.data.panel import Missing, Panel
from panelmue.data.read import read_variable
from panelmue.data.selection import Balance, Selection, check_sample_options
from panelmue.distributions.resampling import RandomSource
from panelmue.numerics.correlation import MIN_OVERLAP
from panelmue.report.dependence import Variant, cd_test, lm_test
from panelmue.report.outcomes import PanelTestResult, selection_reported


@lists_options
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
    selection = _select(read_variable(y, data, entity, time, freq, missing), balance)
    kept = selection.kept
    result = cd_test(selection.panel.y[kept], selection.rows[kept], variant, rng, n_factors)
    return selection_reported(result, selection)


@lists_options
def breusch_pagan_lm(
    y: Any,
    data: Any = None,
    *,
    entity: Any = None,
    time: Any = None,
    scaled: bool = False,
    missing: Missing = "drop",
    balance: Balance = None,
    freq: Frequency = None,
) -> PanelTestResult:
    """Breusch and Pagan's test on squared correlations, which do not cancel as CD's can.

    Parameters
    ----------
    y, data, entity, time, missing, balance, freq
        As in `pesaran_cd`.
    scaled : bool
        Report the statistic less the number of pairs, over the root of twice that number.

    Returns
    -------
    PanelTestResult
        `pvalue` allows for the statistic's exact mean and variance at this T; the chi-squared
        or normal one, which rejects too often when N is large, is `pvalue_asymptotic`.

    References
    ----------
    Breusch and Pagan (1980), Review of Economic Studies 47.
    """
    check_flag("scaled", scaled)
    selection = _select(read_variable(y, data, entity, time, freq, missing), balance)
    result = lm_test(selection.panel.y[selection.kept], selection.rows[selection.kept], scaled)
    return selection_reported(result, selection)


def _select(panel: Panel, balance: Balance) -> Selection:
    check_sample_options(balance, None)
    selection = Selection(panel, ~np.isnan(panel.y)).drop_short(MIN_OVERLAP)
    selection = selection.drop_deterministic(panel.y)
    selection.require_entities(2)
    selection = selection.trim(balance, None)
    selection.announce()
    return selection
