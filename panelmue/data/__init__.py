"""The input layer: every form of user data becomes one `Panel` of arrays."""
