"""The mean of the entities' own slopes."""
