"""Time, cut wherever anything changes. In a cell every curve is one straight piece or a gap."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pvassay_shared.arrays import (
    HOUR_MS,
    BoolArray,
    FloatArray,
    IntArray,
    sums_between,
    sums_within,
)
from pvassay_shared.threads import cached_property
from pvassay_shared.timeline.civil_time import Days
from pvassay_shared.timeline.curves import Curve, common_edges, distinct_edges, same_edges
from pvassay_shared.timeline.spans import Spans

_NO_BREAKS = np.empty(0, dtype=np.int64)


class _Placing(NamedTuple):
    """How the cells lie on one run of edges. Most are a whole piece of it."""

    edges_ms: IntArray
    pieces: IntArray
    """The piece that holds each cell, or the nearest where none does."""
    partial: IntArray
    """The cells that are less than a piece, or outside them all."""
    along: FloatArray
    """How far along its piece the middle of each partial cell lies, and NaN outside."""


class Cells:
    """The cells of some days and of their two neighbours."""

    def __init__(
        self,
        days: Days,
        curves: Iterable[Curve],
        spans: Iterable[Spans],
        grid_ms: IntArray | None = None,
    ) -> None:
        self._midnights = midnights = days.with_neighbours().edges_ms
        self._runs = distinct_edges(
            [
                midnights if grid_ms is None else grid_ms,
                days.edges_ms,
                *(c.edges_ms for c in curves),
                *(s.bounds_ms for s in spans),
            ]
        )
        edges = common_edges(self._runs)
        first, last = edges.searchsorted(midnights[[0, -1]])
        self._window = slice(first, last)
        self.edges_ms = edges[first : last + 1]
        self.start_ms, self.end_ms = self.edges_ms[:-1], self.edges_ms[1:]
        self.hours = (self.end_ms - self.start_ms) / HOUR_MS
        self.day_cuts = np.searchsorted(self.edges_ms, days.edges_ms)
        self._placings: list[_Placing] = []

    def __len__(self) -> int:
        return len(self.hours)

    @cached_property
    def day_of(self) -> IntArray:
        """Each cell's day, where 0 is the neighbour before the first."""
        counts = np.diff(self.edges_ms.searchsorted(self._midnights))
        return np.arange(len(counts)).repeat(counts)

    def pieces(self, curve: Curve) -> IntArray:
        """Find the piece of a curve that holds each cell, or the nearest where none does."""
        return self._placing(curve).pieces

    def mean(self, curve: Curve) -> FloatArray:
        """Give a curve's mean in each cell, and NaN in its gaps."""
        if not curve:
            return np.full(len(self), np.nan)
        _, pieces, partial, along = self._placing(curve)
        means = (curve.opening + curve.closing).take(pieces)
        means *= 0.5
        opening, closing = curve.opening[pieces[partial]], curve.closing[pieces[partial]]
        means[partial] = opening + (closing - opening) * along
        return means

    def within(self, spans: Spans) -> BoolArray:
        return spans.overlap(self.start_ms, self.end_ms)

    def spans(self, chosen: BoolArray) -> Spans:
        return Spans.where(chosen, self.start_ms, self.end_ms, breaks=_NO_BREAKS)

    def by_day(self, amounts: FloatArray) -> FloatArray:
        """Sum over each day, leaving out the two neighbours. Cells are the last axis."""
        return sums_between(amounts, self.day_cuts)

    def integral(self, rate: FloatArray, start_ms: IntArray, end_ms: IntArray) -> FloatArray:
        """Integrate what there is of a rate over spans of whole cells, in its unit times hours."""
        first, stop = self.start_ms.searchsorted([start_ms, end_ms])
        return sums_within(rate * self.hours, first, stop)

    def _placing(self, curve: Curve) -> _Placing:
        """Place the cells once for all the curves that share their edges."""
        for known in self._placings:
            if same_edges(known.edges_ms, curve.edges_ms):
                return known
        self._placings.append(self._place(curve.edges_ms))
        return self._placings[-1]

    def _place(self, edges: IntArray) -> _Placing:
        """Work from the cuts that others made in these edges, which are usually few."""
        cuts = common_edges(run for run in self._runs if not same_edges(run, edges))
        after = edges.searchsorted(cuts)
        after = after[edges.take(after, mode="clip") != cuts]
        pieces = np.insert(np.arange(len(edges)), after, after - 1)[self._window]
        # A cut makes partial cells of the two that meet at it.
        starting = after + np.arange(len(after)) - self._window.start
        partial = np.concatenate([starting - 1, starting])
        partial = partial[(partial >= 0) & (partial < len(pieces))]
        np.clip(pieces, 0, len(edges) - 2, out=pieces)
        start, end = edges[pieces[partial]], edges[pieces[partial] + 1]
        along = ((self.start_ms[partial] + self.end_ms[partial]) / 2 - start) / (end - start)
        return _Placing(edges, pieces, partial, np.where((along > 0) & (along < 1), along, np.nan))
