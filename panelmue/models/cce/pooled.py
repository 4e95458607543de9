"""The `CCEPooled` model."""

from typing import Any, Literal, cast

import numpy as np

from panelmue._docs import documented
from panelmue._options import given_options, public
from panelmue.data.sample import Sample
from panelmue.inference.options import ModelInference
from panelmue.models.cce.base import CCEModel
from panelmue.models.regression.results import RegressionResults, StaticEstimate
from panelmue.numerics.arrays import entity_cross_products
from panelmue.numerics.least_squares import solve_moments
from panelmue.numerics.replications import RandomSource, Workers
from panelmue.numerics.sur import entity_resid


class CCEPooled(CCEModel):
    """Pooled slopes, with each entity's own coefficients on the cross-section averages.

    It takes the arguments of `CCEMeanGroup`. Its variance holds whether or not the slopes are the
    same, and needs every entity's own regression.
    """

    @documented
    def fit(  # type: ignore[override]
        self,
        *,
        jackknife: bool | None = None,
        convention: Literal["paper", "plm"] | None = None,
        inference: ModelInference | None = None,
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: Workers | None = None,
        progress: bool | None = None,
        **subclass_options: Any,
    ) -> RegressionResults:
        """Estimate the model, with Pesaran's nonparametric variance.

        Parameters
        ----------
        **options
            ``jackknife=True`` reduces the bias of order 1 / T in a dynamic model: twice the
            estimate less the mean of those from each half of every entity's periods.
            `CCEMeanGroup` also takes ``robust=True``, for Tukey's biweight mean. `CCEPooled` takes
            ``convention="plm"``, which scales the standard errors by the mean over the shortest
            length, as that package does.
        """
        return cast(RegressionResults, super().fit(**given_options(locals())))

    @public
    def estimate(
        self,
        sample: Sample,
        *,
        jackknife: bool = False,
        convention: Literal["paper", "plm"] = "paper",
    ) -> StaticEstimate:
        """Pool the entities; the variance is equation (69) of Pesaran (2006)."""
        own, parts = self._parts(sample, jackknife)
        params, influence = (
            np.zeros(len(sample.names)),
            np.zeros((len(own.z[0]), len(sample.names))),
        )
        for weight, z in parts:
            moments = entity_cross_products(z)
            pooled, slopes = solve_moments(moments.sum(axis=0)), solve_moments(moments).params
            params += weight * pooled.params
            influence += (
                weight
                * np.vecdot(moments[:, :-1, :-1], (slopes - slopes.mean(axis=0))[:, None])
                @ pooled.inverse
            )
        counts, n = own.terms.counts, len(influence)
        scale = counts.mean() / counts.min() if convention == "plm" else 1
        cov = influence.T @ influence * n / (n - 1) * scale**2
        resid = entity_resid(own.z, params[None])
        return self._estimate(
            sample, own, jackknife, params=params, cov=cov, resid=resid, method="CCEP"
        )
