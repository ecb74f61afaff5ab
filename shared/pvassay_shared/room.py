"""What fits in a worker's memory: refusing what cannot, and cutting the rest into runs that can.

The commands have their machine's memory, and are held to none of this.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from math import ceil

import numpy as np

from pvassay_shared.arrays import DAY_MS, IntArray
from pvassay_shared.errors import InputError
from pvassay_shared.handover.readings import NO_READINGS, Readings
from pvassay_shared.limits import limits
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.timeline.civil_time import Days, to_datetime

ROW_CELLS, ROW_BYTES = 10, 160
"""A table's row that has more of either counts as several."""

_SURELY_FEW_MOMENTS = 100_000
_MORE_MEMORY = "or give the workers more memory and raise"


def most_days(plant: Plant) -> int:
    """Give how many of a plant's ledger rows can be held at once."""
    return limits().inverter_days // max(1, len(plant.layout.inverters))


def check_history(plant: Plant, days: int) -> None:
    if days > (most := most_days(plant)):
        raise InputError(
            f'This needs {days:,} days of "{plant.name}" at once, and with its inverters there is '
            f"room for {most:,}. Ask for a shorter period where that will do, use the command "
            "instead, or give the services more memory and raise PVASSAY_MAX_INVERTER_DAYS."
        )


def check_moments(plant: Plant, readings: Readings, days: Days, most: int) -> None:
    """Time is cut at every stamp of the plant's own channels, and each cut costs 350 bytes."""
    own = (readings.get(channel.id, NO_READINGS) for channel in plant.layout.plant_channels)
    moments = sum({id(series.time_ms): len(series) for series in own}.values())
    if moments > (most := max(most, _SURELY_FEW_MOMENTS)):
        raise InputError(
            f"The plant's logs would hold {moments:,} different timestamps in the days around "
            f"{days.first}, and the limit is {most:,}. Export longer intervals, "
            f"{_MORE_MEMORY} PVASSAY_MAX_DAY_READINGS."
        )


def earlier_days_left_out(first: date) -> Notice:
    return Notice(
        code="history-left-out",
        message=f"The days before {first} are left out, since the service has no room for them "
        "all. Give it more memory and raise PVASSAY_MAX_INVERTER_DAYS, or use the command.",
    )


@dataclass
class TableRoom:
    """For all of one job's tables, which are held whole."""

    most_rows: int
    _taken: float = 0

    def take(self, name: str, rows: int, columns: int, size_bytes: int) -> None:
        self._taken += max(rows, rows * columns / ROW_CELLS, size_bytes / ROW_BYTES)
        if self._taken > self.most_rows:
            raise InputError(
                f"{name}: a job's tables may have {self.most_rows:,} rows in all, of up to "
                f"{ROW_CELLS} columns and {ROW_BYTES} bytes each. Send fewer rows or columns, use "
                f"the command instead, {_MORE_MEMORY} PVASSAY_MAX_TABLE_ROWS."
            )


@dataclass
class ReadingRoom:
    """For a plant's readings, which are counted by the UTC day."""

    most_a_day: int
    _by_day: Counter[int] = field(default_factory=Counter)

    def take(self, time_ms: IntArray, channels: int) -> None:
        """Count a log's rows as they are read, and refuse it as soon as they are too many."""
        days, rows = np.unique(time_ms // DAY_MS, return_counts=True)
        self._by_day.update(dict(zip(days.tolist(), (rows * channels).tolist(), strict=True)))
        self.check(days.tolist())

    def spread(self, first_ms: int, last_ms: int, readings: int) -> None:
        """Count stored readings, as if they lay evenly over their span."""
        for day in range(first_ms // DAY_MS, last_ms // DAY_MS + 1):
            share_ms = min(last_ms + 1, (day + 1) * DAY_MS) - max(first_ms, day * DAY_MS)
            self._by_day[day] += readings * share_ms // (last_ms + 1 - first_ms)

    def check(self, days: Iterable[int]) -> None:
        """Refuse too many on any of these days, which are counted from 1970."""
        for day in days:
            if self._by_day[day] > self.most_a_day:
                raise InputError(
                    f"The plant's logs would hold about {self._by_day[day]:,} readings for "
                    f"{to_datetime(day * DAY_MS).date()}, and the limit is {self.most_a_day:,}. "
                    "Export longer intervals, withdraw the logs that this one repeats, "
                    f"{_MORE_MEMORY} PVASSAY_MAX_DAY_READINGS."
                )

    def runs(self, days: Days) -> Iterator[Days]:
        """Halve a run of days until each part has no more readings than a day may have.

        With its two neighbours, a run then has three times that at most.
        """
        spanned = range(days.start_ms // DAY_MS, ceil(days.end_ms / DAY_MS))
        if len(days) == 1 or sum(self._by_day[day] for day in spanned) <= self.most_a_day:
            yield days
            return
        dates, half = list(days), len(days) // 2
        yield from self.runs(Days(dates[0], dates[half - 1], days.zone))
        yield from self.runs(Days(dates[half], dates[-1], days.zone))
