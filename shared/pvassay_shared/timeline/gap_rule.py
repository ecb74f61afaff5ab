"""What time each reading stands for, and the gap rule (IEC 62670-2, 10.2)."""

from dataclasses import dataclass

import numpy as np

from pvassay_shared.arrays import BoolArray, FloatArray, IntArray
from pvassay_shared.schemas.plant.channel import Labelling
from pvassay_shared.threads import cached_property
from pvassay_shared.timeline.curves import NO_CURVE, Curve
from pvassay_shared.timeline.spans import Spans

GAP_FACTOR = 1.5  # IEC 62670-2, 10.2


@dataclass(frozen=True)
class Timing:
    """A run of stamps. The channels of one log share theirs, and so the work done on them."""

    time_ms: IntArray
    labelling: Labelling
    regular_ms: int

    def __len__(self) -> int:
        return len(self.time_ms)

    @cached_property
    def gaps(self) -> IntArray:
        """The rows after which the step is too long to integrate across."""
        return np.flatnonzero(np.diff(self.time_ms) > int(GAP_FACTOR * self.regular_ms))

    @cached_property
    def covers(self) -> tuple[IntArray, IntArray]:
        """The start and end of the time that each reading speaks for."""
        time, gaps = self.time_ms, self.gaps
        if self.labelling is Labelling.MEAN_ENDING:
            start = np.concatenate([time[:1] - self.regular_ms, time[:-1]])
            start[gaps + 1] = time[gaps + 1] - self.regular_ms
            return start, time
        if self.labelling is Labelling.MEAN_BEGINNING:
            end = np.concatenate([time[1:], time[-1:] + self.regular_ms])
            end[gaps] = time[gaps] + self.regular_ms
            return time, end
        bounds = np.concatenate([time[:1], (time[:-1] + time[1:]) >> 1, time[-1:]])
        start, end = bounds[:-1], bounds[1:]
        if len(gaps):
            end = end.copy()
            start[gaps + 1], end[gaps] = time[gaps + 1], time[gaps]
        return start, end

    @cached_property
    def duration_ms(self) -> FloatArray:
        start, end = self.covers
        return (end - start).astype(float)

    @cached_property
    def middle_ms(self) -> IntArray:
        """Where the sun is taken: at the stamp, or in the middle of a mean's interval."""
        if self.labelling is Labelling.INSTANT:
            return self.time_ms
        start, end = self.covers
        return (start + end) >> 1

    @cached_property
    def lone(self) -> IntArray:
        """The rows that speak for no time at all, having a gap on each side."""
        return np.flatnonzero(self.duration_ms == 0)

    def is_slower_than(self, other: "Timing") -> bool:
        return self.regular_ms > GAP_FACTOR * other.regular_ms > 0

    def spans(self, chosen: BoolArray) -> Spans:
        """Give the time that the chosen readings speak for."""
        return Spans.where(chosen, *self.covers, breaks=self.gaps)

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
        if len(self.gaps):
            opening, closing = opening.copy(), closing.copy()
            opening[self.gaps] = closing[self.gaps] = np.nan
        return Curve(self.time_ms, opening, closing)


@dataclass(frozen=True)
class Sampled:
    """One channel's readings, with the time that each stands for."""

    timing: Timing
    values: FloatArray

    @cached_property
    def logged(self) -> Spans:
        """The time for which there is a reading."""
        return self.timing.spans(~np.isnan(self.values))
