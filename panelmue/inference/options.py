"""The keywords that the tests share."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import wraps
from numbers import Real
from typing import Any, ParamSpec, TypedDict, TypeVar, cast, get_args

from panelmue._options import check_choice, check_count, check_flag, check_keywords
from panelmue.data.calendar import Frequency
from panelmue.data.panel import Missing
from panelmue.data.selection import Balance, Gaps, check_sample_options
from panelmue.inference.nulls import Inference
from panelmue.numerics.arrays import N_TERMS, Trend
from panelmue.numerics.lag_regression import Criterion
from panelmue.numerics.long_run import Bandwidth, Kernel, LongRun
from panelmue.numerics.nested import Information
from panelmue.numerics.replications import RandomSource, Replications, entropy_of

P = ParamSpec("P")
R = TypeVar("R")

#: One order for all, one for each entity, or the criterion that chooses each entity's.
Lags = int | Sequence[int] | Mapping[Any, int] | Criterion


class Shared(TypedDict, total=False):
    """The keywords of `Options`, for type checkers."""

    entity: Any
    time: Any
    trend: Trend
    demean: bool
    inference: Inference | None
    reps: int | None
    block_length: int | None
    rng: RandomSource
    n_jobs: int
    progress: bool
    missing: Missing
    balance: Balance
    gaps: Gaps
    freq: Frequency


@dataclass(frozen=True, kw_only=True)
class Options:
    """The shared keywords, checked; `panelmue.unitroot` describes them."""

    entity: Any = None
    time: Any = None
    trend: Trend = "c"
    demean: bool = False
    inference: Inference | None = None
    reps: int | None = None
    block_length: int | None = None
    rng: RandomSource = None
    n_jobs: int = 1
    progress: bool = False
    missing: Missing = "drop"
    balance: Balance = None
    gaps: Gaps = None
    freq: Frequency = None

    def __post_init__(self) -> None:
        check_choice("trend", self.trend, N_TERMS)
        check_flag("demean", self.demean)
        check_choice("inference", self.inference, (None, *get_args(Inference)))
        check_sample_options(self.balance, self.gaps)
        if self.block_length is not None:
            check_count("block_length", self.block_length, 2)
            if self.inference != "subsample":
                raise ValueError("block_length needs inference='subsample'.")

    def replications(self, default: int) -> Replications:
        """The draws that were asked for, or `default` of them."""
        reps = default if self.reps is None else self.reps
        return Replications(reps, entropy_of(self.rng), self.n_jobs, self.progress)


def shares_options(*unused: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Spell out a function's ``**shared`` in its signature, and refuse any other keyword."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        signature = inspect.signature(function)
        own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        shared = [
            inspect.Parameter(field.name, inspect.Parameter.KEYWORD_ONLY, default=field.default)
            for field in fields(Options)
            if field.name not in unused
        ]
        signature = signature.replace(parameters=[*own, *shared])

        @wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> R:
            check_keywords(function.__name__, kwargs, signature.parameters)
            return function(*args, **kwargs)

        checked.__dict__["__signature__"] = signature
        return checked

    return decorate


def long_run(kernel: Kernel, bandwidth: Bandwidth | None, prewhiten: bool = False) -> LongRun:
    """Checked options of a long-run variance."""
    check_choice("kernel", kernel, get_args(Kernel))
    check_flag("prewhiten", prewhiten)
    number = isinstance(bandwidth, Real) and not isinstance(bandwidth, bool)
    rule = isinstance(bandwidth, str | None) and bandwidth in (None, "andrews", "newey-west")
    if not rule and not (number and 0 <= float(bandwidth or 0) < 1e9):
        raise ValueError(
            f"bandwidth must be a number of lags, 'andrews' or 'newey-west'; got {bandwidth!r}."
        )
    return LongRun(kernel, bandwidth, prewhiten)


def order_range(name: str, order: object, most: int | None, default: int, fewest: int = 0) -> range:
    """The orders that an option allows: its own number, or those that its criterion may choose."""
    if isinstance(order, str):
        check_choice(f"{name}, if not a number,", order, get_args(Information))
        check_count(f"max_{name}", most := max(default, fewest) if most is None else most, fewest)
        return range(fewest, most + 1)
    check_count(name, order, fewest)
    if most is not None:
        raise ValueError(f"max_{name} needs {name}='aic' or 'bic'.")
    return range(cast(int, order), cast(int, order) + 1)


def one_criterion(*orders: object) -> Information | None:
    """The criterion that chooses any of several orders."""
    criteria = sorted({each for each in orders if isinstance(each, str)})
    if len(criteria) > 1:
        raise ValueError(f"The orders are chosen together, by one criterion; got {criteria}.")
    return cast(Information, criteria[0]) if criteria else None
