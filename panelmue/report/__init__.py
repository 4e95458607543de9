"""Test results, summary tables and plots."""
