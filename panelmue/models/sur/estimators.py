"""Entity least squares, EMU, SUR and SUR-MU (Phillips and Sul 2003, section 3.3)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from panelmue.data.sample import Sample
from panelmue.distributions.design import Design
from panelmue.distributions.exact import ExactLaw
from panelmue.exceptions import PanelDataError
from panelmue.inference.coefficients import Roots
from panelmue.inference.deferred import Deferred
from panelmue.inference.intervals import Interval
from panelmue.inference.root_laws import RootBootstrap
from panelmue.models.base.estimate import Estimate
from panelmue.models.base.fitted import FittedModel, canonical_order
from panelmue.models.base.redrawn import Redrawn, Refits
from panelmue.models.sur.matching import (
    Feasible,
    Match,
    RedrawnSeries,
    Simulator,
    TwoStep,
    covariances,
    match_medians,
    own_estimates,
)
from panelmue.numerics.arrays import Array, diagonal
from panelmue.numerics.autoregression import sum_form, to_sum_form
from panelmue.numerics.covariance import (
    Covariance,
    CovarianceFit,
    CovarianceModel,
    FactorCovariance,
)
from panelmue.numerics.lag_system import is_long
from panelmue.numerics.least_squares import LeastSquares, dependent_columns
from panelmue.numerics.replications import Replications
from panelmue.numerics.sur import System, entity_fits, entity_resid


@dataclass(frozen=True, kw_only=True, eq=False)
class SUREstimate(Estimate):
    """An estimate with each entity's own block (N, K, K) of the covariance `blocks_of`."""

    blocks: Deferred
    blocks_of: Deferred
    bootstrap: RootBootstrap | None = None
    covariance: Covariance | None = None
    error_model: CovarianceModel | None = None


