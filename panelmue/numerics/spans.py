"""Where each entity's unbroken series lies, and what else is particular to it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from panelmue.numerics.arrays import Array, Integers, Mask, first_true


@dataclass(frozen=True, eq=False)
class Spans:
    """One row for each entity. Two are equal, and hash alike, if their tables are.

    Attributes
    ----------
    start, length : (N,) arrays
        The first period and the number of observations.
    lags : (N,) array
        The lag order, or the most that a criterion may choose.
    breaks : (N, m) array
        Observations before each break; zero where an entity has fewer than m.
    """

    start: Integers
    length: Integers
    lags: Integers
    breaks: Integers

    @classmethod
    def from_rows(cls, rows: Mask) -> "Spans":
        """Unbroken rows (N, T), with no lags and no breaks."""
        none = np.zeros((len(rows), 1), dtype=int)
        return cls(first_true(rows), rows.sum(axis=1), none[:, 0], none[:, :0])

    @classmethod
    def even(cls, n_entities: int, length: int, lags: int = 0) -> "Spans":
        """A balanced panel."""
        spans = cls.from_rows(np.ones((n_entities, length), dtype=bool))
        return replace(spans, lags=spans.lags + lags)

    @cached_property
    def table(self) -> Integers:
        """All of the above as columns."""
        return np.column_stack([self.start, self.length, self.lags, self.breaks]).astype(np.int64)

    def __len__(self) -> int:
        return len(self.start)

    def __hash__(self) -> int:
        return hash(self.table.tobytes())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spans) and np.array_equal(self.table, other.table)

    def take(self, chosen: Integers | Mask | slice) -> "Spans":
        """Some of the entities."""
        return Spans(
            self.start[chosen], self.length[chosen], self.lags[chosen], self.breaks[chosen]
        )

    def ordered(self) -> "Spans":
        """The entities in an order that does not depend on their labels."""
        return self.take(np.lexsort(self.table.T))

    def aligned(self) -> "Spans":
        """The same series, all starting at period zero."""
        return replace(self, start=np.zeros_like(self.start))

    @cached_property
    def periods(self) -> int:
        """Length of the grid."""
        return int((self.start + self.length).max())

    @cached_property
    def balanced(self) -> bool:
        """Whether every entity fills the grid."""
        return bool((self.length == self.periods).all())

    @cached_property
    def rows(self) -> Mask:
        """Which cells (N, T) have data."""
        time = np.arange(self.periods) - self.start[:, None]
        return (time >= 0) & (time < self.length[:, None])

    @cached_property
    def own_rows(self) -> Mask:
        """Which cells have data after `pack`; one row serves a balanced panel."""
        length = self.length[:1] if self.balanced else self.length
        return np.arange(length.max()) < length[:, None]

    def pack(self, y: Array) -> Array:
        """Move each series in (..., N or 1, T) to the start, with zeros after its end."""
        if self.balanced:
            return y
        y = np.broadcast_to(y, (*y.shape[:-2], len(self), y.shape[-1]))
        time = np.minimum(np.arange(self.length.max()) + self.start[:, None], y.shape[-1] - 1)
        return np.where(self.own_rows, _gather(y, time), 0)

    def unpack(self, packed: Array) -> Array:
        """The inverse of `pack`, with zeros outside each series."""
        if self.balanced:
            return packed
        time = np.clip(np.arange(self.periods) - self.start[:, None], 0, packed.shape[-1] - 1)
        return np.where(self.rows, _gather(packed, time), 0)

    def reverse(self, packed: Array) -> Array:
        """Each packed series backwards."""
        if self.balanced:
            return packed[..., ::-1]
        time = np.maximum(self.length[:, None] - 1 - np.arange(packed.shape[-1]), 0)
        return _gather(packed, time) * self.own_rows

    def changes(self, packed: Array) -> Array:
        """First differences of packed series, with zeros after each one's end."""
        change = np.diff(packed)
        return change if self.balanced else change * self.own_rows[:, 1:]

    def centred(self, packed: Array) -> Array:
        """Packed series less their means."""
        return (packed - packed.sum(axis=-1, keepdims=True) / self.length[:, None]) * self.own_rows

    def shortened(self, count: Integers | int = 1) -> "Spans":
        """Where the series lie once each has lost this many observations."""
        return replace(self, length=self.length - count)

    def demean(self, y: Array) -> Array:
        """Series (..., N, T) less their `average`."""
        y = y - self.average(y)
        return y if self.balanced else y * self.rows

    def average(self, y: Array) -> Array:
        """The cross-section mean (..., 1, T), as cumulated mean changes so that it never jumps."""
        if self.balanced:
            return y.mean(axis=-2, keepdims=True)
        both = self.rows[:, 1:] & self.rows[:, :-1]
        first = y[..., self.rows[:, 0], :1].mean(axis=-2, keepdims=True)
        steps = np.where(both, np.diff(y), 0).sum(axis=-2, keepdims=True)
        return np.concatenate([first, steps / np.maximum(both.sum(axis=0), 1)], axis=-1).cumsum(-1)


def _gather(y: Array, time: Integers) -> Array:
    """Each series in (..., N, T) at its own periods (N, S), by one flat index, which is faster."""
    flat = time + y.shape[-1] * np.arange(len(time))[:, None]
    return np.take(y.reshape(*y.shape[:-2], y.shape[-2] * y.shape[-1]), flat, axis=-1)
