"""Entity regressions net of common series, and the mean of their coefficients."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from panelmue.data.sample import Sample
from panelmue.exceptions import PanelDataError
from panelmue.numerics.arrays import Array
from panelmue.numerics.effects import Effects
from panelmue.numerics.least_squares import mean_and_covariance

#: Gives a sample, perhaps with fewer rows, and the terms to take out of each of its entities.
Augment = Callable[[Sample], tuple[Sample, Effects]]


def own_terms(sample: Sample) -> tuple[Sample, Effects]:
    """No common series: only each entity's intercept or trend."""
    return sample, replace(sample.effects, time_effects=False)


@dataclass(frozen=True)
class EntityRegressions:
    """The variables (K + 1, N, T) net of `terms`, for the entities that can be fitted alone."""

    sample: Sample
    terms: Effects
    z: Array

    @classmethod
    def build(cls, sample: Sample, augment: Augment, absorbers: str) -> "EntityRegressions":
        """Common series depend on the entities, so both are settled together."""
        while True:
            sample.require_entities(2)
            sample, terms = augment(sample)
            short = terms.entity_dof <= len(sample.names)
            if short.any():
                sample = sample.drop(short, "too short for its own regression")
                continue
            z = terms.remove(sample.raw_variables)
            sample.check_rank(z, terms.dof, absorbers)
            if (usable := sample.drop_singular(within=z)) is sample:
                return cls(sample, terms, z)
            sample = usable


def mean_of(params: Array, robust: bool) -> tuple[Array, Array]:
    """The mean of the entities' coefficients and its covariance, from their dispersion alone."""
    if not robust:
        return mean_and_covariance(params)
    from statsmodels.robust.norms import TukeyBiweight

    norm, n, centre = TukeyBiweight(), len(params), np.median(params, axis=0)
    for _ in range(500):
        scale = np.median(np.abs(params - centre), axis=0) / ndtri(0.75)
        if not scale.all():
            raise PanelDataError("robust=True is not defined: most entities have the same slope.")
        z = (params - centre) / scale
        step = scale * np.average(z, axis=0, weights=norm.weights(z))
        centre = centre + step
        if (np.abs(step) < 1e-10 * scale).all():
            break
    # Huber's first correction for a small sample.
    slope = norm.psi_deriv(z)
    gain = scale * (1 + slope.var(axis=0) / (n * slope.mean(axis=0) ** 2)) / slope.mean(axis=0)
    return centre, mean_and_covariance(gain * norm.psi(z))[1]
