"""The model and results bases, and the estimators built on them."""
