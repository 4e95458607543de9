"""What the law of a pooled AR(1) estimator depends on: each entity's rows, and the trend."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from panelmue.numerics.ar_form import Pattern
from panelmue.numerics.arrays import N_TERMS, Integers, Mask, Trend, first_true, last_true
from panelmue.numerics.effects import Effects, by_regime

#: Most patterns with gaps that are treated one by one.
MAX_PATTERNS = 100


def representatives(sizes: Integers, limit: int) -> Integers:
    """Positions of at most `limit` items, evenly spread over the order of their sizes."""
    order = np.argsort(sizes, kind="stable")
    if len(order) <= limit:
        return order
    return order[((np.arange(limit) + 0.5) * len(order) / limit).astype(int)]


@dataclass(frozen=True)
class Design:
    """Distinct patterns of regression rows, and how many entities have each.

    Attributes
    ----------
    exact : bool
        False where the counts stand in for something that has no such form: period effects in
        an unbalanced panel, breaks, or more patterns of gaps than `MAX_PATTERNS`.
    """

    patterns: tuple[Pattern, ...]
    counts: tuple[float, ...]
    trend: Trend
    exact: bool = True

    @classmethod
    def from_lengths(cls, lengths: Counter[int], trend: Trend) -> "Design":
        """Unbroken series: `lengths` maps a number of rows to a number of entities."""
        order = sorted(lengths)
        return cls(
            tuple((True,) * n for n in order), tuple(float(lengths[n]) for n in order), trend
        )

    @classmethod
    def from_rows(cls, rows: Mask, trend: Trend, time_effects: bool = False) -> "Design":
        """The design of a sample; period effects use up one entity's worth of data."""
        first, last, sizes = first_true(rows), last_true(rows), rows.sum(axis=-1)
        unbroken = last - first + 1 == sizes
        plain = cls.from_lengths(Counter(sizes[unbroken].tolist()), trend)
        gapped = sorted(
            tuple(rows[i, first[i] : last[i] + 1].tolist()) for i in np.flatnonzero(~unbroken)
        )
        tally, weight = Counter(gapped), 1.0
        if thinned := len(tally) > MAX_PATTERNS:
            chosen = representatives(np.array([sum(each) for each in gapped]), MAX_PATTERNS)
            tally, weight = Counter(gapped[i] for i in chosen), len(gapped) / MAX_PATTERNS
        share = 1 - time_effects / len(rows)
        counts = (*plain.counts, *(weight * count for count in tally.values()))
        return cls(
            (*plain.patterns, *tally),
            tuple(share * count for count in counts),
            trend,
            exact=not thinned and (not time_effects or bool((rows == rows[0]).all())),
        )

    @classmethod
    def from_effects(cls, effects: Effects, trend: Trend) -> "Design":
        """The same, with each regime of an entity taken for an independent series."""
        if effects.regimes is None:
            return cls.from_rows(effects.rows, trend, effects.time_effects)
        rows = np.concatenate(by_regime(effects.rows, effects.regimes))
        design = cls.from_rows(rows[rows.sum(axis=1) > N_TERMS[trend]], trend)
        share = 1 - effects.time_effects / len(effects.rows)
        return replace(design, counts=tuple(share * each for each in design.counts), exact=False)

    @property
    def n_terms(self) -> int:
        """Deterministic terms for each entity."""
        return N_TERMS[self.trend]

    @property
    def span(self) -> int:
        """Periods that the longest entity covers."""
        return max(map(len, self.patterns))

    @property
    def n_rows(self) -> float:
        """Rows in the whole panel."""
        return sum(sum(p) * count for p, count in zip(self.patterns, self.counts, strict=True))
