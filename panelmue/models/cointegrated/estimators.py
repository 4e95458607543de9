"""OLS, FM-OLS, DOLS and dynamic SUR, for a batch of packed panels (B, K + 1, N, T)."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from panelmue.numerics.adf import default_max_lags, detrended
from panelmue.numerics.arrays import N_TERMS, Array, Integers, Mask, Trend, diagonal
from panelmue.numerics.cointegrating import (
    Dynamic,
    Equations,
    FullyModified,
    Pooling,
    Window,
    least_squares,
    residuals,
)
from panelmue.numerics.least_squares import scaled_inverse
from panelmue.numerics.long_run import LongRun
from panelmue.numerics.spans import Spans
from panelmue.numerics.sur import System, entity_resid


@dataclass(frozen=True)
class Fit:
    """Slopes (B, K), their covariance, and the long-run variance (B, N) of each entity's errors.

    Attributes
    ----------
    own : pair of arrays, optional
        Each entity's slopes (B, N, K) and their covariance, if the panel's are their mean.
    orders : (B, N, 2) array, optional
        Lags and leads.
    loadings, factors : (B, N, r) and (B, r, T) arrays, optional
    """

    params: Array
    cov: Array
    variances: Array
    own: tuple[Array, Array] | None = None
    orders: Integers | None = None
    loadings: Array | None = None
    factors: Array | None = None
    converged: Mask | bool = True


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """A function of panels, which serves the data and the bootstrap alike."""

    trend: Trend
    long_run: LongRun
    pooling: Pooling

    name: ClassVar[str]
    #: The ways in which it can combine the entities, its default first.
    poolings: ClassVar[tuple[Pooling, ...]] = ("group", "pooled", "weighted")
    needs_balance: ClassVar[bool] = False

    def __call__(self, z: Array, spans: Spans) -> Fit:
        raise NotImplementedError

    def slopes(self, fit: Fit) -> Array:
        """The slopes (B, N or 1, K) that define each entity's long run."""
        return fit.params[:, None] if fit.own is None else fit.own[0]

    def less_trends(self, fit: Fit, z: Array) -> Array:
        """The variables, with any common stochastic trends taken out of y."""
        return z

    def deviations(self, fit: Fit, z: Array, spans: Spans) -> Array:
        """Packed deviations (B, N, T) from the fitted long run."""
        return entity_resid(
            detrended(self.less_trends(fit, z), spans, self.trend), self.slopes(fit)
        )

    def shortest(self, n_regressors: int) -> int:
        """The fewest periods that an entity can have."""
        return N_TERMS[self.trend] + 2 * n_regressors + 6

    def settings(self) -> dict[str, object]:
        """Options for the summary."""
        return {"Pooling": self.pooling} | self.long_run.settings()

    def for_entities(self) -> "Estimator":
        """The estimator that gives each entity's own slopes."""
        return replace(self, pooling="group")

    @property
    def _pooled(self) -> bool:
        """Whether long-run variances come from the residuals of common slopes."""
        return self.pooling == "pooled"

    def _solve(self, equations: Equations) -> Fit:
        own = equations.own() if self.pooling == "group" else None
        return Fit(*equations.solve(self.pooling), equations.variance, own)


@dataclass(frozen=True, kw_only=True)
class Ordinary(Estimator):
    """Least squares, which endogeneity biases."""

    name = "OLS"

    def __call__(self, z: Array, spans: Spans) -> Fit:
        return self._solve(least_squares(z, spans, self.trend, self.long_run, self._pooled))


@dataclass(frozen=True, kw_only=True)
class Modified(Estimator):
    """Phillips and Hansen (1990); Phillips and Moon (1999); Pedroni (2000)."""

    rats: bool = False
    name = "FM-OLS"

    def __call__(self, z: Array, spans: Spans) -> Fit:
        fit = FullyModified.fit(z, spans, self.trend, self.long_run, self._pooled, self.rats)
        return self._solve(fit.equations)


@dataclass(frozen=True, kw_only=True)
class LeadsAndLags(Estimator):
    """Saikkonen (1991); Pedroni (2001); Mark and Sul (2003)."""

    window: Window
    name = "DOLS"

    def __call__(self, z: Array, spans: Spans) -> Fit:
        fit = Dynamic.fit(z, spans, self.trend, self.long_run, self._pooled, self.window)
        return replace(self._solve(fit.equations), orders=fit.orders)

    def shortest(self, n_regressors: int) -> int:
        smallest = n_regressors * (self.window.lags[0] + self.window.leads[0] + 2)
        return len(self.window.shifts) + N_TERMS[self.trend] + smallest + 4


@dataclass(frozen=True, kw_only=True)
class SeeminglyUnrelated(LeadsAndLags):
    """Mark, Ogaki and Sul (2005), at fixed lags and leads.

    With `system`, every entity's changes enter every equation.
    """

    system: bool = False
    name, poolings, needs_balance = "DSUR", ("pooled", "group"), True

    def settings(self) -> dict[str, object]:
        return super().settings() | {"Changes of": "all entities" if self.system else "own entity"}

    def dof(self, shape: tuple[int, ...]) -> int:
        """What each equation has left, for variables of this shape."""
        *_, size, n_entities, periods = shape
        changes = (size - 1) * len(self.window.shifts) * (n_entities if self.system else 1)
        return periods - len(self.window.shifts) - N_TERMS[self.trend] - changes - size + 1

    def __call__(self, z: Array, spans: Spans) -> Fit:
        batch, size, n_entities, _ = z.shape
        levels, dof = self._partialled(z, spans), self.dof(z.shape)
        nobs = np.array(levels.shape[-1])
        spectrum = self.long_run.spectrum(residuals(levels), nobs, default_max_lags(nobs))
        omega = spectrum.two_sided * nobs / dof
        system, weights = System.from_panels(levels), scaled_inverse(omega)
        information, shape = system.information(weights), (batch, size - 1, n_entities)
        variances = diagonal(omega)
        orders = np.broadcast_to(self.window.candidates[0], (batch, n_entities, 2))
        if self.pooling == "pooled":
            cov = scaled_inverse(information.reshape(*shape, *shape[1:]).sum(axis=(2, 4)))
            params = np.einsum("bkl,blnm,bnm->bk", cov, system.gram[:, :, :, -1], weights)
            return Fit(params, cov, variances, orders=orders)
        own, blocks = system.solve(weights), scaled_inverse(information).reshape(*shape, *shape[1:])
        cov, each = blocks.mean(axis=(2, 4)), np.einsum("bknln->bnkl", blocks)
        return Fit(own.mean(axis=1), cov, variances, (own, each), orders)

    def _partialled(self, z: Array, spans: Spans) -> Array:
        """The levels (B, K + 1, N, T'), net of the deterministic terms and the changes."""
        size, terms = z.shape[1], N_TERMS[self.trend]
        variables = Dynamic.regression(z, spans, self.trend, self.window).z
        variables = variables[..., self.window.lags[0] : z.shape[-1] - 1 - self.window.leads[0]]
        others, levels = variables[:, :, :-size], variables[:, :, -size:]
        if self.system:
            changes = others[:, :, terms:].reshape(len(z), 1, -1, others.shape[-1])
            others = np.concatenate([others[:, :1, :terms], changes], axis=2)
        basis = np.linalg.qr(others.mT)[0]
        return np.ascontiguousarray((levels - levels @ basis @ basis.mT).swapaxes(1, 2))
