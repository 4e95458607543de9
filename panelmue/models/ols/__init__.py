"""Least squares with common slopes."""
