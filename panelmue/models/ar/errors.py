"""What a sample needs before its errors' cross-section covariance can be estimated."""

import numpy as np

from panelmue.data.sample import Sample
from panelmue.exceptions import PanelDataError
from panelmue.numerics.arrays import N_TERMS, cross_products
from panelmue.numerics.covariance import CovarianceModel
from panelmue.numerics.least_squares import dependent_columns

# A GLS weight is the inverse of a variance estimate, and has finite variance only with more
# than four degrees of freedom.
_DOF_FOR_A_WEIGHT = 5


def fit_for_weighting(sample: Sample, model: CovarianceModel) -> Sample:
    """Leave out entities too short to be given a weight, and check what remains."""
    minimum = N_TERMS[sample.trend] + model.rank + _DOF_FOR_A_WEIGHT
    short = sample._effects.counts < minimum
    if short.all():
        raise PanelDataError(
            f"Too few periods to estimate an error covariance: that needs {minimum} rows for an "
            f"entity, and the longest has {sample._effects.counts.max()}. Use method='pemu' or "
            "'mue', or leave the method out."
        )
    sample = sample.drop(short, f"too short: fewer than {minimum} usable periods")
    if model.kind == "sample":
        check_full_covariance(sample)
    return sample


def check_full_covariance(sample: Sample) -> None:
    """Refuse a sample whose unrestricted covariance would be singular."""
    shared, n_entities = sample.rows.all(axis=0), len(sample.rows)
    if n_entities >= shared.sum() - N_TERMS[sample.trend]:
        raise PanelDataError(
            f"error_cov='sample' needs more periods than entities, but {n_entities} entities "
            f"share {shared.sum()} periods. Use the factor covariance, error_cov='factor'."
        )
    series = sample.y[: n_entities - sample.time_effects, None, shared]
    if (twins := dependent_columns(cross_products(series), 1e-10)).any():
        raise PanelDataError(
            f"The sample covariance is singular: entity {sample.entities[np.argmax(twins)]} is a "
            "combination of other entities. Leave it out, or use error_cov='factor'."
        )


def describe_covariance(model: CovarianceModel) -> dict[str, object]:
    """The summary's line on the error covariance."""
    if not model.rank:
        return {"Error covariance": "sample" if model.kind == "sample" else "diagonal"}
    plural = "s" * (model.rank > 1)
    return {"Error covariance": f"{model.rank} factor{plural} ({model.method})"}
