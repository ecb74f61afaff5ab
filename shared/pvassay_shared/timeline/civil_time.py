"""A plant's civil time: its zone, and the days that the zone defines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np

from pvassay_shared.arrays import IntArray
from pvassay_shared.errors import InputError
from pvassay_shared.text.suggestions import suggestion
from pvassay_shared.threads import cached_property

ONE_DAY = timedelta(days=1)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIXED_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?")


@lru_cache(maxsize=1024)
def parse_zone(name: str) -> tzinfo:
    """Read an IANA name or a fixed offset such as +01:00. Raise ValueError for anything else."""
    if match := _FIXED_OFFSET.fullmatch(name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f'"{name}" is not a time zone.{suggestion(name, available_timezones())} '
            'Use an IANA name such as "Europe/Madrid", or an offset such as "+01:00"'
        ) from None


def parse_day(day: date | str | None) -> date | None:
    if not isinstance(day, str):
        return day.date() if isinstance(day, datetime) else day
    try:
        return date.fromisoformat(day)
    except ValueError:
        raise InputError(f'"{day}" is not a date. Write it as 2024-06-30.') from None


def to_ms(moment: datetime) -> int:
    """Turn an aware moment into milliseconds since 1970 UTC."""
    return (moment - _EPOCH) // timedelta(milliseconds=1)


def to_datetime(time_ms: int, zone: tzinfo = UTC) -> datetime:
    """Show a moment on the zone's clock.

    The result carries a fixed offset, because Python subtracts and compares moments of one
    named zone by their clock faces, which is wrong across a clock change.
    """
    local = (_EPOCH + timedelta(milliseconds=int(time_ms))).astimezone(zone)
    return local.replace(tzinfo=timezone(local.utcoffset() or timedelta()), fold=0)


@lru_cache(maxsize=256)
def midnight_ms(day: date, zone: tzinfo) -> int:
    """Find the moment at which a civil day begins."""
    return to_ms(datetime.combine(day, time(), zone))


@dataclass(frozen=True)
class Days:
    """A run of civil days, both ends included. The first and the last may be cut short."""

    first: date
    last: date
    zone: tzinfo
    from_ms: int | None = None
    to_ms: int | None = None
    """The moments at which a period starts and ends. They cut nothing outside these days."""

    @classmethod
    def touched_by(cls, first_ms: int, last_ms: int, zone: tzinfo) -> "Days":
        """Find the days whose ledger rows can depend on readings or events in this span."""
        first, last = (to_datetime(moment, zone).date() for moment in (first_ms, last_ms))
        return cls(first, last, zone).with_neighbours()

    def __len__(self) -> int:
        return (self.last - self.first).days + 1

    def __iter__(self) -> Iterator[date]:
        return (self.first + index * ONE_DAY for index in range(len(self)))

    @cached_property
    def edges_ms(self) -> IntArray:
        """Every day's first moment, and then the end of the last day."""
        days = [*self, self.last + ONE_DAY]
        edges = np.array([midnight_ms(day, self.zone) for day in days], dtype=np.int64)
        edges[[0, -1]] = self.start_ms, self.end_ms
        return edges

    @property
    def start_ms(self) -> int:
        midnight = midnight_ms(self.first, self.zone)
        return midnight if self.from_ms is None else max(midnight, self.from_ms)

    @property
    def end_ms(self) -> int:
        midnight = midnight_ms(self.last + ONE_DAY, self.zone)
        return midnight if self.to_ms is None else min(midnight, self.to_ms)

    def with_neighbours(self) -> "Days":
        """Add the day before and the day after: all that these days' ledger rows depend on."""
        return self._with_neighbours

    @cached_property
    def _with_neighbours(self) -> "Days":
        return Days(self.first - ONE_DAY, self.last + ONE_DAY, self.zone)

    def by_month(self) -> Iterator["Days"]:
        """Split at the calendar's months, so that long runs are worked in bounded memory."""
        first = self.first
        while first <= self.last:
            next_month = (first.replace(day=1) + 31 * ONE_DAY).replace(day=1)
            yield replace(self, first=first, last=min(self.last, next_month - ONE_DAY))
            first = next_month
