"""Time, cut wherever anything changes. In a cell every curve is one straight piece or a gap."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from pvassay_shared.arrays import HOUR_MS, BoolArray, FloatArray, IntArray, sums_between
from pvassay_shared.civil import Days
from pvassay_shared.curves import Curve, common_edges
from pvassay_shared.spans import Spans


class Cells:
    """The cells of some days and of their two neighbours."""

    def __init__(self, days: Days, curves: Iterable[Curve], spans: Iterable[Spans]) -> None:
        midnights = days.with_neighbours().edges_ms
        cuts = [midnights, *(c.edges_ms for c in curves), *(s.bounds_ms for s in spans)]
        edges = common_edges(cuts)
        self.edges_ms = edges[
            edges.searchsorted(midnights[0]) : edges.searchsorted(midnights[-1]) + 1
        ]
        self.start_ms, self.end_ms = self.edges_ms[:-1], self.edges_ms[1:]
        self.hours = (self.end_ms - self.start_ms) / HOUR_MS
        self.day_cuts = np.searchsorted(self.edges_ms, days.edges_ms)
        self._placings: list[tuple[IntArray, IntArray, FloatArray]] = []

    def __len__(self) -> int:
        return len(self.hours)

    @cached_property
    def _middle_ms(self) -> FloatArray:
        return (self.start_ms + self.end_ms) / 2

    def pieces(self, curve: Curve) -> IntArray:
        """Find the piece of a curve that holds each cell, or the first where none does."""
        return self._placing(curve)[0]

    def mean(self, curve: Curve) -> FloatArray:
        """Give a curve's mean in each cell, and NaN in its gaps."""
        if not curve:
            return np.full(len(self), np.nan)
        pieces, along = self._placing(curve)
        return curve.opening[pieces] + (curve.closing - curve.opening)[pieces] * along

    def within(self, spans: Spans) -> BoolArray:
        return spans.overlap(self.start_ms, self.end_ms)

    def spans(self, chosen: BoolArray) -> Spans:
        return Spans.where(chosen, self.start_ms, self.end_ms, breaks=np.empty(0, dtype=np.int64))

    def by_day(self, amounts: FloatArray) -> FloatArray:
        """Sum over each day, leaving out the two neighbours."""
        return sums_between(amounts, self.day_cuts)

    def _placing(self, curve: Curve) -> tuple[IntArray, FloatArray]:
        """Place the cells on a curve's edges, once for all the curves that share them."""
        for edges, pieces, along in self._placings:
            if edges is curve.edges_ms or np.array_equal(edges, curve.edges_ms):
                return pieces, along
        edges = curve.edges_ms
        # Interpolating the row numbers finds the piece and the place along it in one fast pass.
        places = np.interp(self._middle_ms, edges, np.arange(len(edges)), np.nan, np.nan)
        pieces = np.fmax(places, 0).astype(np.int64)
        along = places - pieces
        self._placings.append((edges, pieces, along))
        return pieces, along
