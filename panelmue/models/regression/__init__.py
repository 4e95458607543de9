"""What the regressions on exogenous variables share."""
