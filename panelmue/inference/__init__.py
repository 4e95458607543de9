"""The one engine: shared options, samplers, null laws, intervals, and running a test."""
