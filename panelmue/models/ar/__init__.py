"""The pooled panel autoregression."""
