"""The panel vector error-correction model."""
