"""The `PanelVECM` model."""

import copy
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np

from panelmue._options import check_choice, check_count, check_flag, lists_options
from panelmue.data.calendar import Frequency
from panelmue.data.panel import Missing, Panel
from panelmue.data.selection import Balance, Gaps, Selection
from panelmue.data.system import require_system, screen_system
from panelmue.exceptions import PanelDataError
from panelmue.models.base_model import BaseModel
from panelmue.models.errors import describe_covariance
from panelmue.models.fit_options import check_shared
from panelmue.models.vecm.results import PanelVECMResults, VECMEstimate
from panelmue.numerics.adf import default_max_lags
from panelmue.numerics.arrays import Array
from panelmue.numerics.covariance import CovarianceModel, ErrorCov
from panelmue.numerics.effects import Effects
from panelmue.numerics.johansen import (
    CASES,
    Deterministic,
    ErrorCorrection,
    ReducedRank,
    feasible_lags,
    normalized,
    trend_of,
    vecm_regression,
)
from panelmue.numerics.nested import Information
from panelmue.numerics.spans import Spans
from panelmue.numerics.two_step import SecondStep, common_vectors, first_step
from panelmue.unitroot.options import one_criterion, order_range

Method = Literal["two_step", "two_step_sur"]


class PanelVECM(BaseModel):
    """A VECM for each entity, with cointegrating vectors that all entities share.

    Parameters
    ----------
    endog : DataFrame
        The variables, with an (entity, time) MultiIndex. In a formula they go on the left, as in
        ``"s + m + y ~ 1"``. The vectors have the identity on the first `coint_rank` of them.
    exog : None
        The model takes no regressors.
    coint_rank : int
        The number of vectors.
    k_ar_diff : int, "aic" or "bic"
        Lagged changes, or the criterion that chooses each entity's, up to `max_lags`.
    deterministic : {"co", "n", "ci", "coli", "colo"}
        Each entity's constant and trend, outside or inside the relations, as in statsmodels.
    missing, balance, gaps, freq
        As for `PanelModel`. Each entity's series must be unbroken.

    Attributes
    ----------
    results_class : type
        The class that `fit` returns.

    References
    ----------
    Breitung (2005), Econometric Reviews 24. Breitung and Pesaran (2005), section 8.2.
    """

    results_class = PanelVECMResults
    _terms_option = "deterministic"

    @lists_options
    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        coint_rank: int = 1,
        k_ar_diff: int | Information = 1,
        deterministic: Deterministic = "co",
        max_lags: int | None = None,
        missing: Missing = "drop",
        balance: Balance = None,
        gaps: Gaps = None,
        freq: Frequency = None,
    ) -> None:
        check_count("coint_rank", coint_rank, 1)
        check_choice("deterministic", deterministic, CASES)
        if not isinstance(k_ar_diff, str):
            check_count("k_ar_diff", k_ar_diff)
        self._fewest = order_range("lags", k_ar_diff, max_lags, 0)[0]
        self.coint_rank, self.k_ar_diff, self.deterministic = coint_rank, k_ar_diff, deterministic
        self._max_lags = max_lags
        super().__init__(endog, exog, missing, balance, gaps, freq)
        if coint_rank >= self._panel.n_endog:
            raise ValueError(
                f"coint_rank must be below the number of variables, {self._panel.n_endog}; got "
                f"{coint_rank}."
            )

    @lists_options
    def fit(
        self,
        method: Method = "two_step",
        *,
        iterate: bool = False,
        cov_type: Literal["nonrobust", "robust"] | None = None,
        error_cov: ErrorCov | None = None,
        n_factors: int | None = None,
    ) -> PanelVECMResults:
        """Estimate the vectors, and then each entity's dynamics.

        Parameters
        ----------
        method : {"two_step", "two_step_sur"}
            The second step is pooled least squares, or GLS across the entities of a balanced panel.
        iterate : bool
            Take both steps again, with loadings on the common vectors in place of each entity's
            own. That tames an entity whose own vectors hardly involve the first variables.
        cov_type : {"nonrobust", "robust"}
            For "two_step": standard errors for independent entities, or for any dependence within
            a period.
        error_cov : {"sample", "factor", "diagonal"}
            For "two_step_sur", with `n_factors`.
        """
        check_choice("method", method, get_args(Method))
        check_flag("iterate", iterate)
        check_choice("cov_type", cov_type, (None, "nonrobust", "robust"))
        options = {"cov_type": cov_type, "error_cov": error_cov, "n_factors": n_factors}
        given = {name: value for name, value in options.items() if value is not None}
        if method == "two_step":
            check_shared(method, given, ["cov_type"])
        else:
            check_shared(method, {"error_cov": "sample"} | given, ["error_cov", "n_factors"])
        selection, z, spans = self._sample(method)
        lagged = vecm_regression(z, spans, self.deterministic)
        fit = lagged.fit(one_criterion(self.k_ar_diff))
        regression = ReducedRank.of_vecm(fit.root, len(z), self.deterministic)
        variables, rank = lagged.variables(fit.lags), self.coint_rank
        pilot = common_vectors(regression, rank) if iterate else None
        step = SecondStep.build(
            first_step(regression, rank, pilot), *regression.partialled(variables)
        )
        params = step.least_squares()
        facts: dict[str, object] = {"Standard errors": cov_type or "nonrobust"}
        if method == "two_step_sur":
            errors = CovarianceModel(error_cov or "sample", n_factors or 1)
            resid = step.resid(params)[..., fit.lags.max() :]
            params, cov = step.generalized(_weights(errors, resid, int(fit.dof.min())))
            facts = describe_covariance(errors)
        elif cov_type == "robust":
            cov = step.period_covariance(params, spans.shortened()) * fit.nobs.sum() / fit.dof.sum()
        else:
            cov = step.covariance(params, fit.dof)
        model = ErrorCorrection.given(step.beta(params), regression, fit.nobs, self.deterministic)
        estimate = VECMEstimate(
            params=params,
            cov=cov,
            model=model,
            own=normalized(regression.vectors(rank)),
            resid=model.resid(variables),
            z=z,
            spans=replace(spans, lags=fit.lags),
            method="Two-step" + " SUR" * (method == "two_step_sur"),
            settings=facts | ({"Steps": "taken twice"} if iterate else {}),
        )
        results = self.results_class(copy.copy(self), selection, estimate)
        results._announce()
        return results

    def _accept(self, panel: Panel) -> Panel:
        require_system(panel, type(self).__name__)
        return panel

    def _screen(self, selection: Selection) -> Selection:
        room = feasible_lags(selection.rows.sum(axis=1), self._panel.n_endog, self.deterministic)
        selection = selection.drop(room < self._fewest, "too short for its own VECM")
        return screen_system(selection, trend_of(self.deterministic), False)

    def _sample(self, method: Method) -> tuple[Selection, Array, Spans]:
        """The entities that can be fitted alone, packed, with the most lags that each may have."""
        panel = self._panel
        selection = self._screen(Selection(panel, ~np.isnan(panel.values.sum(axis=0))))
        if self._balance or self._gaps:
            selection = self._screen(selection.trim(self._balance, self._gaps))
        selection.require_unbroken(type(self).__name__)
        if method == "two_step_sur":
            selection.require_balanced("method='two_step_sur'")
        while True:
            selection.require_entities(1)
            z, spans = selection.unbroken(panel.values)
            z, most = spans.pack(z), np.array(self._fewest)
            if isinstance(self.k_ar_diff, str):
                most = (
                    default_max_lags(spans.length)
                    if self._max_lags is None
                    else most + self._max_lags
                )
            room = feasible_lags(spans.length, len(z), self.deterministic)
            spans = replace(spans, lags=np.minimum(room, most))
            singular = np.zeros(len(panel.entities), dtype=bool)
            singular[selection.kept] = (
                vecm_regression(z, spans, self.deterministic).fit(None).singular
            )
            if not singular.any():
                return selection, z, spans
            selection = selection.drop(
                singular, "collinear or fitted exactly in its own regression"
            )


def _weights(errors: CovarianceModel, resid: Array, dof: int) -> Array:
    """The inverse covariance of the second step's residuals (N, rank, T)."""
    resid = resid.reshape(-1, resid.shape[-1])
    if errors.kind == "sample" and len(resid) >= dof:
        raise PanelDataError(
            f"error_cov='sample' needs more periods than entities times rank, but there are {dof} "
            f"degrees of freedom for {len(resid)}. Use the factor covariance, error_cov='factor'."
        )
    if errors.rank >= len(resid):
        raise PanelDataError(f"n_factors={errors.rank} needs more entities than there are here.")
    fitted = errors.fit(resid[None], Effects.build(np.ones(resid.shape, dtype=bool), "n"), 1e-8)
    return fitted.covariance.inverse()[0] * dof / resid.shape[-1]
