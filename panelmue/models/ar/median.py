"""Median-unbiased estimation (Phillips and Sul 2003): PEMU, PFGLS and PFGMU."""

from dataclasses import replace

import numpy as np

from panelmue.data.sample import Sample
from panelmue.distributions.design import Design
from panelmue.distributions.exact import ExactLaw
from panelmue.distributions.inversion import BootstrapLaw, Inversion
from panelmue.models.ar.errors import describe_covariance, fit_for_weighting
from panelmue.models.ar.estimate import AREstimate
from panelmue.models.ar.iteration import GLSFit, MedianGLS, Resample, pooled_slope
from panelmue.models.ar.mean import weighted_moments
from panelmue.models.ar.settings import Settings
from panelmue.numerics.arrays import Array, cross_products
from panelmue.numerics.covariance import Covariance
from panelmue.numerics.least_squares import solve_moments

# Far below the simulation error of any feasible number of draws.
_BOOTSTRAP_TOL = 1e-4


def pemu(sample: Sample, settings: Settings) -> AREstimate:
    """Invert the law of pooled least squares."""
    if settings.inference == "exact":
        return _inverted(sample, _least_squares_inversion(sample), "PEMU")
    model = settings.covariance_model(sample)
    sample = fit_for_weighting(sample, model)
    inversion = _least_squares_inversion(sample)
    resid = sample.y - inversion.estimate * sample.x[..., 0]
    errors = model.fit(resid[None], sample._effects, settings.tol)
    inversion = _bootstrapped(inversion, sample, errors.covariance, None, settings)
    return replace(
        _inverted(sample, inversion, "PEMU", describe_covariance(model)),
        covariance=errors.covariance,
        converged=bool(errors.converged[0]),
    )


def pfgmu(sample: Sample, settings: Settings) -> AREstimate:
    """Invert the law of GLS, re-estimating the covariance at each new estimate."""
    sample, gls, fit = _iterate(sample, settings)
    inversion = Inversion(float(pooled_slope(fit.moments[0])), _exact_law(sample))
    if settings.inference == "bootstrap":
        loose = replace(gls, tol=max(gls.tol, _BOOTSTRAP_TOL))
        inversion = _bootstrapped(inversion, sample, fit.covariance, loose, settings)
    facts = describe_covariance(gls.model) | {"Iterations": fit.iterations}
    return replace(
        _inverted(sample, inversion, "PFGMU", facts),
        covariance=fit.covariance,
        converged=bool(fit.converged[0]),
    )


def pfgls(sample: Sample, settings: Settings) -> AREstimate:
    """Equation (10): GLS with the covariance of bias-corrected residuals, itself uncorrected."""
    if len(sample.names) == 1:
        sample, _, fit = _iterate(sample, settings)
        moments, covariance, converged = fit.moments[0], fit.covariance, fit.converged[0]
    elif settings.iterate:
        raise ValueError("iterate=True is for a model without regressors.")
    else:
        sample, moments, errors = weighted_moments(sample, replace(settings, first_stage="mue"))
        covariance, converged = errors.covariance, errors.converged[0]
    solution = solve_moments(moments)
    return AREstimate(
        params=solution.params,
        cov=solution.inverse * solution.rss / sample.df_resid,
        method="PFGLS",
        sample=sample,
        converged=bool(converged),
        covariance=covariance,
        settings=describe_covariance(settings.covariance_model(sample)),
    )


def _exact_law(sample: Sample) -> ExactLaw:
    return ExactLaw(Design.from_rows(sample.rows, sample.trend, sample.time_effects))


def _least_squares_inversion(sample: Sample) -> Inversion:
    return Inversion(float(pooled_slope(cross_products(sample._within))), _exact_law(sample))


def _iterate(sample: Sample, settings: Settings) -> tuple[Sample, MedianGLS, GLSFit]:
    sample = fit_for_weighting(sample, settings.covariance_model(sample))
    z, median = sample._within[None], _exact_law(sample).curve(0.5)
    maxiter = settings.maxiter if settings.iterate else None
    gls = MedianGLS(
        sample._effects, settings.covariance_model(sample), median, maxiter, settings.tol
    )
    return sample, gls, gls.fit(z)


def _bootstrapped(
    exact: Inversion,
    sample: Sample,
    covariance: Covariance,
    gls: MedianGLS | None,
    settings: Settings,
) -> Inversion:
    """The same statistic under the law that it has when the covariance must be estimated."""
    replications, effects = settings.replications(), sample._effects
    cells = effects.rows.size + (gls.model.working_cells(effects) if gls else 0)

    def simulate(rho: float) -> Array:
        return replications.run(Resample(effects, covariance, gls, rho), cells)

    law = BootstrapLaw.around(exact.statistic, _exact_law(sample), simulate)
    return Inversion(exact.statistic, law)


def _inverted(
    sample: Sample, inversion: Inversion, method: str, facts: dict[str, object] | None = None
) -> AREstimate:
    law, notes = inversion.law, []
    if isinstance(law, ExactLaw) and not law.design.exact:
        notes.append(
            "The exact law is approximated here, because time effects meet an unbalanced panel or "
            "gaps come in very many patterns; inference='bootstrap' does without that."
        )
    inference = (
        f"bootstrap ({law.draws.shape[1]})" if isinstance(law, BootstrapLaw) else "exact law"
    )
    return AREstimate(
        params=np.array([inversion.estimate]),
        cov=inversion.covariance,
        method=method,
        sample=sample,
        inversion=inversion,
        settings=(facts or {}) | {"Inference": inference},
        notes=notes,
    )
