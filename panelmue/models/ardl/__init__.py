"""Autoregressive distributed-lag models."""
