"""The sign bootstrap of the pooled bias-corrected estimators."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtri, stdtrit

from panelmue.inference.coefficients import Roots
from panelmue.inference.intervals import Interval
from panelmue.inference.root_laws import RootBootstrap
from panelmue.models.ar.estimate import AREstimate
from panelmue.models.ar.settings import Settings
from panelmue.models.base.redrawn import Redrawn, Refits
from panelmue.numerics.arrays import Array, Integers
from panelmue.numerics.autoregression import sum_form
from panelmue.numerics.least_squares import solve_moments
from panelmue.numerics.replications import default_draws

_TOO_SHORT = (
    "Warning: the residuals show common shocks, and too few periods are left for the bootstrap to "
    "keep them. The intervals are too narrow."
)


@dataclass(frozen=True)
class Pooled:
    """How an estimator gets from regressions (B, K + 1, N, T) to its statistic.

    Attributes
    ----------
    moments : callable
        Gives their pooled cross-products, by least squares or GLS.
    cells : int
        The size of the largest array that this builds for one of them.
    first : array of int, optional
        The variables of the regression that gives the statistic, if not all.
    """

    moments: Callable[[Array], Array]
    cells: int = 0
    first: Integers | None = None

    def __call__(self, z: Array) -> Array:
        """The uncorrected coefficients (B, 1, K)."""
        moments = self.moments(z)
        params = solve_moments(moments).params
        if self.first is not None:
            rho = solve_moments(moments[:, self.first[:, None], self.first]).params[:, :1]
            params = params + (rho - params[:, :1]) * line_of(moments)
        return params[:, None]


def line_of(moments: Array) -> Array:
    """How the coefficients (..., K) move with rho, when the others are estimated given it."""
    inverse = solve_moments(moments).inverse
    return inverse[..., 0] / inverse[..., :1, 0]


def with_bootstrap(
    estimate: AREstimate, regression: Redrawn, pooled: Pooled, moments: Array, settings: Settings
) -> AREstimate:
    """The same estimate, from the data's `moments`, with the bootstrap's law for its own."""
    plain, params, line = estimate.inversion, np.asarray(estimate.params), line_of(moments)
    assert plain is not None
    form = sum_form(regression.lags, len(params))
    replications = settings.replications(default_draws(regression.z[0].size))
    regression = regression.judged_at((form @ params)[None])
    by_period = regression.scheme == "period signs"
    periods = int(regression.effects.entity_dof.max()) if by_period else None
    refits = Refits(regression, pooled, replications, pooled.cells)
    simulate = partial(refits.at_roots, (form @ params)[None], line)
    bootstrap = RootBootstrap([plain], plain.law, simulate, replications.reps)
    (inversion,) = bootstrap.intervals()
    return replace(
        estimate,
        cov=partial(_covariance, bootstrap, inversion, line, np.linalg.inv(form), periods),
        intervals=Roots({tuple(range(regression.lags)): inversion}),
        bootstrap=bootstrap,
        keeps_dependence=by_period,
        notes=[*estimate.notes, *[_TOO_SHORT] * (regression.dependent and not by_period)],
        settings={k: v for k, v in estimate.settings.items() if k != "Standard errors"},
    )


def _covariance(
    bootstrap: RootBootstrap, inversion: Interval, line: Array, back: Array, periods: int | None
) -> Array:
    """The error in rho moves the coefficients along `line`; the draws give the rest.

    Signs for this many `periods` measure a variance as that many clusters would. The standard
    errors are those that Student's 95% interval then implies.
    """
    rest = bootstrap.draws[:, 0] - bootstrap.draws[:, 0, :1] * line
    if periods is not None:
        rest = rest * np.sqrt(periods / (periods - 1)) * stdtrit(periods - 1, 0.975) / ndtri(0.975)
    return back @ (np.outer(line, line) * inversion.bse**2 + np.cov(rest.T)) @ back.T
