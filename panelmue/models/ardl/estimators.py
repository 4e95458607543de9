"""The estimators of an ARDL model, from each entity's variables net of its own terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from panelmue.models.ardl.likelihood import Concentrated, log_likelihood, long_run_of
from panelmue.numerics.arrays import Array, Integers, entity_cross_products
from panelmue.numerics.least_squares import (
    back_solve,
    cholesky,
    cluster_covariance,
    mean_and_covariance,
    residual_moments,
    solve_moments,
)


@dataclass(frozen=True)
class ARDLFit:
    """A long run, and the dynamics around it.

    Attributes
    ----------
    theta, cov : arrays
        The long-run coefficients and their covariance.
    influence : (N, K) array
        Each entity's part in the error of `theta`.
    slopes : (N, m) array
        Each entity's coefficients in the equation for the change in y, in the order of `Terms`.
    slopes_cov : (m, m) array
        The covariance of their mean.
    """

    theta: Array
    cov: Array
    influence: Array
    slopes: Array
    slopes_cov: Array
    llf: float
    converged: bool = True
    settings: Mapping[str, object] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


class ARDLEquations:
    """The entities' regressions; `z` (m + 1, N, T) ends with K levels, the lag if any, and y."""

    def __init__(self, z: Array, nobs: Integers, n_regressors: int, dynamic: bool) -> None:
        self.nobs, self._dynamic = nobs, dynamic
        self._n_changes = len(z) - 1 - dynamic - n_regressors
        self._moments = entity_cross_products(np.concatenate([z[:-1], z[-1:] - dynamic * z[-2:-1]]))
        self._root = cholesky(self._moments.copy())
        self._own = back_solve(self._root, len(z) - 1)[:, 0]

    def own_long_run(self) -> Array:
        """Each entity's long-run coefficients (N, K), with nothing pooled."""
        levels = self._own[:, self._n_changes :]
        return long_run_of(levels) if self._dynamic else levels

    def mean_group(self) -> ARDLFit:
        """Pesaran and Smith (1995): the mean of those."""
        llf = float(log_likelihood(self._root[:, -1, -1] ** 2, self.nobs))
        theta, cov = mean_and_covariance(own := self.own_long_run())
        return ARDLFit(
            theta, cov, (own - theta) / len(own), self._own, mean_and_covariance(self._own)[1], llf
        )

    def pooled_mean_group(self, start: Array | None, tol: float, maxiter: int) -> ARDLFit:
        """One long run, by maximum likelihood; all else by entity."""
        rest = self._root[:, self._n_changes :, self._n_changes :]
        likelihood = Concentrated(rest @ rest.mT, self.nobs)
        best = likelihood.maximize(start, tol, maxiter)
        adjustment, rss = (each[0] for each in likelihood.given(best.theta[None]))
        levels = np.outer(adjustment, np.append(-best.theta, 1))
        partial = back_solve(self._root, self._n_changes)
        changes = partial[:, -1] - (levels[:, None] @ partial[:, :-1])[:, 0]
        slopes, others = np.hstack([changes, levels]), best.starts - best.reached
        note = (
            f"{others} of the {best.starts} starting points ended at a lower likelihood, so it has "
            "more than one peak. The highest is reported."
        )
        cov, scores = likelihood.linearized(best.theta)
        return ARDLFit(
            best.theta,
            cov,
            scores @ cov,
            slopes,
            mean_and_covariance(slopes)[1],
            float(log_likelihood(rss, self.nobs)),
            best.converged,
            {
                "Converged": "yes" if best.converged else "no",
                "Starts agreeing": f"{best.reached} of {best.starts}",
            },
            (note,) * bool(others and best.converged),
        )

    def fixed_effects(self, df_resid: int) -> ARDLFit:
        """Every slope pooled, with errors clustered by entity and the delta method."""
        fit, nobs = solve_moments(self._moments.sum(axis=0)), self.nobs.sum(keepdims=True)
        influence = residual_moments(self._moments, fit.params)[0] @ fit.inverse
        cov = cluster_covariance(influence) * (nobs - 1) / df_resid
        levels = slice(self._n_changes, None)
        theta = long_run_of(fit.params[levels])
        gradient = -np.column_stack([np.eye(len(theta)), theta]) / fit.params[-1]
        return ARDLFit(
            theta,
            gradient @ cov[levels, levels] @ gradient.T,
            influence[:, levels] @ gradient.T,
            np.tile(fit.params, (len(self.nobs), 1)),
            cov,
            float(log_likelihood(fit.rss[None], nobs)),
            settings={"Standard errors": "cluster"},
        )
