"""The sieve behind the bootstrap of a long run.

Such a bootstrap measures a bias that grows with the root of N, from dynamics that are themselves
estimated. Every needless lag adds noise to that measure, so a lag enters only on clear evidence.
The noise that remains must reach the intervals. `LongRunSieve` draws from a range of plausible
dynamics; an estimator cheap enough to run twice a draw may instead fit the sieve again to each.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from panelmue.inference.sampler import Sampler
from panelmue.inference.shocks import signs
from panelmue.inference.sieve import LARGEST_ROOT, sieve
from panelmue.numerics import vector
from panelmue.numerics.arrays import Array, Integers, Trend, gram, ratio, sum_squares
from panelmue.numerics.lag_choice import default_max_lags
from panelmue.numerics.least_squares import back_solve, cholesky, triangular_inverse
from panelmue.numerics.spans import Spans

#: The level of the test that admits a further lag.
_LEVEL = 0.01
#: Pairs of dynamics, on opposite sides of the fitted ones.
_PAIRS = 12


def long_run_sieve(
    z: Array, spans: Spans, trend: Trend, integrated: int, observe: Callable[[Array], Array]
) -> Sampler:
    """`sieve` for these arguments, with one order: lags are added while the next is significant."""
    w, inner, size, order = _standardized(z, spans, integrated)[0], spans.shortened(), len(z), 1
    room = (w.shape[-1] - 3) // (2 * size + 1)
    most = min(int(np.max(default_max_lags(spans.length))) + 1, room)
    while order < most and _needs_next(w, inner, order):
        order += 1
    orders = np.full(len(spans), order)
    return sieve(z, spans, trend, integrated, order=orders, observe=observe, hold_drifts=True)


@dataclass(frozen=True)
class LongRunSieve:
    """A sampler, and `variants` (J, N, V, pV) of its coefficients; the first is its own."""

    sampler: Sampler
    variants: Array

    @classmethod
    def fit(
        cls,
        z: Array,
        spans: Spans,
        trend: Trend,
        integrated: int,
        observe: Callable[[Array], Array],
    ) -> "LongRunSieve":
        """The arguments are those of `sieve`."""
        sampler = long_run_sieve(z, spans, trend, integrated, observe)
        (w, scale), inner, size = _standardized(z, spans, integrated), spans.shortened(), len(z)
        own = sampler.coefficients
        if not (order := own.shape[-1] // size):
            return cls(sampler, own[None])
        scores = _scores(w, inner, order)
        errors = np.moveaxis(
            scores @ signs(np.random.default_rng(0), scores.shape[-1], _PAIRS), -1, 0
        )
        errors = errors[:, None] * np.tile(scale[:, :, None] / scale[:, None, :], order)
        others = vector.shrink_roots(own + np.concatenate([errors, -errors]), LARGEST_ROOT)
        return cls(sampler, np.concatenate([own[None], others]))

    def pick(self, rng: np.random.Generator, reps: int) -> Integers:
        """A variant for each draw."""
        return rng.integers(len(self.variants), size=reps)

    def draw(self, rng: np.random.Generator, picks: Integers) -> Array:
        """A panel (V, N, T) from each of these variants."""
        return replace(self.sampler, coefficients=self.variants[picks])(rng, len(picks))

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        return self.draw(rng, self.pick(rng, reps))


def _standardized(z: Array, spans: Spans, integrated: int) -> tuple[Array, Array]:
    """The stationary series (V, N, T - 1), centred and of unit length, and their scales (N, V)."""
    w = np.concatenate([spans.changes(z[:integrated]), z[integrated:, :, 1:]])
    w = spans.shortened().centred(w)
    scale = np.sqrt(sum_squares(w))
    return ratio(w, scale[..., None]), np.where(scale > 0, scale, 1).T


def _lagged(w: Array, spans: Spans, order: int) -> tuple[Array, Spans]:
    """The series at lags 1 to `order` and then at zero (N, (p + 1) V, T'), and where they lie.

    An entity that is too short for them is zero.
    """
    later = spans.shortened(np.minimum(order, spans.length - 1))
    rows = later.own_rows & (later.length > len(w) * (order + 1) + 2)[:, None]
    lags = [w[..., order - k : w.shape[-1] - k] for k in (*range(1, order + 1), 0)]
    return (np.concatenate(lags) * rows).swapaxes(0, 1), later


def _net(z: Array, count: int) -> Array:
    """The residuals of variables (N, m, T) on the first `count` of them."""
    return z[:, count:] - back_solve(cholesky(gram(z)), count) @ z[:, :count]


def _by_period(left: Array, right: Array, spans: Spans) -> Array:
    """The products (a, b, T) of packed series (N, a, T) and (N, b, T), summed over entities."""
    left, right = (spans.unpack(each.swapaxes(0, 1)) for each in (left, right))
    return np.einsum("ant,bnt->abt", left, right)


def _needs_next(w: Array, spans: Spans, order: int) -> bool:
    """Whether the next lag's mean partial correlations are significant, clustered by period.

    Least squares biases them by up to about (V + 1) / T, which enough entities would always find
    significant. So one of them must also exceed that.
    """
    z, later = _lagged(w, spans, order + 1)
    rest, size = _net(z, len(w) * order), len(w)
    rest = ratio(rest, np.sqrt(sum_squares(rest))[..., None])
    scores = _by_period(rest[:, size:], rest[:, :size], later)
    total, bias = scores.sum(axis=-1), ((size + 1) / later.length[z.any(axis=(1, 2))]).sum()
    wald = ratio(total**2, scores.var(axis=-1) * scores.shape[-1]).sum()
    return bool(wald > chdtri(size**2, _LEVEL) and np.abs(total).max() > bias)


def _scores(w: Array, spans: Spans, order: int) -> Array:
    """Each period's part (V, pV, T) in the error of the entities' mean coefficients."""
    (z, later), count = _lagged(w, spans, order), len(w) * order
    inverse = triangular_inverse(cholesky(gram(z[:, :count])))
    weights = (later.length / later.length.sum())[:, None, None]
    return _by_period(_net(z, count) * weights, inverse.mT @ inverse @ z[:, :count], later)