@dataclass(frozen=True)
class SUREquations:
    """The entities' regressions in sum form, and the draws of the sign bootstrap if it is used."""

    sample: Sample
    lags: int
    signs: Replications | None = None

    @cached_property
    def z(self) -> Array:
        return to_sum_form(self.sample.variables, self.lags)

    @cached_property
    def least_squares(self) -> LeastSquares:
        return entity_fits(self.z)

    @cached_property
    def laws(self) -> list[ExactLaw]:
        """Each entity's own AR(1) law."""
        effects, trend, count = self.sample.effects, self.sample.trend, len(self.sample.rows)
        distinct = np.arange(len(effects.basis))[:, None]
        laws = [ExactLaw(Design.from_effects(effects.take(each), trend)) for each in distinct]
        return laws * (count // len(laws))

    def unbiased(self, params: Array) -> Array:
        """Coefficients (N, K) with the single-series median correction applied to rho."""
        pairs = zip(params[:, 0], self.laws, strict=True)
        return np.column_stack(
            [[Interval.inverted(x, law).estimate for x, law in pairs], params[:, 1:]]
        )

    def ols(self) -> SUREstimate:
        """Each entity on its own."""
        fit, dof = self.least_squares, self.sample.entity_dof - len(self.sample.names)
        blocks = fit.inverse * (fit.rss / dof)[:, None, None]
        return replace(self._finish("OLS", fit.params, blocks, None), df=int(dof.min()))

    def emu(self, replications: Replications, maxiter: int) -> SUREstimate:
        """Each entity's median-unbiased estimate: exact for one lag, and simulated for more."""
        fit, dof = self.least_squares, self.sample.entity_dof - self.lags
        blocks, start = fit.inverse * (fit.rss / dof)[:, None, None], self.unbiased(fit.params)
        if self.lags == 1:
            inversions = list(map(Interval.inverted, fit.params[:, 0].tolist(), self.laws))
            return self._finish("EMU", start, blocks, None, Match(start, blocks, inversions))
        independent = FactorCovariance.identity(len(dof))
        simulator = self._simulator(independent, None, start, replications)
        match = match_medians(simulator, lambda _: fit.params, start, self.laws, maxiter)
        estimate = self._finish("EMU", match.theta, blocks, None, match)
        return replace(estimate, converged=match.converged, settings=match.facts)

    def sur(self, model: CovarianceModel, iterations: int | None, tol: float) -> SUREstimate:
        """Feasible GLS from least-squares residuals, or from EMU's in a pure autoregression."""
        gls, params = _GLS(self, model, tol), self.least_squares.params
        if self.lags == len(self.sample.names) and not iterations:
            params = self.unbiased(params)
        settled, fit = iterations is None, self.least_squares
        scale = np.sqrt(diagonal(fit.inverse))
        small = tol * scale * np.sqrt(fit.rss)[:, None]
        for _ in range(iterations or 1):
            previous, params = params, gls(params)
            if (np.abs(params - previous) < small).all():
                settled = True
                break
        match = None
        if self.signs and self.lags:
            pairs = zip(params[:, 0].tolist(), self.laws, strict=True)
            match = Match(params, fit.inverse, [Interval(x, x, law, highest=1) for x, law in pairs])
        estimate = self._weighted("SUR", params, gls, match)
        return replace(estimate, converged=settled and gls.converged)

    def surmu(
        self, model: CovarianceModel, replications: Replications, maxiter: int
    ) -> SUREstimate:
        """The coefficients at which the simulated medians of feasible SUR equal its estimates."""
        gls, theta = _GLS(self, model, 1e-7), self.unbiased(self.least_squares.params)
        for _ in range(3):
            # SUR's bias is roughly that of one series, times the ratio of their variances.
            estimate = gls(theta)
            own = np.einsum("nana->na", gls.cov())[:, 0] / self.least_squares.inverse[:, 0, 0]
            share = np.minimum(own / np.diag(gls.covariance.matrix()[0]), 1)[:, None]
            theta = estimate + share * (self.unbiased(estimate) - estimate)
        simulator = self._simulator(gls.covariance, model, theta, replications)
        sides = () if self.signs and is_long(self.sample.effects, self.lags) else (-2, 2)
        match = match_medians(simulator, gls, theta, self.laws, maxiter, sides)
        return replace(
            self._weighted("SUR-MU", match.theta, gls, match),
            converged=match.converged and gls.converged,
            settings=match.facts,
        )

    def _simulator(
        self,
        covariance: Covariance,
        model: CovarianceModel | None,
        theta: Array,
        draws: Replications,
    ) -> Simulator:
        order = canonical_order(self.z)
        effects = self.sample.effects.take(order)
        truth = FittedModel(effects, covariance.take(order), theta[order], self.lags)
        return Simulator(truth, model, order, draws)

    def _weighted(
        self, method: str, theta: Array, gls: "_GLS", match: Match | None = None
    ) -> SUREstimate:
        cov = gls.cov()
        estimate = self._finish(method, theta, np.einsum("nanb->nab", cov), cov, match, gls)
        return replace(estimate, covariance=gls.covariance, error_model=gls.model)

    def _finish(
        self,
        method: str,
        theta: Array,
        blocks: Array,
        cov: Array | None,
        match: Match | None = None,
        gls: "_GLS | None" = None,
    ) -> SUREstimate:
        """Go back to ordinary coefficients. With a match, rho comes from its inversions."""
        size, inversions, bootstrap = theta.shape[1], [], None
        if match:
            inversions, line = match.inversions, match.blocks[:, 0] / match.blocks[:, :1, 0]
            rho = np.array([each.estimate for each in inversions])
            theta = theta + line * (rho - theta[:, 0])[:, None]
            if self.signs:
                bootstrap = self._bootstrap(method, inversions, theta, line, gls)
                inversions = bootstrap.intervals()
        back = np.linalg.inv(sum_form(self.lags, size))
        change = Deferred(partial(_change, back, blocks, match, inversions, bootstrap))
        roots = {
            tuple(range(i * size, i * size + self.lags)): each for i, each in enumerate(inversions)
        }
        return SUREstimate(
            params=(params := theta @ back.T).ravel(),
            entity_params=params,
            cov=(whole := Deferred(partial(_full_covariance, self, change, cov))),
            blocks_of=whole,
            blocks=Deferred(partial(_changed, change, blocks)),
            intervals=Roots(roots) if roots else None,
            bootstrap=bootstrap,
            method=method,
            sample=self.sample,
        )

    def _bootstrap(
        self, method: str, plain: list[Interval], theta: Array, line: Array, gls: "_GLS | None"
    ) -> RootBootstrap:
        """Every entity's root moves at once, and one typical series is the yardstick for all."""
        sample, replications = self.sample, self.signs
        assert replications is not None
        statistic: Callable[[Array], Array] = own_estimates
        regression, cells = Redrawn.of(sample, self.lags), theta.size**2 if gls else 0
        if gls and method == "SUR":
            law = self.laws[0] if self.lags == len(sample.names) else None
            statistic = TwoStep(sample.effects, gls.model, gls.covariance, law)
        elif gls:
            bias = np.array([[each.statistic - each.estimate] for each in plain]) * line
            statistic = Feasible(sample.effects, gls.model, gls.covariance, theta, bias)
            if is_long(sample.effects, self.lags):
                regression, cells = RedrawnSeries.of(sample, self.lags), 0
        refits = Refits(regression, statistic, replications, cells)
        typical = self.laws[np.argsort(sample.counts, kind="stable")[len(theta) // 2]]
        return RootBootstrap(
            plain, typical, partial(refits.at_roots, theta, line), replications.reps
        )


def _change(
    back: Array,
    blocks: Array,
    match: Match | None,
    inversions: list[Interval],
    bootstrap: RootBootstrap | None,
) -> Array:
    """Maps (N, K, K) from the estimator's errors to those of the ordinary coefficients.

    With a match, rho takes its variance from the inversions, and the others theirs from the draws.
    """
    if match is None:
        return np.broadcast_to(back, blocks.shape)
    root = np.linalg.cholesky(covariances(bootstrap.draws) if bootstrap else match.blocks)
    root[:, :, 0] *= np.array([[each.bse] for each in inversions]) / root[:, :1, 0]
    return back @ root @ np.linalg.inv(np.linalg.cholesky(blocks))


def _changed(change: Deferred, blocks: Array) -> Array:
    return change() @ blocks @ change().mT


def _full_covariance(equations: SUREquations, change: Deferred, cov: Array | None) -> Array:
    """Between all the coefficients; for least squares, under the residuals' sample covariance."""
    if cov is None:
        fit, z = equations.least_squares, equations.z
        dof = equations.sample.entity_dof - len(z) + 1
        resid = entity_resid(z, fit.params) / np.sqrt(dof)[:, None]
        influence = np.einsum("nab,bnt->nat", fit.inverse, z[:-1])
        cov = np.tensordot(influence, influence, (2, 2)) * (resid @ resid.T)[:, None, :, None]
    cov = np.einsum("nab,nbmc,mdc->namd", change(), cov, change(), optimize=True)
    return cov.reshape(change()[..., 0].size, -1)


class _GLS:
    """SUR under the covariance of the residuals at given coefficients; it keeps its last fit."""

    def __init__(self, equations: SUREquations, model: CovarianceModel, tol: float) -> None:
        self.model, self._tol, self._z = model, tol, equations.z[None]
        self._effects, self._system = equations.sample.effects, System.from_panels(self._z)
        self._fit: CovarianceFit | None = None

    def __call__(self, params: Array) -> Array:
        start = self._fit.state if self._fit else None
        self._fit = self.model.fit(entity_resid(self._z, params), self._effects, self._tol, start)
        if self.model.kind == "sample" and dependent_columns(self.covariance.matrix(), 1e-10).any():
            raise PanelDataError(
                "The residuals' sample covariance became singular: there are too few periods for "
                "this many entities and regressors. Do not iterate, or use error_cov='factor'."
            )
        return self._system.solve(self.covariance.inverse())[0]

    @property
    def covariance(self) -> Covariance:
        assert self._fit is not None
        return self._fit.covariance

    @property
    def converged(self) -> bool:
        return bool(self._fit and self._fit.converged[0])

    def cov(self) -> Array:
        """Covariance (N, K, N, K), with the regressors counted in the degrees of freedom."""
        dof, size = self._effects.entity_dof[0], self._z.shape[1] - 1
        return self._system.covariance(self.covariance.inverse()) * dof / (dof - size)
