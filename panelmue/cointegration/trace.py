"""The statistics of the rank tests."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import gammainc, gammaincc, ndtri

from panelmue.cointegration.moments import limiting_moments
from panelmue.data.panel import Panel
from panelmue.data.selection import Selection
from panelmue.data.system import screen_system
from panelmue.distributions.laws import NullLaw, Tail
from panelmue.inference import combination
from panelmue.inference.cointegration import NoCointegration
from panelmue.inference.hypothesis import regression_figures
from panelmue.inference.sampler import Sampler
from panelmue.inference.sieve import sieve
from panelmue.inference.statistic import Figures, Separable
from panelmue.numerics.adf import detrended
from panelmue.numerics.arrays import Array, Integers, cumulate, sum_squares
from panelmue.numerics.factors import principal_components
from panelmue.numerics.johansen import (
    CASE_NAMES,
    CASES,
    Deterministic,
    ReducedRank,
    complement_weights,
    feasible_lags,
    vecm_regression,
)
from panelmue.numerics.spans import Spans
from panelmue.numerics.two_step import common_vectors

Method = Literal["johansen", "breitung"]


@dataclass(frozen=True, kw_only=True)
class Rank(NoCointegration, Separable):
    """Each entity's test that its rank is at most `rank`, and five ways to combine them."""

    case: Deterministic
    rank: int = 0
    method: Method = "johansen"
    n_factors: int = 0
    given: tuple[float, float] | None = None

    name = "Panel rank tests"
    averaged = ("statistic", *combination.AVERAGED)

    @property
    def tails(self) -> Mapping[str, Tail]:
        return {"lr_bar": "right", **combination.TAILS}

    @property
    def min_entities(self) -> int:
        return 1 + self.demean + self.n_factors

    def hypotheses(self, key: str) -> tuple[str, str]:
        null, other = "no entity's rank exceeds the one tested", "some entities have a higher rank"
        if self.method == "breitung":
            return null + ", and all share their vectors", other + ", or other vectors"
        return null, other

    def variables(self, names: tuple[str, ...]) -> dict[str, object]:
        return {"Variables": len(names)}

    def settings(self) -> dict[str, object]:
        facts: dict[str, object] = {"Entity terms": CASE_NAMES[self.case], "Method": self.method}
        return facts | ({"Factors removed": self.n_factors} if self.n_factors else {})

    def feasible_lags(self, spans: Spans) -> Integers:
        return feasible_lags(spans.length, self.width, self.case)

    def arrange(self, panel: Panel) -> Array:
        return panel.values

    def screen(self, selection: Selection) -> Selection:
        return screen_system(selection, self.trend, self.demean)

    def asymptotic(self, key: str, spans: Spans) -> NullLaw:
        return combination.limit(key, len(spans))

    def evaluate(self, y: Array, spans: Spans) -> Figures:
        return super().evaluate(y - self._common(y) if self.n_factors else y, spans)

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        fit = vecm_regression(y, spans, self.case).fit(self.criterion)
        regression = ReducedRank.of_vecm(fit.root, self.width, self.case)
        if self.method == "johansen":
            value = np.log1p(regression.odds()[..., : self.width - self.rank]).sum(axis=-1)
        else:
            # The score test that the changes that do not adjust are unrelated to the levels.
            alpha, squares = regression.loadings(self._vectors(regression))
            explained = regression.outcomes[..., : regression.n_levels]
            value = np.vecdot(complement_weights(alpha, squares) @ explained, explained).sum(
                axis=-1
            )
        return (
            regression_figures(fit)
            | {"statistic": fit.nobs * value}
            | self._pvalues(fit.nobs * value)
        )

    def combine(self, means: Figures, n_entities: int) -> Figures:
        mean, variance = self._moments()
        trace = means["statistic"]
        return combination.combined(means, n_entities) | {
            "lr_bar": (trace - mean) * np.sqrt(n_entities / variance),
            "mean_trace": trace,
            "null_mean": np.full(trace.shape, mean),
            "null_variance": np.full(trace.shape, variance),
        }

    def sampler(self, y: Array, spans: Spans) -> Sampler:
        """A sieve in each entity's common trends and its relations, at the rank under test."""
        common = self._common(y) if self.n_factors else np.zeros_like(y)
        z = spans.pack(y - common)
        basis, w = self._triangular(z, spans)
        back = np.linalg.inv(basis[0])

        def observe(drawn: Array) -> Array:
            return self._triangular(np.einsum("nab,zbnt->zant", back, spans.pack(drawn)), spans)[1]

        drawn = sieve(w[0], spans, self.trend, self.width - self.rank, observe=observe)
        offset = drawn.offset + np.einsum("nab,bnt->ant", basis[0], spans.pack(common[0]))
        return replace(drawn, offset=offset, mixing=back)

    def _triangular(self, z: Array, spans: Spans) -> tuple[Array, Array]:
        """A basis (B, N, V, V) of trends and then relations; packed series in it, those detrended.

        It is orthonormal for standardized changes, and turned as near to the variables' own axes as
        it can be, so that the entities' dynamics can be compared.
        """
        scale = np.sqrt(sum_squares(spans.changes(z))).mT[..., None]
        rank, size = self.rank, self.width
        basis: Array = np.broadcast_to(np.eye(size), (*scale.shape[:-1], size))
        if rank:
            root = vecm_regression(z, spans, self.case).fit(self.criterion).root
            beta = self._vectors(ReducedRank.of_vecm(root, size, self.case))[..., :size, :]
            columns = np.linalg.svd(beta * scale)[0]
            parts = (columns[..., rank:], slice(rank, None)), (columns[..., :rank], slice(rank))
            basis = np.concatenate([_turned(part, axes) for part, axes in parts], axis=-1).mT
        basis = basis / scale.mT
        w = np.einsum("znab,zbnt->zant", basis, z)
        w[:, size - rank :] = detrended(w[:, size - rank :], spans, self.trend)
        return basis, w

    def _vectors(self, regression: ReducedRank) -> Array:
        if self.method == "breitung" and self.rank:
            return common_vectors(regression, self.rank)
        return regression.vectors(self.rank)

    def _common(self, y: Array) -> Array:
        """Principal components of all the standardized changes, cumulated (Bai and Ng 2004)."""
        change = np.diff(y).reshape(len(y), -1, y.shape[-1] - 1)
        change = change - change.mean(axis=-1, keepdims=True) * (self.case != "ci")
        scale = np.sqrt(sum_squares(change))[..., None]
        loadings, factors = principal_components(change / scale, self.n_factors)
        return cumulate(scale * loadings @ factors).reshape(y.shape)

    def _moments(self) -> tuple[float, float]:
        return (
            self.given or limiting_moments(TraceLimit(self.case, self.width - self.rank))["trace"]
        )

    def _pvalues(self, value: Array) -> Figures:
        """Doornik's (1998) gamma approximation, carried to both tails."""
        mean, variance = self._moments()
        shape, x = mean**2 / variance, value * mean / variance
        tail = np.where(x > shape, gammaincc(shape, x), gammainc(shape, x))
        return combination.pvalue_terms(
            ndtri(np.maximum(tail, 1e-300)) * np.where(x > shape, 1, -1)
        )

    def _innovations(self, rng: np.random.Generator, reps: int, spans: Spans) -> Array:
        z = rng.standard_normal((reps, self.width, len(spans), int(spans.length.max())))
        z[:, self.rank :] = z[:, self.rank :].cumsum(axis=-1)
        z[:, -1] += _dominant_trend(self.case, z.shape[-1])
        return spans.unpack(z)

    def _pooled(self, spans: Spans) -> bool:
        linked = self.n_factors or (self.method == "breitung" and self.rank)
        return super()._pooled(spans) and not linked


