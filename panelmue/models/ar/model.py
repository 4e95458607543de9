"""The `PanelAR` model."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from panelmue._docs import documented
from panelmue._options import Positive, Share, check_options, given_options, public
from panelmue.data.calendar import Frequency
from panelmue.data.panel import Missing
from panelmue.data.sample import Sample
from panelmue.data.selection import Balance, Gaps, Selection, negligible
from panelmue.models.ar import instruments, mean_unbiased, median_unbiased, pooled
from panelmue.models.ar.estimate import AREstimate
from panelmue.models.ar.results import PanelARResults
from panelmue.models.ar.settings import Correction, FirstStage, Inference, Method, Settings
from panelmue.models.base.estimate import Estimate
from panelmue.models.base.model import PanelModel
from panelmue.numerics.arrays import Array, Trend, ratio, sum_squares
from panelmue.numerics.covariance import ErrorCov
from panelmue.numerics.effects import Effects
from panelmue.numerics.factors import FactorMethod
from panelmue.numerics.lag_choice import Criterion, longest_order
from panelmue.numerics.least_squares import CovType
from panelmue.numerics.replications import RandomSource, Workers

_ESTIMATORS: dict[str, Callable[[Sample, Settings], AREstimate]] = {
    "pfgmu": median_unbiased.pfgmu,
    "pemu": median_unbiased.pemu,
    "pfgls": median_unbiased.pfgls,
    "pols": pooled.pols,
    "mue": mean_unbiased.mue,
    "fgmue": mean_unbiased.fgmue,
    "cce_mue": mean_unbiased.cce_mue,
    "hk": pooled.hahn_kuersteiner,
    "fd_iv": instruments.fd_iv,
    "gmm": instruments.gmm,
}


@public
class PanelAR(PanelModel):
    """A panel autoregression with one root for all entities, corrected for small-sample bias.

    Parameters
    ----------
    endog, exog, trend, time_effects, missing, balance, gaps, freq
        As for `PanelModel`. Regressors must be strictly exogenous.
    lags : int or {"aic", "bic", "t-stat"}
        The order of the autoregression, or the rule that chooses it.
    max_lags : int, optional
        The most that the rule may choose; by default 1 + 4 (T / 100)^(1/4).

    Notes
    -----
    The model is y[i, t] = a[i] + b[i] t + rho y[i, t - 1] + beta' x[i, t] + u[i, t], with rho in
    (-1, 1] and errors that may be correlated across entities but not over time. With several lags,
    rho is the sum of their coefficients.

    References
    ----------
    Phillips and Sul (2003), Dynamic panel estimation and homogeneity testing under cross section
    dependence, Econometrics Journal 6.

    Phillips and Sul (2007), Bias in dynamic panel estimation with fixed effects, incidental
    trends and cross section dependence, Journal of Econometrics 137.
    """

    results_class = PanelARResults

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        trend: Trend = "c",
        time_effects: bool = False,
        lags: Positive | Criterion = 1,
        max_lags: Positive | None = None,
        missing: Missing = "drop",
        balance: Balance = None,
        gaps: Gaps = None,
        freq: Frequency = None,
    ) -> None:
        super().__init__(
            endog,
            exog,
            trend=trend,
            time_effects=time_effects,
            missing=missing,
            balance=balance,
            gaps=gaps,
            freq=freq,
        )
        self.lags = longest_order(lags, max_lags, self._panel.y)
        if isinstance(lags, str):
            self.lags = median_unbiased.choose_order(self._sample(), self.lags, lags)

    @documented
    def fit(  # type: ignore[override]
        self,
        method: Method | None = None,
        *,
        error_cov: ErrorCov | None = None,
        n_factors: Positive | None = None,
        factor_method: FactorMethod | None = None,
        iterate: bool | None = None,
        maxiter: Positive | None = None,
        tol: Share | None = None,
        inference: Inference | None = None,
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: Workers | None = None,
        progress: bool | None = None,
        first_stage: FirstStage | None = None,
        correction: Correction | None = None,
        cov_type: CovType | None = None,
        max_instruments: Positive | None = None,
        **subclass_options: Any,
    ) -> PanelARResults:
        """Estimate the model. An option that the method does not use is an error.

        Parameters
        ----------
        method : str, optional
            Median-unbiased: "pfgmu" (GLS) or "pemu" (least squares). Mean-unbiased, which allow
            regressors: "fgmue", "mue" or "cce_mue". Uncorrected: "pfgls" or "pols". Comparators:
            "hk", "fd_iv" or "gmm". The default is "pfgmu", or "fgmue" with regressors; with fewer
            than 15 rows for the typical entity it is "pemu" or "mue".
        error_cov : {"factor", "sample", "diagonal"}
            The errors' cross-section covariance, for GLS and for the bootstrap.
        n_factors : int, default 1
            Factors in that covariance.
        factor_method : {"moments", "ml"}
            Fit the factors by iterated moments or by Gaussian likelihood.
        iterate : bool
            Re-estimate the covariance until rho settles. The default does so for "pfgmu" only.
        maxiter : int, default 200
        tol : float, default 1e-9
            Limits of that iteration.
        inference : {"exact", "bootstrap"}
            For "pfgmu" and "pemu": invert the exact law for a known covariance, or the simulated
            law of the feasible estimator under the fitted model.
        reps : int, default 999
            Draws at each of three values of rho, for the bootstrap or for several lags.
        rng : int or Generator, optional
            Their source. The default is a fixed seed.
        n_jobs : int, default 1
        progress : bool, default False
            Workers and a progress bar for the bootstrap; these need the ``parallel`` extra.
        first_stage : {"mue_time_effects", "mue", "pols"}
            For "fgmue": the fit whose residuals give the covariance.
        correction : {"moment", "paper"}
            For the mean-unbiased methods: solve the bias equation of the regression that was
            run, or follow the 2007 paper's recipe to the letter.
        cov_type : {"nonrobust", "robust", "cluster"}
            For the methods without GLS or an exact law: one error variance, one for each entity,
            or entity clusters.
        max_instruments : int, optional
            For "gmm": the most lagged levels used in any one period. The default is all.
        **subclass_options
            Passed to the `estimate` of a subclass; `PanelAR` itself refuses them.

        Returns
        -------
        PanelARResults
        """
        return cast(PanelARResults, super().fit(**given_options(locals())))

    def estimate(self, sample: Sample, *args: Any, **options: Any) -> Estimate:
        """Run the method that the options of `fit` ask for."""
        settings, notes = Settings.resolve(sample, self.lags, check_options(PanelAR.fit, options))
        estimate = _ESTIMATORS[settings.method](sample, settings)
        model = (
            settings.covariance_model(estimate.sample or sample) if estimate.covariance else None
        )
        return replace(estimate, notes=[*notes, *estimate.notes], error_model=model)

    def _screen(self, selection: Selection, stack: Array) -> Selection:
        """Also leave out series that follow an autoregression without error."""
        selection = super()._screen(selection, stack)
        effects = Effects.build(selection.rows, self.trend)
        raw = np.where(selection.rows, stack[[0, -1]], 0)
        lag, y = effects.detrend(raw)
        resid = y - ratio(np.vecdot(lag, y), sum_squares(lag))[:, None] * lag
        exact = negligible(resid, raw[1]) & (effects.entity_dof > 1)
        return selection.drop(exact, "fitted exactly by its own lag")
