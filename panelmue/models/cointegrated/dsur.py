"""Dynamic seemingly unrelated regressions."""

from dataclasses import dataclass, replace

import numpy as np

from panelmue._options import public
from panelmue.exceptions import PanelDataError
from panelmue.models.cointegrated.dols import DOLS
from panelmue.models.cointegrated.estimator import Fit
from panelmue.numerics.adf import detrended
from panelmue.numerics.arrays import N_TERMS, Array, diagonal, entity_cross_products, sum_squares
from panelmue.numerics.cointegrating import DOLSRegression, Window, residuals
from panelmue.numerics.lag_choice import default_max_lags
from panelmue.numerics.least_squares import cholesky, scaled_inverse
from panelmue.numerics.nested import explained
from panelmue.numerics.spans import Spans
from panelmue.numerics.sur import System


@dataclass(frozen=True, kw_only=True)
class DSUR(DOLS):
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
        squares = sum_squares(detrended(z, spans, self.trend)[:, :-1]).swapaxes(1, 2)
        singular = explained(cholesky(entity_cross_products(levels[:, :-1])), squares).any(axis=-1)
        singular |= explained(cholesky(omega.copy()), variances)
        orders = np.broadcast_to(self.window.candidates[0], (batch, n_entities, 2))
        if self.pooling == "pooled":
            cov = scaled_inverse(information.reshape(*shape, *shape[1:]).sum(axis=(2, 4)))
            params = np.einsum("bkl,blnm,bnm->bk", cov, system.gram[:, :, :, -1], weights)
            return Fit(params, cov, variances, orders=orders, singular=singular)
        own, blocks = system.solve(weights), scaled_inverse(information).reshape(*shape, *shape[1:])
        cov, each = blocks.mean(axis=(2, 4)), np.einsum("bknln->bnkl", blocks)
        return Fit(own.mean(axis=1), cov, variances, (own, each), orders, singular=singular)

    def _partialled(self, z: Array, spans: Spans) -> Array:
        """The levels (B, K + 1, N, T'), net of the deterministic terms and the changes."""
        size, terms = z.shape[1], N_TERMS[self.trend]
        variables = DOLSRegression.regression(z, spans, self.trend, self.window).z
        variables = variables[..., self.window.lags[0] : z.shape[-1] - 1 - self.window.leads[0]]
        others, levels = variables[:, :, :-size], variables[:, :, -size:]
        if self.system:
            changes = others[:, :, terms:].reshape(len(z), 1, -1, others.shape[-1])
            others = np.concatenate([others[:, :1, :terms], changes], axis=2)
        basis = np.linalg.qr(others.mT)[0]
        return np.ascontiguousarray((levels - levels @ basis @ basis.mT).swapaxes(1, 2))


@public
def settle_sur(estimator: DSUR, z: Array, spans: Spans, system: bool | None) -> DSUR:
    """One lag and lead for all entities; and all their changes, if half the periods remain."""
    window, n_entities = estimator.window, len(spans)
    regression = DOLSRegression.regression(z, spans, estimator.trend, window)
    lags, leads = window.candidates[regression.choose(window.criterion, together=True).flat[0]]
    estimator = replace(estimator, window=Window(range(lags, lags + 1), range(leads, leads + 1)))
    if system is None:
        system = replace(estimator, system=True).dof(z.shape) >= max(
            spans.periods / 2, 2 * n_entities
        )
    if (dof := (estimator := replace(estimator, system=system)).dof(z.shape)) <= n_entities:
        raise PanelDataError(
            f"method='dsur' needs more periods than entities, but each equation has {max(dof, 0)} "
            f"degrees of freedom for {n_entities} entities. Use {'system=False, or ' * system}a "
            "method with a factor covariance: 'bai_kao' or 'cup_fm'."
        )
    return estimator
