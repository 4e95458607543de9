"""The bootstrap behind the bands of a global VAR."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from panelmue.inference.sampler import Sampler
from panelmue.models.base.bias_correction import pilot_mean, stable_share
from panelmue.models.gvar.equations import EntityFit
from panelmue.models.gvar.solution import Solution, fit_units, origin
from panelmue.models.gvar.structure import Structure
from panelmue.numerics.arrays import Array, Trend
from panelmue.numerics.replications import singly_on_failure


@dataclass(frozen=True)
class SolutionDraws:
    """Refits every entity to drawn data, takes out the bias, and measures the new system.

    Attributes
    ----------
    biases : list of pairs
        For each batch of entities, the bias in its coefficients and the vectors that they go with.
    """

    structure: Structure
    trend: Trend
    measure: Callable[[Solution], Array]
    sampler: Sampler
    biases: list[tuple[Array, Array]]

    @classmethod
    def build(
        cls, structure: Structure, trend: Trend, measure: Callable[[Solution], Array], cells: int
    ) -> "SolutionDraws":
        """Measure the bias, with the cointegrating vectors held at their estimates."""
        fits, order = fit_units(structure, trend), structure.order
        start, steps = (structure.x - origin(structure, trend))[:, :order], fits[0].resid.shape[-1]

        def refit(panels: Array) -> Array:
            pairs = zip(fit_units(structure, trend, panels[:, :, 0]), fits, strict=True)
            errors = (new.params_given(old.beta) - old.params for new, old in pairs)
            return np.hstack([each.reshape(len(panels), -1) for each in errors])

        fitted = Solution.stack(structure, fits).sampler(start, order, steps)
        edges = np.cumsum([fit.params.size for fit in fits[:-1]], dtype=int)
        parts = list(zip(np.split(pilot_mean(fitted, refit, cells), edges), fits, strict=True))

        def biases(share: float) -> list[tuple[Array, Array]]:
            return [(share * bias.reshape(fit.params.shape), fit.beta) for bias, fit in parts]

        kept = biases(stable_share(lambda k: _less(structure, fits, biases(k)).coefficients[0]))
        sampler = _less(structure, fits, kept).sampler(start, order, steps)
        return cls(structure, trend, measure, sampler, kept)

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        return singly_on_failure(self._measured, self.sampler(rng, reps)[:, :, 0])

    def _measured(self, x: Array) -> Array:
        fits = fit_units(self.structure, self.trend, x)
        values = self.measure(_less(self.structure, fits, self.biases))
        values[np.hstack([fit.singular for fit in fits]).any(axis=1)] = np.nan
        return values


def _less(
    structure: Structure, fits: list[EntityFit], biases: list[tuple[Array, Array]]
) -> Solution:
    pairs = zip(fits, biases, strict=True)
    return Solution.stack(structure, [fit.less(*each) for fit, each in pairs])
