"""The CD test on arrays, which the diagnostics, the unit-root battery and every result report."""

from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from panelmue._options import check_choice
from panelmue.distributions.resampling import RandomSource, entropy_of
from panelmue.exceptions import PanelDataError
from panelmue.numerics.arrays import Array, Mask
from panelmue.numerics.correlation import MIN_OVERLAP, cd_statistic, weighted_cd
from panelmue.report.outcomes import LEVELS, PanelTestResult

Variant = Literal["plain", "weighted"]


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
