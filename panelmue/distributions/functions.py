"""The public distribution functions."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from panelmue._options import check_count
from panelmue.distributions.bias import BiasFunction
from panelmue.distributions.design import Design
from panelmue.distributions.exact import SMALLEST_TAIL, ExactLaw
from panelmue.numerics.arrays import N_TERMS, Array, Trend
from panelmue.numerics.effects import deterministic_basis

Counts = int | Sequence[int]


def ar_cdf(
    x: ArrayLike, rho: ArrayLike, n_entities: Counts, n_periods: Counts, trend: Trend = "c"
) -> float | Array:
    """Exact distribution function of the pooled AR(1) estimator.

    Parameters
    ----------
    x : float or array
        Where to evaluate it.
    rho : float or array
        The true root, in (-1, 1]. It broadcasts with `x`.
    n_entities : int or sequence of int
        Number of entities; or, beside a sequence of lengths, how many have each.
    n_periods : int or sequence of int
        Regression rows of an entity, one fewer than its observations. For an unbalanced panel,
        one number for each entity.
    trend : {"c", "n", "ct"}
        Terms fitted for each entity: an intercept, none, or an intercept and a trend.

    Returns
    -------
    float or array
        P(estimate <= x), with an absolute error of about 1e-9.

    Notes
    -----
    Errors are Gaussian, independent and of equal variance. Series start from their stationary
    distribution, or from zero when `rho` is one. GLS with a known covariance has the same law.

    References
    ----------
    Phillips and Sul (2003), Econometrics Journal 6, section 3.1.
    """
    law = ExactLaw(_design(n_entities, n_periods, trend))
    points, roots = np.broadcast_arrays(np.asarray(x, dtype=float), _roots(rho))
    if np.isnan(points).any():
        raise ValueError("x contains NaN.")
    values, finite = np.array(points > 0, dtype=float), np.isfinite(points)
    values[finite] = law.cdf(points[finite], roots[finite])
    return _unwrap(values)


def ar_quantile(
    p: ArrayLike, rho: ArrayLike, n_entities: Counts, n_periods: Counts, trend: Trend = "c"
) -> float | Array:
    """Exact quantile of the pooled AR(1) estimator.

    Parameters
    ----------
    p : float or array
        Probability, at least 1e-9 from zero and from one; 0.5 gives the median function.
    rho, n_entities, n_periods, trend
        As in `ar_cdf`.

    Returns
    -------
    float or array
    """
    law = ExactLaw(_design(n_entities, n_periods, trend))
    levels, roots = np.broadcast_arrays(np.asarray(p, dtype=float), _roots(rho))
    if not ((levels >= SMALLEST_TAIL) & (levels <= 1 - SMALLEST_TAIL)).all():
        raise ValueError(f"p must lie between {SMALLEST_TAIL:g} and 1 - {SMALLEST_TAIL:g}.")
    return _unwrap(law.quantile(levels.ravel(), roots.ravel()).reshape(levels.shape))


def ar_bias(rho: ArrayLike, n_periods: Counts, trend: Trend = "c") -> float | Array:
    """Bias of the pooled AR(1) estimator as the number of entities grows.

    Parameters
    ----------
    rho, n_periods, trend
        As in `ar_cdf`; a sequence of lengths gives the bias for that mix of entities.

    Returns
    -------
    float or array
        Nickell's G(rho, T) for ``"c"``, H(rho, T) for ``"ct"`` and zero for ``"n"``.

    References
    ----------
    Phillips and Sul (2007), Journal of Econometrics 137, equations (1) and (2).
    """
    design = _design(np.size(n_periods), n_periods, trend)
    rows = np.arange(design.span) < np.array([len(each) for each in design.patterns])[:, None]
    function = BiasFunction.by_entity(deterministic_basis(rows, trend)).pooled(
        np.array(design.counts)
    )
    return _unwrap(function.bias(_roots(rho)))


def _design(n_entities: Counts, n_periods: Counts, trend: Trend) -> Design:

    lengths, counts = np.ravel(n_periods).tolist(), np.ravel(n_entities).tolist()
    for count in counts:
        check_count("n_entities", count, 1)
    if counts == [len(lengths)]:
        counts = [1] * len(lengths)
    if len(counts) != len(lengths) or not lengths:
        raise ValueError(
            f"n_periods has {len(lengths)} lengths, so n_entities must be {len(lengths)} or give "
            f"a count for each length; got {n_entities!r}."
        )
    tally: Counter[int] = Counter()
    for length, count in zip(lengths, counts, strict=True):
        check_count(f"n_periods (with trend={trend!r})", length, N_TERMS[trend] + 1)
        tally[length] += count
    return Design.from_lengths(tally, trend)


def _roots(rho: ArrayLike) -> Array:
    roots = np.asarray(rho, dtype=float)
    if not ((roots > -1) & (roots <= 1)).all():
        raise ValueError(f"rho must lie in (-1, 1]; got {rho!r}.")
    return roots


def _unwrap(values: Array) -> float | Array:
    return float(values) if np.ndim(values) == 0 else values
