"""The options of `PanelAR.fit`: their defaults, and which method takes which."""

from dataclasses import dataclass, fields
from typing import Any, Literal, get_args

import numpy as np

from panelmue._options import check_choice, check_count, check_flag, check_keywords
from panelmue.data.sample import Sample
from panelmue.distributions.resampling import RandomSource, Replications, entropy_of
from panelmue.exceptions import PanelDataError
from panelmue.numerics.covariance import CovarianceModel, ErrorCov
from panelmue.numerics.factors import FactorMethod
from panelmue.numerics.least_squares import CovType

Method = Literal["pfgmu", "pemu", "pfgls", "pols", "mue", "fgmue", "cce_mue", "hk", "fd_iv", "gmm"]
Inference = Literal["exact", "bootstrap"]
FirstStage = Literal["mue_time_effects", "mue", "pols"]
Correction = Literal["moment", "paper"]

#: The default method estimates a covariance only if the typical entity has this many rows.
ROWS_FOR_COVARIANCE = 15

_COVARIANCE = ("error_cov", "n_factors", "factor_method")
_ITERATION = ("iterate", "maxiter", "tol")
_BOOTSTRAP = ("reps", "rng", "n_jobs", "progress")
_TAKES: dict[str, tuple[str, ...]] = {
    "pfgmu": (*_COVARIANCE, *_ITERATION, "inference", *_BOOTSTRAP),
    "pemu": (*_COVARIANCE, "inference", *_BOOTSTRAP),
    "pfgls": (*_COVARIANCE, *_ITERATION),
    "pols": ("cov_type",),
    "mue": ("cov_type", "correction"),
    "fgmue": (*_COVARIANCE, "first_stage", "correction"),
    "cce_mue": ("cov_type", "correction"),
    "hk": ("cov_type",),
    "fd_iv": ("cov_type",),
    "gmm": ("cov_type", "max_instruments"),
}
_CHOICES = {
    "error_cov": ErrorCov,
    "factor_method": FactorMethod,
    "inference": Inference,
    "first_stage": FirstStage,
    "correction": Correction,
    "cov_type": CovType,
}
_COUNTS = {"n_factors": 1, "maxiter": 1, "max_instruments": 1}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Checked options, with the defaults filled in."""

    method: Method
    error_cov: ErrorCov = "factor"
    n_factors: int = 1
    factor_method: FactorMethod = "moments"
    iterate: bool = False
    maxiter: int = 200
    tol: float = 1e-9
    inference: Inference = "exact"
    reps: int = 999
    rng: RandomSource = None
    n_jobs: int = 1
    progress: bool = False
    first_stage: FirstStage = "mue_time_effects"
    correction: Correction = "moment"
    cov_type: CovType | None = None
    max_instruments: int | None = None

    @classmethod
    def resolve(cls, sample: Sample, given: dict[str, Any]) -> tuple["Settings", list[str]]:
        """Settings for this sample, and a note if the usual default method does not fit it."""
        check_keywords("PanelAR.fit", given, [field.name for field in fields(cls)])
        options = dict(given)
        method = options.pop("method", None)
        notes: list[str] = []
        if method is None:
            method, notes = _default_method(sample, options)
        check_choice("method", method, get_args(Method))
        _check_values(options)
        _check_relevance(method, options)
        if len(sample.names) > 1 and method in ("pfgmu", "pemu", "hk"):
            raise PanelDataError(
                f"method={method!r} is for a model without regressors. With "
                f"{', '.join(sample.names[1:])}, use 'fgmue', 'mue' or 'cce_mue'."
            )
        return cls(method=method, **({"iterate": method == "pfgmu"} | options)), notes

    def covariance_model(self, sample: Sample) -> CovarianceModel:
        """The model of the errors. With nothing to be correlated with, one factor becomes none."""
        free = len(sample.rows) - sample.time_effects
        if self.error_cov == "factor" and self.n_factors > max(free - 1, 1):
            raise PanelDataError(
                f"n_factors={self.n_factors} needs more entities than the {len(sample.rows)} here."
            )
        return CovarianceModel(self.error_cov, min(self.n_factors, free - 1), self.factor_method)

    def replications(self) -> Replications:
        """The bootstrap's draws."""
        return Replications(self.reps, entropy_of(self.rng), self.n_jobs, self.progress)

    def standard_errors(self, sample: Sample, default: CovType) -> CovType:
        """The kind of standard error, which must suit the number of entities."""
        cov_type = self.cov_type or default
        if cov_type == "cluster" and len(sample.rows) <= 1 + sample.time_effects:
            if self.cov_type:
                raise PanelDataError("cov_type='cluster' needs more entities than there are.")
            return "nonrobust"
        return cov_type


def _default_method(sample: Sample, options: dict[str, Any]) -> tuple[Method, list[str]]:
    regressors, typical = len(sample.names) > 1, np.median(sample._effects.counts)
    short = typical < ROWS_FOR_COVARIANCE and not options.keys() & {*_COVARIANCE, *_ITERATION}
    method: Method = ("mue" if short else "fgmue") if regressors else ("pemu" if short else "pfgmu")
    reasons = ["the model has regressors"] * regressors
    reasons += [f"{typical:g} periods are too few to estimate a covariance"] * bool(short)
    note = f"The method is {method!r} and not 'pfgmu' because {' and '.join(reasons)}."
    return method, [note] if reasons else []


def _check_values(options: dict[str, Any]) -> None:
    for name, value in options.items():
        if name in _CHOICES:
            check_choice(name, value, get_args(_CHOICES[name]))
        elif name in _COUNTS:
            check_count(name, value, _COUNTS[name])
    check_flag("iterate", options.get("iterate", True))
    if not isinstance(tol := options.get("tol", 0.5), float) or not 0 < tol < 1:
        raise ValueError(f"tol must lie strictly between 0 and 1; got {tol!r}.")


def _check_relevance(method: str, options: dict[str, Any]) -> None:
    """Refuse an option that would change nothing, so that nobody believes that it did."""
    bootstrap, factor = options.get("inference") == "bootstrap", options.get("error_cov", "factor")
    for name in options:
        if name not in _TAKES[method]:
            raise ValueError(
                f"method={method!r} does not use {name}. Its options are "
                f"{', '.join(_TAKES[method])}."
            )
        if not bootstrap and (name == "reps" or (method == "pemu" and name in _COVARIANCE)):
            raise ValueError(f"With method={method!r}, {name} needs inference='bootstrap'.")
        if name in _COVARIANCE[1:] and factor != "factor":
            raise ValueError(f"{name} needs error_cov='factor'; got error_cov={factor!r}.")
