"""The `PanelCointegration` model."""

from functools import partial
from typing import Any, Literal, cast

import numpy as np

from panelmue._docs import documented
from panelmue._options import Count, Positive, check_options, given_options
from panelmue.data.sample import Sample
from panelmue.inference.coefficients import Resampled
from panelmue.inference.deferred import Deferred
from panelmue.inference.options import ModelInference, bootstrap_replications
from panelmue.models.base.model import PanelModel
from panelmue.models.cointegrated.bootstrap import Bootstrap
from panelmue.models.cointegrated.dsur import DSUR, settle_sur
from panelmue.models.cointegrated.estimator import Estimator
from panelmue.models.cointegrated.results import LongRunEstimate, PanelCointegrationResults
from panelmue.models.cointegrated.settings import Method, estimator_for
from panelmue.numerics.cointegrating import Pooling
from panelmue.numerics.lag_choice import Information
from panelmue.numerics.long_run import Bandwidth, Kernel
from panelmue.numerics.replications import WORKSPACE, RandomSource, Workers


class PanelCointegration(PanelModel):
    """A long-run relation y = x'b + u between series with unit roots, where u is stationary.

    Parameters
    ----------
    endog, exog, trend, missing, balance, gaps, freq
        As for `PanelModel`. Each entity's series must be unbroken.
    time_effects : bool
        Subtract each period's mean from every variable first.

    References
    ----------
    Breitung and Pesaran (2005), sections 8.1 and 9. Pedroni (2001), Review of Economics and
    Statistics 83. Mark, Ogaki and Sul (2005), Review of Economic Studies 72. Bai, Kao and Ng
    (2009), Journal of Econometrics 149.
    """

    results_class = PanelCointegrationResults

    @documented
    def fit(  # type: ignore[override]
        self,
        method: Method | None = None,
        *,
        pooling: Pooling | None = None,
        kernel: Kernel | None = None,
        bandwidth: Bandwidth | None = None,
        prewhiten: bool | None = None,
        lags: Count | Information | None = None,
        leads: Count | Information | None = None,
        max_lags: Count | None = None,
        max_leads: Count | None = None,
        system: bool | None = None,
        n_factors: Positive | None = None,
        maxiter: Positive | None = None,
        convention: Literal["paper", "stata"] | None = None,
        inference: ModelInference | None = None,
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: Workers | None = None,
        progress: bool | None = None,
        **subclass_options: Any,
    ) -> PanelCointegrationResults:
        """Estimate the slopes.

        Parameters
        ----------
        method : {"fmols", "dols", "ols", "dsur", "bai_kao", "cup_fm", "cup_bc"}
            Fully modified, dynamic or plain least squares; dynamic SUR; FM-OLS with stationary
            factors; or the two estimators with common stochastic trends. The last four need a
            balanced panel.
        pooling : {"group", "pooled", "weighted"}
            The mean of the entities' slopes; common slopes; or common slopes with each entity
            weighted by the inverse of its long-run variance. "dsur" is pooled unless told
            otherwise, and the factor methods always are.
        kernel : {"bartlett", "parzen", "qs"}
        bandwidth : float, "andrews" or "newey-west"
            A number of lags, or the rule that chooses each entity's; by default Andrews'.
        prewhiten : bool
            Take an AR(1) out of each series first. The default does so unless a bandwidth is given.
        lags, leads : int, "aic" or "bic"
            For "dols" and "dsur", with `max_lags` and `max_leads`. The default is "aic", and for
            `leads` the same as `lags`.
        system : bool
            For "dsur": put every entity's changes in every equation. The default does so if half
            the periods remain.
        n_factors, maxiter : int
            For the factor methods; by default one factor.
        convention : {"paper", "stata"}
            For "fmols": RATS and Stata's ``xtgmcoint`` leave the first period out of the first
            regression, and centre the regressors' changes.
        inference : {"asymptotic", "bootstrap"}
            The bootstrap allows for the bias that remains and for dependence between entities. It
            takes `reps`, `rng`, `n_jobs` and `progress`.
        """
        return cast(PanelCointegrationResults, super().fit(**given_options(locals())))

    def estimate(self, sample: Sample, method: Method = "fmols", **options: Any) -> LongRunEstimate:
        """Fit the panel and each entity, and bootstrap if asked to."""
        given = check_options(PanelCointegration.fit, {"method": method, **options})
        given.pop("method")
        estimator = estimator_for(method, given, sample)
        replications = bootstrap_replications(given.get("inference", "asymptotic"), given)
        sample = _usable(sample, estimator, method)
        z, spans = sample.selection.unbroken(sample.stack)
        z = spans.pack(spans.demean(z) if self.time_effects else z)[None]
        if isinstance(estimator, DSUR):
            estimator = settle_sur(estimator, z, spans, given.get("system"))
        fit = estimator(z, spans)
        own = fit.own or estimator.for_entities()(estimator.less_trends(fit, z), spans).own
        assert own is not None
        z[:, -1] = estimator.deviations(fit, z, spans)
        resid, source = np.zeros(sample.rows.shape), None
        resid[:, sample.selection.window] = spans.unpack(z[0, -1])
        if replications:
            task = Bootstrap.build(estimator, self.time_effects, fit, z[0], spans)
            draws = Deferred(partial(replications.run, task, WORKSPACE * z.size))
            source = Resampled(fit.params[0], fit.cov[0], draws)
        return LongRunEstimate(
            params=fit.params[0],
            cov=source.cov if source else fit.cov[0],
            entity_params=estimator.slopes(fit)[0] * np.ones((len(spans), 1)),
            resid=resid,
            method=estimator.name,
            converged=bool(np.all(fit.converged)),
            sample=sample,
            settings=estimator.settings(),
            estimator=estimator,
            fit=fit,
            own=(own[0][0], own[1][0]),
            intervals=source,
        )


def _usable(sample: Sample, estimator: Estimator, method: str) -> Sample:
    """The entities that can be fitted alone."""
    sample = sample.drop_short(estimator.shortest(len(sample.names))).drop_singular()
    sample.require_unbroken("A cointegrating regression")
    if estimator.needs_balance:
        sample.require_balanced(f"method={method!r}")
        sample.require_entities(getattr(estimator, "n_factors", 0) + 2)
    return sample