@dataclass(frozen=True, kw_only=True)
class DefactoredRank(Rank):
    """Principal components need a common sample."""

    name, needs_balance = "Panel rank tests with factors", True
    assumes_independence = False


def _turned(columns: Array, axes: slice) -> Array:
    """Orthonormal columns (..., V, k), rotated in their span towards these axes (Procrustes)."""
    left, _, right = np.linalg.svd(columns[..., axes, :])
    return columns @ (left @ right).mT


def _dominant_trend(case: Deterministic, periods: int) -> Array:
    """The published limits take an unrestricted term to make a trend that outgrows a walk."""
    outside, total = CASES[case]
    return 10 * np.arange(periods) ** outside * float(0 < outside == total)


@dataclass(frozen=True)
class TraceLimit:
    """The limit for `width` common trends, in discrete steps with a known variance."""

    case: Deterministic
    width: int
    code, averaged, length = "trace", ("statistic",), 500

    def draw_null(self, rng: np.random.Generator, reps: int, spans: Spans) -> Array:
        statistic = Rank(trend="c", n_regressors=self.width - 1, case=self.case)
        return statistic.draw_null(rng, reps, spans)

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        root = vecm_regression(y, spans, self.case).fit(None).root
        regression = ReducedRank.of_vecm(root, self.width, self.case)
        return {"statistic": sum_squares(regression.outcomes[..., : regression.n_levels]).sum(-1)}

    def raw(self, means: Figures) -> Figures:
        return {"trace": means["statistic"]}
