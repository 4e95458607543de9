"""All that a model's subclass builds on."""
