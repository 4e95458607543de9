"""Median-unbiased estimation (Phillips and Sul 2003): PEMU, PFGLS and PFGMU."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from panelmue.data.sample import Sample
from panelmue.distributions.design import Design
from panelmue.distributions.exact import ExactLaw
from panelmue.inference.coefficients import Roots
from panelmue.inference.intervals import Interval
from panelmue.inference.root_laws import BootstrapLaw
from panelmue.models.ar.bootstrap import Pooled, with_bootstrap
from panelmue.models.ar.estimate import AREstimate
from panelmue.models.ar.higher_order import PooledLaw
from panelmue.models.ar.iteration import GLSFit, MedianGLS
from panelmue.models.ar.mean_unbiased import weighted_moments
from panelmue.models.ar.settings import Settings
from panelmue.models.base.error_covariance import describe_covariance, fit_for_weighting
from panelmue.models.base.order_selection import LagOrderResults
from panelmue.models.base.redrawn import Redrawn
from panelmue.numerics.arrays import Array, cross_products
from panelmue.numerics.autoregression import ordinary, sum_form, to_sum_form
from panelmue.numerics.covariance import Covariance
from panelmue.numerics.least_squares import solve_moments
from panelmue.numerics.replications import BOOTSTRAP_REPS
from panelmue.numerics.sur import entity_resid

# A draw's iteration stops at a step of this share of the exact 95% interval's width.
_SETTLED = 0.05


@dataclass(frozen=True)
class _Median:
    """The steps that the median-unbiased estimators share, on one sample in sum form."""

    sample: Sample
    settings: Settings

    @cached_property
    def z(self) -> Array:
        return to_sum_form(self.sample.variables, self.settings.lags)

    @cached_property
    def exact(self) -> ExactLaw:
        return ExactLaw(Design.from_effects(self.sample.effects, self.sample.trend))

    @cached_property
    def higher(self) -> PooledLaw:
        return PooledLaw(self.sample, self.settings.lags)

    def correct(self, params: Array) -> Array:
        """Coefficients (B, K) without their bias."""
        if self.settings.lags == 1:
            return self.exact.curve(0.5).first_reaching(params)
        return np.array([self.higher.unbias(each) for each in params])

    def iterate(self) -> tuple[MedianGLS, GLSFit]:
        settings, model = self.settings, self.settings.covariance_model(self.sample)
        maxiter = settings.maxiter if settings.iterate else None
        gls = MedianGLS(self.sample.effects, model, self.correct, maxiter, settings.tol)
        return gls, gls.fit(self.z[None])

    def estimate(
        self, moments: Array, covariance: Covariance | None, gls: MedianGLS | None
    ) -> AREstimate:
        """Invert the law of the statistic in `moments`."""
        fit, lags, notes = solve_moments(moments), self.settings.lags, []
        theta, statistic = self.correct(fit.params[None])[0], float(fit.params[0])
        inversion, inference = Interval.inverted(statistic, self.exact), "exact law"
        if lags > 1:
            replications = self.settings.replications(BOOTSTRAP_REPS)

            def simulate(rho: float) -> Array:
                return self.higher.draws(np.append(rho, theta[1:]), replications)

            law = BootstrapLaw.around(statistic, self.exact, simulate, theta[0])
            inversion = Interval.inverted(statistic, law)
            inference = f"simulated ({replications.reps})"
        elif not (self.exact.design.exact or self.settings.bootstrap):
            notes.append(
                "The exact law is approximated here, because of breaks, time effects in an "
                "unbalanced panel, or very many patterns of gaps; the default bootstrap does "
                "without that."
            )
        # An error in rho moves the other coefficients along this line.
        line = fit.inverse[0] / fit.inverse[0, 0]
        rest = (fit.inverse - np.outer(line, fit.inverse[0])) * fit.rss / self.sample.df_resid
        theta = theta + line * (inversion.estimate - theta[0])
        theta[0] = inversion.estimate
        facts = (
            describe_covariance(self.settings.covariance_model(self.sample)) if covariance else {}
        )
        estimate = AREstimate(
            params=ordinary(theta),
            cov=partial(_covariance, inversion, line, rest),
            method="PFGMU" if gls else "PEMU",
            sample=self.sample,
            intervals=Roots({tuple(range(lags)): inversion}),
            covariance=covariance,
            settings=facts | {"Inference": inference},
            notes=notes,
        )
        if not self.settings.bootstrap:
            return estimate
        pooled = Pooled(cross_products)
        if gls:
            # With several lags, each draw takes the sample's own correction.
            shifted = partial(np.add, theta - fit.params)
            correct = self.exact.curve(0.5).first_reaching if lags == 1 else shifted
            width = self.exact.curve(0.975)(0.0) - self.exact.curve(0.025)(0.0)
            tol = max(gls.tol, _SETTLED * float(width) * np.sqrt(max(1 - theta[0] ** 2, 0.1)))
            gls = replace(gls, correct=correct, tol=tol, start=covariance)
            pooled = Pooled(gls.moments, gls.model.working_cells(gls.effects))
        regression = Redrawn.of(self.sample, lags)
        return with_bootstrap(estimate, regression, pooled, moments, self.settings)


def _covariance(inversion: Interval, line: Array, rest: Array) -> Array:
    """Covariance of the ordinary coefficients."""
    back = np.linalg.inv(sum_form(len(line), len(line)))
    return back @ (np.outer(line, line) * inversion.bse**2 + rest) @ back.T


def _weighted(sample: Sample, settings: Settings) -> _Median:
    return _Median(fit_for_weighting(sample, settings.covariance_model(sample)), settings)


def pemu(sample: Sample, settings: Settings) -> AREstimate:
    """Invert the law of pooled least squares."""
    if not settings.reports_covariance:
        steps = _Median(sample, settings)
        return steps.estimate(cross_products(steps.z), None, None)
    steps = _weighted(sample, settings)
    moments, model = cross_products(steps.z), settings.covariance_model(steps.sample)
    resid = entity_resid(steps.z[None], steps.correct(solve_moments(moments[None]).params)[:, None])
    errors = model.fit(resid, steps.sample.effects, settings.tol)
    return replace(
        steps.estimate(moments, errors.covariance, None), converged=bool(errors.converged[0])
    )


def pfgmu(sample: Sample, settings: Settings) -> AREstimate:
    """Invert the law of GLS, re-estimating the covariance at each new estimate."""
    steps = _weighted(sample, settings)
    gls, fit = steps.iterate()
    estimate = steps.estimate(fit.moments[0], fit.covariance, gls)
    facts = {**estimate.settings, "Iterations": fit.iterations}
    return replace(estimate, settings=facts, converged=bool(fit.converged[0]))


def pfgls(sample: Sample, settings: Settings) -> AREstimate:
    """Equation (10): GLS with the covariance of bias-corrected residuals, itself uncorrected."""
    if len(sample.names) == settings.lags:
        steps = _weighted(sample, settings)
        sample, fit = steps.sample, steps.iterate()[1]
        covariance, converged = fit.covariance, fit.converged[0]
        moments = covariance.gls_moments(sample.variables[None], sample.effects)[0]
    elif settings.iterate:
        raise ValueError("iterate=True is for a model without regressors.")
    else:
        first = replace(settings, first_stage="mue" if settings.lags == 1 else "pols")
        sample, moments, errors = weighted_moments(sample, first)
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


def compare_orders(sample: Sample, lags: int) -> LagOrderResults:
    """The pooled orders, by Wald statistics on GLS coefficients that are free of bias.

    Least squares would not do: its bias, and dependence between entities, both pass for evidence
    of further lags.
    """
    pure = len(sample.names) == lags
    estimate = pfgls(sample, Settings(method="pfgls", lags=lags))
    form = sum_form(lags, len(sample.names))[:lags]
    theta, cov = form @ np.asarray(estimate.params), form @ np.asarray(estimate.cov) @ form.T
    if pure:
        theta = PooledLaw(estimate.sample or sample, lags).unbias(theta)
    loss = [theta[p:] @ np.linalg.solve(cov[p:, p:], theta[p:]) for p in range(1, lags + 1)]
    return LagOrderResults(np.array(loss), sample.nobs, "those of pooled GLS")
