"""The mean-bias correction of Phillips and Sul (2007), applied to cross-products.

Least squares or GLS gives a statistic whose mean, for many entities, is a known function of rho.
Inverting that function gives rho, and the other coefficients follow from the regression of
y - rho y[-1] on the regressors.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelmue.distributions.bias import BiasFunction, score_variance_terms
from panelmue.distributions.curve import Curve
from panelmue.inference.intervals import Interval
from panelmue.inference.root_laws import NormalLaw
from panelmue.numerics.arrays import Array, Integers
from panelmue.numerics.effects import Effects
from panelmue.numerics.least_squares import (
    CovType,
    cluster_covariance,
    error_variances,
    residual_moments,
    scaled_inverse,
    score_covariance,
    solve_moments,
)


@dataclass(frozen=True)
class MeanCorrection:
    """The corrected regression of the last variable on the lag, which is first, and the rest.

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
    """

    own: Array
    effects: Effects
    bias_terms: Array
    cov_type: CovType
    first: Integers | None = None

    @cached_property
    def params(self) -> Array:
        """Rho, then the other coefficients."""
        return _at_rho(self.own.sum(axis=0), self.rho)

    @cached_property
    def rho(self) -> float:
        """The first root above the statistic; failing that, the nearest miss."""
        return Interval.inverted(
            self._statistic, NormalLaw(self._mean, 0.0), self._highest
        ).estimate

    @cached_property
    def inversion(self) -> Interval:
        """The statistic with its normal law, from which intervals for rho follow."""
        spread = np.sqrt(self._score_variance()) / self._variation
        return Interval.inverted(
            self._statistic, NormalLaw(self._mean, float(spread)), self._highest
        )

    def covariance(self) -> Array:
        """Covariance of `params`: the error in rho moves each coefficient along a known line."""
        total = self.own.sum(axis=0)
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
    def _curve(self) -> Curve:
        solution, dof = solve_moments(self._own.sum(axis=0)), self.effects.entity_dof
        weights = np.ones(len(dof))
        if len(self.own) > 1:
            weights = residual_moments(self._own, solution.params)[1] / dof
        bias = self._bias.pooled(weights)

        def mean(rho: Array) -> Array:
            if self._stationary:
                return rho + bias.bias(rho)
            # Proposition 2, with the sample's denominator and the error variance at each rho.
            rss = solution.rss + self._variation * (rho - self._statistic) ** 2
            return rho + bias.score(rho) / (weights @ dof) * rss / self._variation

        return Curve.tabulate(mean, self.effects.rows.shape[1])

    @cached_property
    def _mean(self) -> Curve:
        """The mean function, held flat past its peak: a second root there is spurious."""
        return Curve(self._curve.rho, np.maximum.accumulate(self._curve.values))

    @property
    def _highest(self) -> float:
        return 1.0 if self._stationary else float(self._curve.rho[self._curve.values.argmax()])

    @property
    def _df_resid(self) -> int:
        return self.effects.dof - (self.own.shape[-1] - 1)

    def _meat(self, own: Array, params: Array, cov_type: CovType) -> Array:
        return score_covariance(own, params, cov_type, self.effects.entity_dof, self._df_resid)

    def _score_variance(self) -> float:
        """Variance of the lag's score, recentred by the correction."""
        own, total, dof = self._own, self._own.sum(axis=0), self.effects.entity_dof
        params = _at_rho(total, self.rho)
        lag = _at_rho(total, 1.0) - _at_rho(total, 0.0)  # the lag less its fit on the rest
        scores, rss = residual_moments(own, params)
        if self.cov_type == "cluster":
            if self._stationary:
                centre = self._bias.bias(self.rho) * (own[:, :-1, :-1] @ lag @ lag)
            else:
                centre = self._bias.score(self.rho) * rss / dof
            return float(cluster_covariance((scores @ lag - centre)[:, None])[0, 0])
        plain = lag @ self._meat(own, params, self.cov_type) @ lag
        factor, extra = score_variance_terms(self.rho, self.effects)
        if self._stationary:
            return float(factor * plain)
        variances = error_variances(rss, dof, self._df_resid, self.cov_type == "nonrobust")
        # The extra term is negative and the plain one is a sample value, so bound their sum.
        return float(max(plain + extra * len(dof) * np.mean(variances**2), plain / 10))


def _at_rho(moments: Array, rho: float) -> Array:
    """Rho, and the coefficients of y - rho y[-1] on the other regressors."""
    right = moments[1:-1, -1] - rho * moments[1:-1, 0]
    return np.append(rho, scaled_inverse(moments[1:-1, 1:-1]) @ right)
