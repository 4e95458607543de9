"""Diagnostics for cross-section dependence."""

from panelmue.diagnostics.dependence import pesaran_cd
from panelmue.diagnostics.factors import FactorSelection, select_factors

__all__ = ["FactorSelection", "pesaran_cd", "select_factors"]
