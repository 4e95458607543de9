"""The errors and warnings that the library raises."""

import sys
import warnings

__all__ = ["ConvergenceWarning", "DroppedEntityWarning", "PanelDataError", "PanelWarning"]


class PanelDataError(ValueError):
    """The data cannot be read, or cannot support the method that was asked for."""


class UnbalancedError(PanelDataError):
    """The method needs every entity to have the same periods."""


class PanelWarning(UserWarning):
    """Base of every warning that the library issues."""


class DroppedEntityWarning(PanelWarning):
    """Some entities were left out; the result lists them in ``dropped_entities``."""


class ConvergenceWarning(PanelWarning):
    """An iteration stopped before it settled; the result has ``converged = False``."""


def warn(message: str, category: type[PanelWarning] = PanelWarning) -> None:
    """Issue a warning that points at the first caller outside the library."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("panelmue."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
