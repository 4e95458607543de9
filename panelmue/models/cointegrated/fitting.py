"""Fitting a long-run estimator to the entities on which it is defined."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from panelmue.data.sample import Sample
from panelmue.data.selection import SINGULAR
from panelmue.exceptions import PanelDataError
from panelmue.models.base.averaging import mean_of
from panelmue.models.cointegrated.dsur import DSUR, settle_sur
from panelmue.models.cointegrated.estimator import Estimator, Fit
from panelmue.numerics.arrays import Array, Mask
from panelmue.numerics.spans import Spans


class Fitted(NamedTuple):
    """The sample that was used, its packed variables (1, K + 1, N, T), and what they gave."""

    sample: Sample
    estimator: Estimator
    z: Array
    spans: Spans
    fit: Fit
    own: tuple[Array, Array]


def fit_sample(sample: Sample, estimator: Estimator, method: str, system: bool | None) -> Fitted:
    """Fit the panel and each entity, and again without any whose own terms are collinear."""
    while True:
        sample = _usable(sample, estimator, method)
        z, spans = sample.selection.unbroken(sample.stack)
        z = spans.pack(spans.demean(z) if sample.time_effects else z)[None]
        settled = (
            settle_sur(estimator, z, spans, system) if isinstance(estimator, DSUR) else estimator
        )
        try:
            with np.errstate(all="ignore"):
                fit = settled(z, spans)
                each = (
                    fit if fit.own else settled.for_entities()(settled.less_trends(fit, z), spans)
                )
            singular = _flags(fit) | _flags(each)
        except np.linalg.LinAlgError:
            singular = _singular_alone(settled, z, spans)
            if not singular.any():
                raise PanelDataError(
                    f"method={method!r} is not defined on this sample: its equations are singular. "
                    "Entities that copy each other, or a regressor that they share, cause this."
                ) from None
        if not singular.any():
            break
        sample = sample.drop(singular, f"{SINGULAR} under method={method!r}")
    assert each.own is not None
    if settled.robust:
        params, cov = mean_of(each.own[0], robust=True)
        fit = replace(fit, params=params, cov=cov)
    return Fitted(sample, settled, z, spans, fit, each.own)


def _flags(fit: Fit) -> Mask:
    return np.asarray(fit.singular | ~np.isfinite(fit.variances))[0]


def _singular_alone(estimator: Estimator, z: Array, spans: Spans) -> Mask:
    """The entities that break down when each is fitted by itself."""
    alone, flags = estimator.for_entities(), np.ones(len(spans), dtype=bool)
    for at, length in enumerate(spans.length):
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            flags[at] = _flags(alone(z[:, :, at : at + 1, :length], Spans.even(1, length)))[0]
    return flags


def _usable(sample: Sample, estimator: Estimator, method: str) -> Sample:
    """The entities that can be fitted alone."""
    sample = sample.drop_short(estimator.shortest(len(sample.names))).drop_singular()
    sample.require_unbroken("A cointegrating regression")
    if estimator.needs_balance:
        sample.require_balanced(f"method={method!r}")
        sample.require_entities(getattr(estimator, "n_factors", 0) + 2)
    if estimator.robust:
        sample.require_entities(3)
    return sample
