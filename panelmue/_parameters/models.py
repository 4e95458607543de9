"""Parameters that the models and their results share."""

MODELS = """
"""
