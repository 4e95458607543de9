"""The autoregressive root of the common component, which GLS does not measure."""

import numpy as np

from panelmue.data.sample import Sample
from panelmue.distributions.design import Design
from panelmue.distributions.exact import ExactLaw
from panelmue.inference.intervals import Interval
from panelmue.models.ar.iteration import pooled_slope
from panelmue.numerics.arrays import N_TERMS, Array, cross_products, longest_run, ratio, shift
from panelmue.numerics.covariance import Covariance, CovarianceModel, FactorCovariance
from panelmue.numerics.effects import Effects


def common_root(sample: Sample, resid: Array, covariance: Covariance | None) -> Interval | None:
    """Median-unbiased inference on the strongest factor's root; None if there is no such series.

    The factor's changes are estimated period by period and cumulated, so that entities entering
    or leaving do not make it jump.
    """
    rows, effects = longest_run(np.atleast_2d(sample.rows.any(axis=0))), sample.effects
    if len(sample.rows) - sample.time_effects < 2 or rows.sum() <= N_TERMS[sample.trend] + 2:
        return None
    if not isinstance(covariance, FactorCovariance) or not covariance.loadings.size:
        covariance = CovarianceModel().fit(resid[None], effects, 1e-6).covariance
    assert isinstance(covariance, FactorCovariance)
    scale = np.sqrt(covariance.variances[0])[:, None]
    directions = np.linalg.svd(covariance.loadings[0] / scale, full_matrices=False)[0]
    loadings, present = directions[:, :1] * sample.rows, sample.rows / scale
    if sample.time_effects:
        loadings = loadings - present * ratio((loadings * present).sum(0), (present**2).sum(0))
    weights = ratio(loadings, (loadings**2).sum(axis=0)) / scale
    before, now = np.where(sample.rows, sample.raw_variables[[0, -1]], 0)
    start = (weights * before).sum(axis=0)[rows[0].argmax()]
    factor = start + np.cumsum((weights * (now - before)).sum(axis=0) * rows, axis=-1)
    z = Effects.build(rows, sample.trend).remove(np.stack([shift(factor), factor]))
    if not z[0].any():
        return None
    law = ExactLaw(Design.from_rows(rows, sample.trend))
    return Interval.inverted(float(pooled_slope(cross_products(z))), law)
