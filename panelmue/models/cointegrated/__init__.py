"""Cointegrating regressions."""
