"""The placebo suite: every default, on true nulls and known coefficients with real shocks."""
