"""Diagnostics for cross-section dependence, common factors and slope homogeneity."""

from panelmue.diagnostics.dependence import breusch_pagan_lm, pesaran_cd
from panelmue.diagnostics.factors import FactorSelection, select_factors
from panelmue.diagnostics.slopes import slope_homogeneity
from panelmue.diagnostics.table import dependence_summary

__all__ = [
    "FactorSelection",
    "breusch_pagan_lm",
    "dependence_summary",
    "pesaran_cd",
    "select_factors",
    "slope_homogeneity",
]
