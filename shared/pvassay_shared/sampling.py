"""What time each reading stands for: the regular interval, and the gap rule (IEC 62670-2, 10.2)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pvassay_shared.arrays import SECOND_MS, BoolArray, FloatArray, IntArray
from pvassay_shared.civil import ONE_DAY, Days
from pvassay_shared.curves import NO_CURVE, Curve
from pvassay_shared.readings import NO_READINGS, Readings, Series
from pvassay_shared.schemas.channel import Channel, Labelling
from pvassay_shared.schemas.plant import Plant
from pvassay_shared.spans import Spans

GAP_FACTOR = 1.5  # IEC 62670-2, 10.2

# Ours: what shows that a column's blanks are a slower rhythm, and not missing readings.
_RHYTHM_STEPS = 10
_RHYTHM_SHARE = 0.8


class Cadence(NamedTuple):
    """How often a channel is logged."""

    regular_ms: int
    """0 where there are too few readings to tell."""
    skips_rows: bool = False
    """True for a slow channel in a faster log, whose blanks are no readings at all."""


@dataclass(frozen=True)
class Sampled:
    """One channel's readings, with the time that each stands for."""

    time_ms: IntArray
    values: FloatArray
    labelling: Labelling
    regular_ms: int

    def __len__(self) -> int:
        return len(self.time_ms)

    @cached_property
    def gaps(self) -> BoolArray:
        """Mark the steps that are too long to integrate across."""
        return np.diff(self.time_ms) > int(GAP_FACTOR * self.regular_ms)

    @cached_property
    def covers(self) -> tuple[IntArray, IntArray]:
        """The start and end of the time that each reading speaks for."""
        time, gaps = self.time_ms, np.flatnonzero(self.gaps)
        start, end = time.copy(), time.copy()
        if self.labelling is Labelling.INSTANT:
            start[1:] = end[:-1] = (time[:-1] + time[1:]) >> 1
            start[gaps + 1], end[gaps] = time[gaps + 1], time[gaps]
        elif self.labelling is Labelling.MEAN_ENDING:
            start[:1] -= self.regular_ms
            start[1:] = time[:-1]
            start[gaps + 1] = time[gaps + 1] - self.regular_ms
        else:
            end[-1:] += self.regular_ms
            end[:-1] = time[1:]
            end[gaps] = time[gaps] + self.regular_ms
        return start, end

    @cached_property
    def middle_ms(self) -> IntArray:
        """Where the sun is taken: at the stamp, or in the middle of a mean's interval."""
        start, end = self.covers
        return self.time_ms if self.labelling is Labelling.INSTANT else (start + end) >> 1

    @cached_property
    def logged(self) -> Spans:
        """The time for which there is a reading."""
        return self.spans(~np.isnan(self.values))

    def spans(self, chosen: BoolArray) -> Spans:
        """Give the time that the chosen readings speak for."""
        return Spans.where(chosen, *self.covers)

    def during(self, spans: Spans) -> BoolArray:
        """Mark the readings that were taken, wholly or partly, in these spans."""
        if self.labelling is Labelling.INSTANT:
            return spans.contain(self.time_ms)
        return spans.overlap(*self.covers)

    def curve(self, values: FloatArray) -> Curve:
        """Join up values that belong to these stamps. A gap is never filled."""
        if not (self.regular_ms and self):
            return NO_CURVE
        if self.labelling is not Labelling.INSTANT:
            return Curve.level(*self.covers, values)
        opening, closing = values[:-1], values[1:]
        if self.gaps.any():
            opening, closing = (np.where(self.gaps, np.nan, ends) for ends in (opening, closing))
        return Curve(self.time_ms, opening, closing)


@dataclass(frozen=True)
class Stretch:
    """Days over which no channel changes its cadence. They are worked as one set of arrays."""

    days: Days
    cadences: dict[str, Cadence]

    def sample(self, plant: Plant, channel: Channel, readings: Readings) -> Sampled:
        """Take a channel's readings on these days and their two neighbours."""
        window = self.days.with_neighbours()
        series = readings.get(channel.id, NO_READINGS).between(window.start_ms, window.end_ms)
        time, values = series.time_ms, series.values
        cadence = self.cadences[channel.id]
        if cadence.skips_rows:
            time, values = time[~np.isnan(values)], values[~np.isnan(values)]
        labelling = Labelling.INSTANT if channel.counter else plant.labelling(channel)
        return Sampled(time, values, labelling, cadence.regular_ms)


def stretches(plant: Plant, readings: Readings, days: Days) -> Iterator[Stretch]:
    """Split the days wherever a regular interval changes.

    A day's intervals come from that day and its two neighbours alone, so the day gets the same
    figures whichever other days are evaluated with it.
    """
    edges = days.with_neighbours().edges_ms
    ids = [channel.id for channel in plant.channels]
    by_channel = [
        _daily_cadences(
            readings.get(channel.id, NO_READINGS), edges, channel.interval_s or plant.log.interval_s
        )
        for channel in plant.channels
    ]
    first = days.first
    for cadences, run in groupby(zip(*by_channel, strict=True)):
        after = first + len(list(run)) * ONE_DAY
        yield Stretch(
            Days(first, after - ONE_DAY, days.zone), dict(zip(ids, cadences, strict=True))
        )
        first = after


def _daily_cadences(series: Series, edges_ms: IntArray, stated_s: float | None) -> list[Cadence]:
    first = np.searchsorted(series.time_ms, edges_ms[:-3])
    stop = np.searchsorted(series.time_ms, edges_ms[3:], side="right")
    blanks = np.flatnonzero(np.isnan(series.values))
    blank_counts = np.searchsorted(blanks, stop) - np.searchsorted(blanks, first)
    cadences = [Cadence(median) for median in _median_steps(series.time_ms, first, stop)]
    for day in np.flatnonzero(3 * blank_counts > stop - first):
        rows = slice(first[day], stop[day])
        filled_ms = series.time_ms[rows][~np.isnan(series.values[rows])]
        cadences[day] = _slower_rhythm(filled_ms, cadences[day].regular_ms) or cadences[day]
    if stated_s:
        return [Cadence(round(stated_s * SECOND_MS), cadence.skips_rows) for cadence in cadences]
    return cadences


def _median_steps(time_ms: IntArray, first: IntArray, stop: IntArray) -> Iterator[int]:
    """Find the median step in each range of rows. Most have one usual step, and need no sorting."""
    steps = np.diff(time_ms)
    usual = int(np.sort(steps[:: len(steps) // 15 + 1])[:8].max()) if len(steps) else 0
    odd = np.flatnonzero(steps != usual)
    odd_counts = np.searchsorted(odd, stop - 1) - np.searchsorted(odd, first)
    for low, high, odd_count in zip(first.tolist(), (stop - 1).tolist(), odd_counts, strict=True):
        if high <= low:
            yield 0
        else:
            yield usual if 2 * odd_count < high - low else int(np.median(steps[low:high]))


def _slower_rhythm(filled_ms: IntArray, row_step_ms: int) -> Cadence | None:
    steps = np.diff(filled_ms)
    if len(steps) < _RHYTHM_STEPS:
        return None
    regular = int(np.median(steps))
    steady = np.mean(np.abs(steps - regular) < row_step_ms / 2) >= _RHYTHM_SHARE
    return Cadence(regular, True) if steady and regular > GAP_FACTOR * row_step_ms else None
