"""Checks on the options of `fit` that several models share."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypedDict, get_args

from panelmue._options import check_choice, check_count, check_flag
from panelmue.inference.nulls import BOOTSTRAP_REPS
from panelmue.numerics.covariance import ErrorCov
from panelmue.numerics.factors import FactorMethod
from panelmue.numerics.replications import RandomSource, Replications, entropy_of

COVARIANCE = ("error_cov", "n_factors", "factor_method")


def check_used(method: str, given: Iterable[str], takes: Collection[str]) -> None:
    """Refuse an option that this method would ignore."""
    for name in given:
        if name not in takes:
            known = f"Its options are {', '.join(takes)}." if takes else "It has no options."
            raise ValueError(f"method={method!r} does not use {name}. {known}")


def check_shared(method: str, options: Mapping[str, Any], takes: Collection[str]) -> None:
    """Check the shared options' values, and refuse any option that would change nothing."""
    check_choice("error_cov", kind := options.get("error_cov", "factor"), get_args(ErrorCov))
    check_choice("factor_method", options.get("factor_method", "ml"), get_args(FactorMethod))
    check_count("n_factors", options.get("n_factors", 1), 1)
    check_count("maxiter", options.get("maxiter", 1), 1)
    check_flag("iterate", options.get("iterate", True))
    if not isinstance(tol := options.get("tol", 0.5), float) or not 0 < tol < 1:
        raise ValueError(f"tol must lie strictly between 0 and 1; got {tol!r}.")
    check_used(method, options, takes)
    for name in options:
        if name in COVARIANCE[1:] and kind != "factor":
            raise ValueError(f"{name} needs error_cov='factor'; got error_cov={kind!r}.")


class Resampling(TypedDict, total=False):
    """The keywords of a bootstrap."""

    reps: int
    rng: RandomSource
    n_jobs: int
    progress: bool


def replications_from(given: Mapping[str, Any], reps: int = BOOTSTRAP_REPS) -> Replications:
    """What those keywords ask for; `reps` is the default number."""
    workers = given.get("n_jobs", 1), given.get("progress", False)
    return Replications(given.get("reps", reps), entropy_of(given.get("rng")), *workers)


def bootstrap_replications(inference: str, given: Mapping[str, Any]) -> Replications | None:
    """The same, or None for asymptotic inference, which takes none of the keywords."""
    check_choice("inference", inference, ("asymptotic", "bootstrap"))
    if inference == "bootstrap":
        return replications_from(given)
    if extra := [name for name in Resampling.__annotations__ if name in given]:
        raise ValueError(f"{extra[0]} needs inference='bootstrap'.")
    return None
