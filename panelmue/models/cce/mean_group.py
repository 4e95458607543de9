"""The `CCEMeanGroup` model."""

from typing import Any, cast

import numpy as np

from panelmue._docs import documented
from panelmue._options import given_options, public
from panelmue.data.sample import Sample
from panelmue.inference.options import ModelInference
from panelmue.models.cce.base import CCEModel
from panelmue.models.regression.entity_regressions import mean_of
from panelmue.models.regression.results import RegressionResults, StaticEstimate
from panelmue.numerics.replications import RandomSource, Workers
from panelmue.numerics.sur import entity_fits, entity_resid


class CCEMeanGroup(CCEModel):
    """The mean of entity regressions that include the cross-section averages.

    Parameters
    ----------
    endog, exog, trend, missing, balance, gaps, freq
        As for `PanelModel`.
    csa_lags : int
        Lags of the averages. A dynamic model needs about T^(1/3) of them.
    averages : list of str, optional
        What to average: the model's variables by label or, with a formula, any expressions in its
        data. The default is the dependent variable and every regressor.
    weights : dict, Series or str, optional
        Weights in the averages: by entity, or an expression that may vary over time.
    groups : dict, Series or str, optional
        Each entity's group, or the column that holds it. Every group's averages then enter.
    own_group : bool
        Give each entity the averages of its own group only.
    common : Series, DataFrame or list of str, optional
        Observed common factors, indexed by time or named as in `averages`. Each entity has its own
        coefficients on them.

    References
    ----------
    Pesaran (2006), Econometrica 74. Chudik and Pesaran (2015), Journal of Econometrics 188.
    """

    @documented
    def fit(  # type: ignore[override]
        self,
        *,
        jackknife: bool | None = None,
        robust: bool | None = None,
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
        self, sample: Sample, *, jackknife: bool = False, robust: bool = False
    ) -> StaticEstimate:
        """Average the entities' slopes; the variance is his equation (58)."""
        own, parts = self._parts(sample, jackknife)
        params = np.sum([weight * entity_fits(z).params for weight, z in parts], axis=0)
        mean, cov = mean_of(params, robust)
        return self._estimate(
            sample,
            own,
            jackknife,
            params=mean,
            cov=cov,
            entity_params=params,
            resid=entity_resid(own.z, params),
            method="CCEMG",
            settings={"Mean": "outlier-robust"} if robust else {},
        )
