"""Inserting the descriptions of shared parameters into numpydoc docstrings."""

import inspect
import re
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from panelmue._parameters.common import COMMON
from panelmue._parameters.hypotheses import TESTS
from panelmue._parameters.models import MODELS

F = TypeVar("F", bound=Callable[..., Any])

_HEADING = re.compile(r"^(?=\w[\w ]*\n-{3,}$)", re.MULTILINE)
_PARAMETERS = "Parameters\n----------\n"
_STARS = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}


def entries(text: str) -> dict[str, str]:
    """The entries of a Parameters section, by name."""
    found = re.findall(r"^(\*{0,2}\w+)(.*(?:\n(?: .*)?$)*)", text, re.MULTILINE)
    return {name: (name + rest).rstrip() for name, rest in found}


@cache
def _shared(package: str) -> dict[str, str]:
    return entries(COMMON) | entries(MODELS if package == "models" else TESTS.get(package, ""))


def documented(target: F) -> F:
    """List every parameter in the signature's order; those not described get the shared text."""
    if not target.__doc__:
        return target
    summary, *sections = _HEADING.split(inspect.cleandoc(target.__doc__))
    own = entries(sections.pop(0)[len(_PARAMETERS) :]) if _listed(sections) else {}
    known = _shared(target.__module__.split(".")[1]) | own
    parameters = inspect.signature(target).parameters.values()
    names = [_STARS.get(each.kind.name, "") + each.name for each in parameters]
    if listed := [known[name] for name in dict.fromkeys([*names, *own]) if name in known]:
        sections.insert(0, _PARAMETERS + "\n".join(listed))
    target.__doc__ = "\n\n".join(part.rstrip() for part in (summary, *sections))
    return target


def _listed(sections: list[str]) -> bool:
    return bool(sections) and sections[0].startswith(_PARAMETERS)
