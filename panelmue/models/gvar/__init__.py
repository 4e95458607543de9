"""The global vector autoregression."""
