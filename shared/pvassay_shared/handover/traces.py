"""The series behind a day's figures, kept for people to look at."""

from dataclasses import dataclass, field

import numpy as np

from pvassay_shared.arrays import CodeArray, FloatArray, IntArray
from pvassay_shared.schemas.energy.ledger import Rejection

REJECTIONS: tuple[Rejection | None, ...] = (
    None,
    Rejection.MISSING,
    Rejection.OUT_OF_RANGE,
    Rejection.STUCK,
    Rejection.LOGBOOK,
    Rejection.MISPOINTED,
    Rejection.SHADED,
    Rejection.READS_LOW,
    Rejection.CLOSURE,
)
"""What each stored flag means. Add at the end only."""


@dataclass(frozen=True)
class Trace:
    time_ms: IntArray
    values: FloatArray
    flags: CodeArray
    """An index into `REJECTIONS` for each value."""

    @classmethod
    def unflagged(cls, time_ms: IntArray, values: FloatArray) -> "Trace":
        return cls(time_ms, values, np.zeros(len(values), dtype=np.int8))

    @classmethod
    def joined(cls, parts: list["Trace"]) -> "Trace":
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([part.time_ms for part in parts]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.flags for part in parts]),
        )

    @property
    def rejections(self) -> list[Rejection | None]:
        return [REJECTIONS[flag] for flag in self.flags.tolist()]

    def between(self, start_ms: int, end_ms: int) -> "Trace":
        """Keep the values from the start up to, but not including, the end."""
        rows = slice(*np.searchsorted(self.time_ms, [start_ms, end_ms]))
        return Trace(self.time_ms[rows], self.values[rows], self.flags[rows])


@dataclass(frozen=True)
class Traces:
    """A mean, or a meter's step, stands at the middle of its interval. A NaN breaks the line."""

    resource: Trace
    """In W/m²."""
    sensors: dict[str, Trace]
    """Each irradiance sensor as it read, in W/m², with its rejections."""
    power: dict[str, Trace]
    """Each electrical channel's valid power, in W."""
    inverters: dict[str, Trace] = field(default_factory=dict)
    """Each inverter's power in daylight, in W, all at the same times. Its flags are its states."""

    @classmethod
    def joined(cls, parts: list["Traces"]) -> "Traces":
        """Put runs of days one after another."""
        groups = zip(*((own.sensors, own.power, own.inverters) for own in parts), strict=True)
        sensors, power, inverters = (
            {name: Trace.joined([own[name] for own in group]) for name in group[0]}
            for group in groups
        )
        return cls(Trace.joined([own.resource for own in parts]), sensors, power, inverters)

    def between(self, start_ms: int, end_ms: int) -> "Traces":
        sensors, power, inverters = (
            {name: trace.between(start_ms, end_ms) for name, trace in group.items()}
            for group in (self.sensors, self.power, self.inverters)
        )
        return Traces(self.resource.between(start_ms, end_ms), sensors, power, inverters)
