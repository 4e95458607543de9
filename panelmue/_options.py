"""Checks on arguments, with one wording for each kind of mistake."""

import importlib
import inspect
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from itertools import islice
from numbers import Integral, Real
from types import ModuleType
from typing import Any, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Require one of a fixed set of strings (or None)."""
    if not (isinstance(value, str | None) and value in choices):
        valid = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {valid}; got {value!r}.")


def check_count(name: str, value: object, minimum: int = 0) -> None:
    """Require a whole number no smaller than `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be a whole number, at least {minimum}; got {value!r}.")


def check_flag(name: str, value: object) -> None:
    """Require True or False, so that a string such as "no" is not read as true."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")


def check_alpha(alpha: object) -> None:
    """Require a significance level."""
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise ValueError(f"alpha must lie strictly between 0 and 1; got {alpha!r}.")


def check_keywords(owner: str, given: Iterable[str], valid: Collection[str]) -> None:
    """Refuse an unknown keyword, and list the known ones."""
    for name in given:
        if name not in valid:
            known = f"Its options are {', '.join(valid)}." if valid else "It takes none."
            raise TypeError(f"{owner} has no option {name!r}. {known}")


def keywords_of(function: Callable[..., Any]) -> list[str] | None:
    """The names that a function accepts; None if it accepts any."""
    parameters = inspect.signature(function).parameters.values()
    if any(each.kind is each.VAR_KEYWORD for each in parameters):
        return None
    return [each.name for each in parameters if each.name != "self"]


def lists_options(function: Callable[P, R]) -> Callable[P, R]:
    """Make a misspelt keyword raise an error that lists the valid ones."""
    valid, owner = keywords_of(function) or [], function.__qualname__.removesuffix(".__init__")

    @wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        check_keywords(owner, kwargs, valid)
        return function(*args, **kwargs)

    return checked


def first_few(items: Iterable[object], total: int, limit: int = 5) -> str:
    """List the first items of `total`, and count the rest."""
    shown = ", ".join(str(item) for item in islice(items, limit))
    return shown if total <= limit else f"{shown} and {total - limit} more"


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"This needs {package}: run `pip install {package}`, or install panelmue with its "
            f"'{extra}' extra."
        ) from error
