"""Autoregressions and regressions with coefficients by entity."""
