"""The mean-bias correction of Phillips and Sul (2007), applied to cross-products.

Least squares or GLS gives a statistic whose mean, for many entities, is a known function of rho.
Inverting that function gives rho, and the other coefficients follow from the regression of
y - rho y[-1] on the regressors. With several lags rho is their sum, and the scores of the lagged
changes are set to their own means and not to zero.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelmue.distributions.bias import BiasFunction, extra_variance, lag_paths, variance_factor
from panelmue.distributions.curve import Curve
from panelmue.inference.intervals import Interval
from panelmue.inference.root_laws import NormalLaw
from panelmue.numerics.arrays import Array, Integers
from panelmue.numerics.effects import Effects
from panelmue.numerics.least_squares import (
    CovType,
    LeastSquares,
    cluster_covariance,
    error_variances,
    residual_moments,
    scaled_inverse,
    score_covariance,
    solve_moments,
)

_ROUNDS, _SETTLED = 200, 1e-9
# The nearest miss lies on a grid, between two of whose points the rounds may alternate.
_GRID = 1e-3


@dataclass(frozen=True)
class MeanCorrection:
    """The corrected regression of the last variable on the lags, in sum form, and the rest.

    Attributes
    ----------
    own : (N, p, p) array
        Cross-products by entity. GLS has them only in total, (1, p, p).
    effects : Effects
        What was removed from the variables.
    bias_terms : (N or 1, k, T) array
        The terms whose removal the correction allows for.
    first : array of int, optional
        For the recipe of their section 5.1, the regressors of its first regression.
    forms : (T, p, p) array, optional
        What `cell_diagonals` gives. Without them, each entity has one error variance throughout.
    """

    own: Array
    effects: Effects
    bias_terms: Array
    cov_type: CovType
    first: Integers | None = None
    lags: int = 1
    forms: Array | None = None

    @cached_property
    def params(self) -> Array:
        """Rho, then the other coefficients."""
        return _at_rho(self._total, self.rho) + self._solution[0]

    @property
    def converged(self) -> bool:
        """Whether the equations of the lagged changes were solved."""
        return self._solution[2]

    @cached_property
    def rho(self) -> float:
        """The first root above the statistic; failing that, the nearest miss."""
        return self._inverted(self._solution[1], 0.0).estimate

    @cached_property
    def inversion(self) -> Interval:
        """The statistic with its normal law, from which intervals for rho follow."""
        spread = np.sqrt(self._score_variance()) / self._variation
        return self._inverted(self._solution[1], float(spread))

    def covariance(self) -> Array:
        """Covariance of `params`: the error in rho moves each coefficient along a known line."""
        total = self._total
        line = _at_rho(total, 1.0) - _at_rho(total, 0.0)
        cov = np.outer(line, line) * self.inversion.bse**2
        inverse = scaled_inverse(total[1:-1, 1:-1])
        cov[1:, 1:] += inverse @ self._meat(self.own, self.params, self.cov_type)[1:, 1:] @ inverse
        return cov

    @property
    def kept(self) -> Integers | None:
        """The variables of the regression that gives the statistic, if not all."""
        return None if self.first is None else np.array([0, *self.first, -1])

    @cached_property
    def _total(self) -> Array:
        return self.own.sum(axis=0)

    @cached_property
    def _plain(self) -> LeastSquares:
        return solve_moments(self._total)

    @cached_property
    def _own(self) -> Array:
        """Cross-products of that regression."""
        return self.own if self.kept is None else self.own[:, self.kept[:, None], self.kept]

    @property
    def _stationary(self) -> bool:
        """Whether the denominator's mean is known, which gives the bias functions G and H."""
        return self.first is not None or self.own.shape[-1] == 2

    @cached_property
    def _statistic(self) -> float:
        return float(solve_moments(self._own.sum(axis=0)).params[0])

    @cached_property
    def _variation(self) -> float:
        """The lag's sum of squares, given the other regressors."""
        return float(1 / solve_moments(self._own.sum(axis=0)).inverse[0, 0])

    @cached_property
    def _bias(self) -> BiasFunction:
        return BiasFunction.by_entity(self.bias_terms)

    @cached_property
    def _pooled(self) -> BiasFunction:
        """The panel's function, for a residual sum of squares of one."""
        dof = self.effects.entity_dof
        weights = np.ones(len(dof))
        if len(self.own) > 1:
            params = solve_moments(self._own.sum(axis=0)).params
            weights = residual_moments(self._own, params)[1] / dof
        return self._bias.pooled(weights / (weights @ dof))

    @cached_property
    def _solution(self) -> tuple[Array, Curve, bool]:
        """What the later lags' scores add to the coefficients at rho, and the mean function then.

        Each is found from the other in turn. The last item says whether that settled.
        """
        total = self._total
        offset = np.zeros(len(total) - 1)
        if self.lags == 1:
            return offset, self._mean(offset), True
        rho, share, last = min(self._statistic, 1.0), 1.0, np.zeros(self.lags - 1)
        for _ in range(_ROUNDS):
            step = self._next_offset(_at_rho(total, rho), offset) - offset
            if (change := step[1 : self.lags]) @ last < -0.5 * last @ last:
                share /= 2  # it oscillates
            offset, last = offset + share * step, change
            curve = self._mean(offset)
            before, found = rho, self._inverted(curve, 0.0)
            rho = found.estimate
            tolerance = _GRID if rho == found.highest < 1 else _SETTLED
            if max(np.abs(change).max(), abs(rho - before)) < tolerance:
                return offset, curve, True
        return offset, curve, False

    def _next_offset(self, given: Array, offset: Array) -> Array:
        """The offset from least squares `given` rho that gives the later lags their mean scores."""
        scores = self._expected_scores(given + offset)[1:]
        offset = np.append(0, -scaled_inverse(self._total[1:-1, 1:-1])[:, : self.lags - 1] @ scores)
        # The scores grow with the error variance, so past a doubling of it there is no solution.
        added = self._rss(given + offset) / self._rss(given) - 1
        return offset / np.sqrt(np.maximum(added, 1))

    def _rss(self, params: Array) -> Array:
        gap = params - self._plain.params
        return self._plain.rss + np.vecdot(gap @ self._total[:-1, :-1], gap)

    def _expected_scores(self, params: Array) -> Array:
        """Those of the lags (..., p), with the error variance at these coefficients (..., K)."""
        if self.forms is None:
            diagonals = self._pooled.diagonals * self._rss(params)[..., None]
        else:
            weights = np.concatenate([-params, np.ones_like(params[..., :1])], axis=-1)
            diagonals = np.tensordot(weights[..., None] * weights[..., None, :], self.forms.T, 2)
        paths = lag_paths(params[..., : self.lags], diagonals.shape[-1])
        return -np.vecdot(paths, diagonals[..., None, :])

    def _mean(self, offset: Array) -> Curve:
        """The statistic's mean at each rho, with the other coefficients estimated given it."""
        total = self._total
        start = _at_rho(total, 0.0)
        line = _at_rho(total, 1.0) - start

        def mean(rho: Array) -> Array:
            if self._stationary:
                return rho + self._pooled.bias(rho)
            # Proposition 2, with the sample's denominator and the error variance at each rho.
            scores = self._expected_scores(start + offset + rho[:, None] * line)
            return rho + scores @ line[: self.lags] / self._variation

        return Curve.tabulate(mean, self.effects.rows.shape[1])

    def _inverted(self, mean: Curve, spread: float) -> Interval:
        """The mean function is held flat past its peak: a second root there is spurious."""
        highest = 1.0 if self._stationary else float(mean.rho[mean.values.argmax()])
        rising = Curve(mean.rho, np.maximum.accumulate(mean.values))
        return Interval.inverted(self._statistic, NormalLaw(rising, spread), highest)

    @property
    def _df_resid(self) -> int:
        return self.effects.dof - (self.own.shape[-1] - 1)

    def _meat(self, own: Array, params: Array, cov_type: CovType) -> Array:
        return score_covariance(own, params, cov_type, self.effects.entity_dof, self._df_resid)

    def _score_variance(self) -> float:
        """Variance of the lag's score, recentred by the correction."""
        own, total, dof = self._own, self._own.sum(axis=0), self.effects.entity_dof
        params = self.params if self.first is None else _at_rho(total, self.rho)
        lag = _at_rho(total, 1.0) - _at_rho(total, 0.0)  # the lag less its fit on the rest
        path = lag[: self.lags] @ lag_paths(params[: self.lags], len(self._bias.diagonals))
        scores, rss = residual_moments(own, params)
        if self.cov_type == "cluster":
            if self._stationary:
                centre = self._bias.bias(self.rho) * (own[:, :-1, :-1] @ lag @ lag)
            else:
                centre = -path @ self._bias.diagonals * rss / dof
            return float(cluster_covariance((scores @ lag - centre)[:, None])[0, 0])
        plain = lag @ self._meat(own, params, self.cov_type) @ lag
        if self._stationary:
            return float(variance_factor(self.rho, self.effects) * plain)
        extra = extra_variance(path, self.effects)
        variances = error_variances(rss, dof, self._df_resid, self.cov_type == "nonrobust")
        # The extra term is negative and the plain one is a sample value, so bound their sum.
        return float(max(plain + extra * len(dof) * np.mean(variances**2), plain / 10))


def _at_rho(moments: Array, rho: float) -> Array:
    """Rho, and the coefficients of y - rho y[-1] on the other regressors."""
    right = moments[1:-1, -1] - rho * moments[1:-1, 0]
    return np.append(rho, scaled_inverse(moments[1:-1, 1:-1]) @ right)
