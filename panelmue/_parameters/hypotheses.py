"""Parameters that the hypothesis tests share."""

#: By package.
TESTS: dict[str, str] = {}
