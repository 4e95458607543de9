"""The dispersion of the entities' slopes, for a batch of dependent variables."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np

from panelmue.inference.regression_errors import Errors, OwnFits
from panelmue.numerics.arrays import Array, entity_cross_products, sum_squares, times
from panelmue.numerics.effects import Effects
from panelmue.numerics.least_squares import scaled_inverse
from panelmue.numerics.long_run import Kernel, long_run_sums
from panelmue.numerics.replications import WORKSPACE, Replications, defined, singly_on_failure

SlopeTest = Literal["pesaran_yamagata", "swamy"]


@dataclass(frozen=True)
class Dispersion:
    """For regressors `x` (K, N, T) that are net of `effects`; a `kernel` gives the HAC form."""

    x: Array
    effects: Effects
    method: SlopeTest
    kernel: Kernel | None
    bandwidth: int | None

    @cached_property
    def _gram(self) -> Array:
        return entity_cross_products(self.x)

    def pooled(self, y: Array) -> Array:
        """The slopes (..., K) of least squares on all entities together."""
        return times(scaled_inverse(self._gram.sum(axis=0)), self._products(y).sum(axis=-2))

    def fits(self, y: Array) -> tuple[Array, Array]:
        """Each entity's slopes (..., N, K), and the residuals (..., N, T) of the pooled fit."""
        slopes = times(scaled_inverse(self._gram), self._products(y))
        return slopes, y - np.tensordot(self.pooled(y), self.x, axes=1)

    def terms(self, y: Array) -> Array:
        """Each entity's squared distance (..., N) from the weighted pooled slopes."""
        (slopes, resid), gram, dof = self.fits(y), self._gram, self.effects.entity_dof
        if self.kernel:
            precision = gram @ scaled_inverse(self._score_sums(resid, self.kernel)) @ gram
        elif self.method == "swamy":
            rss = sum_squares(y) - np.vecdot(slopes, times(gram, slopes))
            precision = gram * ((dof - len(self.x)) / rss)[..., None, None]
        else:
            precision = gram * (dof / sum_squares(resid))[..., None, None]
        total = times(precision, slopes).sum(axis=-2)
        gaps = slopes - times(scaled_inverse(precision.sum(axis=-3)), total)[..., None, :]
        return np.vecdot(gaps, times(precision, gaps))

    def bootstrap(self, y: Array, replications: Replications) -> Array:
        """The sums of those terms, where the pooled fit is true and its residuals are redrawn."""
        errors = Errors.serial(self.fits(y)[1], OwnFits.of(self.effects, self.x))
        cells = WORKSPACE * self.x[..., errors.window].size
        sums = replications.run(partial(self._draw, errors), cells)
        return defined(sums, "The statistic")

    def _products(self, y: Array) -> Array:
        return times(self.x.swapaxes(0, 1), y)

    def _draw(self, errors: Errors, rng: np.random.Generator, reps: int) -> Array:
        return singly_on_failure(self.terms, self.effects.remove(errors(rng, reps))).sum(axis=-1)

    def _score_sums(self, resid: Array, kernel: Kernel) -> Array:
        """Long-run sums of squares (..., N, K, K) of each entity's centred scores."""
        rows, bandwidth = self.effects.rows, self.bandwidth
        if bandwidth is None:
            bandwidth = int(4 * (rows.sum(axis=1).mean() / 100) ** (2 / 9))
        scores = Effects.build(rows, "c").detrend(self.x * resid[..., None, :, :])
        return long_run_sums(scores.swapaxes(-3, -2), kernel, bandwidth)
