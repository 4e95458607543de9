"""Tests that entities share their coefficients (Phillips and Sul 2003, sections 4.1 and 4.2)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from panelmue.data.sample import Sample
from panelmue.distributions.design import Design
from panelmue.distributions.exact import ExactLaw
from panelmue.distributions.laws import ChiSquared, Draws, NullLaw
from panelmue.models.base.error_covariance import (
    covariance_model,
    describe_covariance,
    fit_for_weighting,
)
from panelmue.models.base.fitted import FittedModel, canonical_order
from panelmue.numerics.arrays import Array, Trend
from panelmue.numerics.autoregression import to_sum_form
from panelmue.numerics.covariance import Covariance, CovarianceModel
from panelmue.numerics.effects import Effects
from panelmue.numerics.least_squares import LeastSquares, solve_moments
from panelmue.numerics.replications import Replications
from panelmue.numerics.sur import System, entity_fits, entity_resid
from panelmue.report.outcomes import PanelTestResult, outcome, selection_reported

HomogeneityTest = Literal["hausman", "wald"]

# The factor fit of each draw stops here, far below the simulation error.
_TOL = 1e-3


@dataclass(frozen=True)
class Homogeneity:
    """The two statistics, for panels (B, K + 1, N, T) in sum form with their effects removed."""

    effects: Effects
    trend: Trend
    lags: int
    model: CovarianceModel
    method: HomogeneityTest

    def unbiased(self, rho: Array, pooled: bool) -> Array:
        """The AR(1) median correction; unequal lengths scale that of the typical one."""
        counts, free = self.effects.counts, len(self.effects.rows) - self.effects.time_effects
        typical = round(counts.mean())
        design = Design(((True,) * typical,), (free if pooled else 1,), self.trend)
        corrected = ExactLaw(design).curve(0.5).first_reaching(rho)
        return corrected if pooled else np.minimum(rho + (corrected - rho) * typical / counts, 1)

    def evaluate(
        self, z: Array, tol: float = _TOL
    ) -> tuple[Array, Array, Covariance, LeastSquares]:
        """The statistic, the entities' coefficients, the errors' covariance, and pooled GLS."""
        params = entity_fits(z).params
        if self.lags:
            params[..., 0] = self.unbiased(params[..., 0], pooled=False)
        covariance = self.model.fit(entity_resid(z, params), self.effects, tol).covariance
        pooled = solve_moments(covariance.gls_moments(z, self.effects))
        if self.method == "hausman":
            return self._hausman(params[..., 0], covariance, pooled), params, covariance, pooled
        system, weights = System.from_panels(z), covariance.inverse()
        params = system.solve(weights)
        return _wald(params, system.information(weights)), params, covariance, pooled

    def _hausman(self, own: Array, covariance: Covariance, pooled: LeastSquares) -> Array:
        """Equation (27), with each entity's own T."""
        counts, rho = self.effects.counts, self.unbiased(pooled.params[:, 0], pooled=True)
        if pooled.params.shape[-1] == 1:
            variance = np.maximum(1 - rho**2, 1 / counts.mean())
        else:
            variance = pooled.inverse[:, 0, 0] * counts.sum()
        gaps = (own - rho[:, None]) * np.sqrt(counts / variance[:, None])
        common = (gaps @ np.sqrt(counts)) ** 2 / counts.sum()
        return covariance.squared_correlation().distance(gaps) - common


def _wald(params: Array, information: Array) -> Array:
    """The distance of the coefficients (B, N, K) from the nearest common ones."""
    batch, n_entities, size = params.shape
    gaps = (params - params.mean(axis=1, keepdims=True)).mT.reshape(batch, -1, 1)
    ones = np.broadcast_to(np.eye(size).repeat(n_entities, axis=0), (batch, gaps.shape[1], size))
    both = np.concatenate([ones, gaps], axis=-1)
    return solve_moments(both.mT @ information @ both).rss


@dataclass(frozen=True)
class _Draw:
    """The statistic on panels from the pooled fit."""

    statistic: Homogeneity
    null: FittedModel

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        return self.statistic.evaluate(self.null.panels(rng, reps))[0]


def homogeneity_test(
    sample: Sample,
    lags: int,
    model: CovarianceModel | None,
    method: HomogeneityTest,
    replications: Replications | None,
) -> PanelTestResult:
    """Run one of the tests on a model's sample, with the bootstrap if there are replications."""
    if method == "hausman" and not lags:
        raise ValueError("The Hausman test is about rho, and this model has no lags; use 'wald'.")
    sample.require_entities(2 + sample.time_effects)
    model = model or covariance_model(sample, "factor", 1, "moments")
    before, sample = sample, fit_for_weighting(sample.drop_singular(), model)
    sample.require_entities(2 + sample.time_effects)
    if method == "wald":
        sample.require_balanced("The Wald test")
    z = to_sum_form(sample.variables, lags)
    order = canonical_order(z)
    z, effects = (
        z[None, :, order],
        Effects.build(sample.rows[order], sample.trend, sample.time_effects),
    )
    statistic = Homogeneity(effects, sample.trend, lags, model, method)
    value, params, covariance, pooled = statistic.evaluate(z, 1e-9)
    df = len(order) if method == "hausman" else (len(order) - 1) * len(sample.names)
    law: NullLaw = ChiSquared(df)
    facts = describe_covariance(model) | {"Degrees of freedom": df}
    null = FittedModel(effects, covariance, pooled.params[0], lags, z[0, lags:-1])
    if replications:
        null = _less_bias(null, statistic, replications)
        law = Draws(replications.run(_Draw(statistic, null), z.size + model.working_cells(effects)))
        facts["Bootstrap draws"] = replications.reps
    names = ["rho", *sample.names[lags:]] if lags else list(sample.names)
    own = np.delete(params[0], slice(1, lags), axis=1)[np.argsort(order)]
    result = outcome(
        float(value[0]),
        "right",
        law,
        ChiSquared(df),
        name="Modified Hausman test of homogeneity"
        if method == "hausman"
        else "Wald test of homogeneity",
        null="all entities have the same " + ("rho" if method == "hausman" else "coefficients"),
        alternative="they differ",
        n_entities=len(order),
        nobs=sample.nobs,
        inference="bootstrap" if replications else "asymptotic",
        details={"df": df},
        individual=pd.DataFrame(own, sample.entities, names).assign(nobs=sample.counts),
        settings=facts,
    )
    if len(sample.rows) < len(before.rows):
        sample.selection.announce()
    return selection_reported(result, sample.selection)


def _less_bias(
    null: FittedModel, statistic: Homogeneity, replications: Replications
) -> FittedModel:
    """The pooled fit without its bias: by the exact law for a pure AR(1), else by simulation."""
    if not null.lags:
        return null
    if len(null.params) == 1:
        return replace(null, params=statistic.unbiased(null.params, pooled=True))

    def estimates(rng: np.random.Generator, reps: int) -> Array:
        return solve_moments(
            null.covariance.gls_moments(null.panels(rng, reps), null.effects)
        ).params

    draws = replace(replications, reps=99, n_jobs=1, progress=False).run(
        estimates, null.effects.rows.size
    )
    return replace(null, params=2 * null.params - draws.mean(axis=0))
