"""Approximately median-unbiased estimation with several lags (Andrews and Chen 1994), in panels.

The moments of least squares have known means, so the bias for many entities can be undone in all
the coefficients. The law of the estimated sum, rho, is then simulated at those values of the
others, and inverted as for one lag.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import toeplitz

from panelmue.data.sample import Sample
from panelmue.distributions.bias import BiasFunction
from panelmue.distributions.design import representatives
from panelmue.models.base.fitted import FittedModel
from panelmue.numerics.arrays import Array, entity_cross_products
from panelmue.numerics.autoregression import autocovariances, stationary, sum_form
from panelmue.numerics.covariance import FactorCovariance
from panelmue.numerics.least_squares import solve_moments
from panelmue.numerics.replications import Replications, deal


@dataclass(frozen=True)
class PooledLaw:
    """Pooled least squares of an AR(p) in sum form, for independent entities with these rows."""

    sample: Sample
    lags: int

    def expected_moments(self, theta: Array) -> Array:
        """The mean cross-products of the regressors and y, for errors of unit variance."""
        effects, lags, diagonals = self.sample.effects, self.lags, self._diagonals
        gamma = autocovariances(stationary(theta), len(diagonals) + lags + 1)
        offsets, gaps = np.arange(1, len(diagonals) + 1), np.arange(lags + 1)[:, None]
        removed = (gamma[gaps + offsets] + gamma[np.abs(gaps - offsets)]) @ diagonals
        order = np.roll(np.arange(lags + 1), -1)
        levels = toeplitz(effects.entity_dof.sum() * gamma[: lags + 1] - removed)[order][:, order]
        form = np.linalg.inv(sum_form(lags, lags + 1))
        return form.T @ levels @ form

    def unbias(self, estimate: Array) -> Array:
        """The coefficients, with rho at most one, whose estimates tend to `estimate` as N grows."""
        theta = estimate.copy()
        for _ in range(500):
            step = estimate - solve_moments(self.expected_moments(theta)).params
            step[0] = min(step[0], 1 - theta[0])
            theta = theta + step
            if np.abs(step).max() < 1e-9 or np.abs(theta).max() > 2**self.lags:
                break
        return theta

    def draws(self, theta: Array, replications: Replications) -> Array:
        """Estimates of rho: a pool of entities, centred on its exact mean and dealt into panels."""
        sample, lags = self.sample, self.lags
        effects = sample.effects.take(representatives(sample.counts, 1 if sample.balanced else 20))
        rows, size = effects.rows, (lags + 1) ** 2

        truth = FittedModel(effects, FactorCovariance.identity(len(rows)), theta, lags)

        def entities(rng: np.random.Generator, reps: int) -> Array:
            return entity_cross_products(truth.panels(rng, reps)).reshape(-1, size)

        count = max(3 * replications.reps // len(rows), 99)
        pool = replace(replications, reps=count).run(entities, rows.size * (lags + 1))
        free, rng = (
            len(sample.rows) - sample.time_effects,
            np.random.default_rng(replications.entropy),
        )
        moments = deal(pool, free, replications.reps, rng).reshape(-1, lags + 1, lags + 1)
        if sample.trend != "n" or theta[0] < 1:
            exact = self.expected_moments(theta)
            change = np.linalg.cholesky(exact) @ np.linalg.inv(
                np.linalg.cholesky(moments.mean(axis=0))
            )
            moments = change @ moments @ change.T
        return solve_moments(moments).params[:, 0]

    @cached_property
    def _diagonals(self) -> Array:
        effects = self.sample.effects
        return BiasFunction.by_entity(effects.basis).pooled(np.ones(len(effects.rows))).diagonals
