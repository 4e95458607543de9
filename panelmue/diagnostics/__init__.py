"""Diagnostics for cross-section dependence."""

from panelmue.diagnostics.dependence import pesaran_cd

__all__ = ["pesaran_cd"]
