"""Entity regressions net of common series, and the mean of their coefficients."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from panelmue.data.sample import Sample
from panelmue.numerics.arrays import Array
from panelmue.numerics.effects import Effects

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
