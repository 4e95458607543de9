"""Entity regressions net of common series, and the mean of their coefficients."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from panelmue.data.sample import Sample
from panelmue.numerics.arrays import Array
from panelmue.numerics.effects import Effects
from panelmue.numerics.least_squares import mean_and_covariance

#: Gives a sample, perhaps with fewer rows, and the terms to take out of each of its entities.
Augment = Callable[[Sample], tuple[Sample, Effects]]


def own_terms(sample: Sample) -> tuple[Sample, Effects]:
    """No common series: only each entity's intercept or trend."""
    return sample, replace(sample._effects, time_effects=False)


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
            sample._selection.require_entities(2)
            sample, terms = augment(sample)
            short = terms.entity_dof <= len(sample.names)
            if short.any():
                sample = sample.drop(short, "too short for its own regression")
                continue
            z = terms.remove(sample._raw)
            sample._check_rank(z, terms.dof, absorbers)
            if (usable := sample._own_regressions(within=z)) is sample:
                return cls(sample, terms, z)
            sample = usable


def mean_of(params: Array, robust: bool) -> tuple[Array, Array]:
    """The mean of the entities' coefficients and its covariance, from their dispersion alone."""
    if not robust:
        return mean_and_covariance(params)
    from statsmodels.robust.norms import TukeyBiweight
    from statsmodels.robust.robust_linear_model import RLM

    centre, spread = np.median(params, axis=0), params.std(axis=0)
    fits = [
        RLM(each, np.ones(len(params)), TukeyBiweight()).fit(
            start_params=[0.0], conv="coefs", maxiter=500
        )
        for each in ((params - centre) / spread).T
    ]
    errors = spread * [fit.bse[0] for fit in fits]
    correlation = np.atleast_2d(np.corrcoef([fit.weights * fit.resid for fit in fits]))
    return centre + spread * [fit.params[0] for fit in fits], correlation * np.outer(errors, errors)
