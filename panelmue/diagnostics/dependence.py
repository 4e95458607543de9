"""Tests of cross-section dependence."""

from typing import Any

import numpy as np

from panelmue._options import lists_options
from panelmue.data.calendar import Frequency
from panelmue.data.panel import Missing
from panelmue.data.read import read_variable
from panelmue.data.selection import Selection
from panelmue.distributions.resampling import RandomSource
from panelmue.numerics.correlation import MIN_OVERLAP
from panelmue.report.dependence import Variant, cd_test
from panelmue.report.outcomes import PanelTestResult, selection_reported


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
