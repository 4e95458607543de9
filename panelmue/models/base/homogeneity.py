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
from panelmue.models.base.redrawn import DRAW_TOL, Redrawn, Refits
from panelmue.numerics.arrays import N_TERMS, Array, Trend
from panelmue.numerics.covariance import Covariance, CovarianceModel
from panelmue.numerics.effects import Effects
from panelmue.numerics.least_squares import LeastSquares, solve_moments
from panelmue.numerics.replications import Replications
from panelmue.numerics.sur import System, entity_fits, entity_resid
from panelmue.report.outcomes import PanelTestResult, outcome, selection_reported

HomogeneityTest = Literal["hausman", "wald"]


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
        parts = 1 if self.effects.regimes is None else 1 + int(self.effects.regimes.max())
        each = max(round(counts.mean() / parts), N_TERMS[self.trend] + 1)
        design = Design(((True,) * each,), (parts * (free if pooled else 1),), self.trend)
        corrected, typical = ExactLaw(design).curve(0.5).first_reaching(rho), parts * each
        return corrected if pooled else np.minimum(rho + (corrected - rho) * typical / counts, 1)

    def evaluate(
        self, z: Array, tol: float = DRAW_TOL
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

    def working_cells(self, z: Array) -> int:
        """Size of the largest array that is built for one regression, beyond itself."""
        system = z[..., 0].size ** 2 if self.method == "wald" else 0
        return system + self.model.working_cells(self.effects)

    def __call__(self, z: Array) -> Array:
        return self.evaluate(z)[0]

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
    regression, effects, n_entities = Redrawn.of(sample, lags), sample.effects, len(sample.rows)
    statistic = Homogeneity(effects, sample.trend, lags, model, method)
    value, params, covariance, pooled = statistic.evaluate(regression.z[None], 1e-9)
    df = n_entities if method == "hausman" else (n_entities - 1) * len(sample.names)
    law: NullLaw = ChiSquared(df)
    facts = describe_covariance(model) | {"Degrees of freedom": df}
    if replications:
        refits = Refits(regression, statistic, replications, statistic.working_cells(regression.z))
        theta = _less_bias(pooled.params, covariance, statistic, refits)
        draws = replace(refits, regression=regression.judged_at(theta))(theta)
        law = Draws(draws)
        if len(draws) < replications.reps:
            facts["Undefined draws"] = replications.reps - len(draws)
        facts["Bootstrap draws"] = replications.reps
    names = ["rho", *sample.names[lags:]] if lags else list(sample.names)
    own = np.delete(params[0], slice(1, lags), axis=1)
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
        n_entities=n_entities,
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
    params: Array, covariance: Covariance, statistic: Homogeneity, refits: Refits
) -> Array:
    """The pooled fit (1, K) without its bias: by the exact law for a pure AR(1), else by draws."""
    if not statistic.lags:
        return params
    if params.size == 1:
        return statistic.unbiased(params, pooled=True)

    def estimates(z: Array) -> Array:
        return solve_moments(covariance.gls_moments(z, statistic.effects)).params

    few = replace(refits.replications, reps=99, n_jobs=1, progress=False)
    pilot, theta = replace(refits, statistic=estimates, replications=few), params
    for _ in range(2):  # the bias is larger at the corrected root
        theta = theta + params - pilot(theta).mean(axis=0)
        theta[:, 0] = np.minimum(theta[:, 0], 1)
    return theta
