"""Sets of moments, held as spans of time."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pvassay_shared.arrays import HOUR_MS, BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Spans:
    """Rising spans that do not touch. Each includes its start and not its end."""

    start_ms: IntArray
    end_ms: IntArray

    @classmethod
    def merged(cls, start_ms: IntArray, end_ms: IntArray) -> "Spans":
        """Join spans that come in any order, and may overlap or be empty."""
        order = np.flatnonzero(end_ms > start_ms)
        order = order[np.argsort(start_ms[order], kind="stable")]
        starts, reach = start_ms[order], np.maximum.accumulate(end_ms[order])
        return cls.where(np.ones(len(order), dtype=bool), starts, reach)

    @classmethod
    def where(cls, chosen: BoolArray, start_ms: IntArray, end_ms: IntArray) -> "Spans":
        """Join the chosen ones of a rising run of spans."""
        if not chosen.any():
            return NEVER
        joined = chosen[:-1] & chosen[1:] & (end_ms[:-1] >= start_ms[1:])
        opens, closes = chosen.copy(), chosen.copy()
        opens[1:] &= ~joined
        closes[:-1] &= ~joined
        starts, ends = start_ms[opens], end_ms[closes]
        return cls(starts[ends > starts], ends[ends > starts])

    @classmethod
    def union(cls, sets: Iterable["Spans"]) -> "Spans":
        sets = [spans for spans in sets if spans]
        if len(sets) < 2:
            return sets[0] if sets else NEVER
        return cls.merged(
            np.concatenate([spans.start_ms for spans in sets]),
            np.concatenate([spans.end_ms for spans in sets]),
        )

    def __len__(self) -> int:
        return len(self.start_ms)

    def __and__(self, other: "Spans") -> "Spans":
        if not (self and other):
            return NEVER
        edges = np.sort(np.concatenate([self.bounds_ms, other.bounds_ms]))
        both = self.contain(edges[:-1]) & other.contain(edges[:-1])
        return Spans.where(both, edges[:-1], edges[1:])

    @property
    def bounds_ms(self) -> IntArray:
        """Every start and end, rising."""
        return np.column_stack([self.start_ms, self.end_ms]).ravel()

    def widened(self, margin_ms: int) -> "Spans":
        return Spans.merged(self.start_ms - margin_ms, self.end_ms + margin_ms)

    def contain(self, time_ms: IntArray) -> BoolArray:
        """Mark which of some rising moments lie in a span."""
        return _mark(np.searchsorted(time_ms, self.bounds_ms), len(time_ms))

    def overlap(self, start_ms: IntArray, end_ms: IntArray) -> BoolArray:
        """Mark which of some rising spans share any time with these."""
        first = np.searchsorted(end_ms, self.start_ms, side="right")
        stop = np.searchsorted(start_ms, self.end_ms)
        cuts = np.maximum.accumulate(np.column_stack([first, stop]).ravel())
        return _mark(cuts, len(start_ms))

    def hours_between(self, edges_ms: IntArray) -> FloatArray:
        """Measure the time that the spans cover between each edge and the next."""
        if not self:
            return np.zeros(len(edges_ms) - 1)
        latest = np.maximum(np.searchsorted(self.start_ms, edges_ms) - 1, 0)
        start, end = self.start_ms[latest], self.end_ms[latest]
        elapsed = np.cumsum(self.end_ms - self.start_ms)[latest] - (end - edges_ms.clip(start, end))
        return np.diff(elapsed) / HOUR_MS


NEVER = Spans(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64))


def _mark(cuts: IntArray, size: int) -> BoolArray:
    """Mark the positions from each even cut up to the next."""
    lengths = np.diff(np.concatenate([[0], cuts, [size]]))
    return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)
