"""Holding a study's table to one bound, with each known miss as a strict expected failure."""

import pytest


def cells(misses):
    """Run a test on each listed query, which must fail for its reason, and on the rest."""
    rest = " and ".join(f"not ({query})" for query in misses) or "index == index"
    known = [
        pytest.param(query, marks=pytest.mark.xfail(strict=True, reason=why, raises=AssertionError))
        for query, why in misses.items()
    ]
    return pytest.mark.parametrize("query", [pytest.param(rest, id="the rest"), *known])


def assert_within(table, query, column, low, high):
    chosen = table.query(query)
    if chosen.empty:
        raise LookupError(f"No cell has {query}.")
    outside = chosen[~chosen[column].between(low, high)]
    assert outside.empty, f"\n{outside.to_string()}"
