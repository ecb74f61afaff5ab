"""The period that a page shows: so many days up to the latest data, or two dates."""

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from fastapi import Depends, Query
from pydantic import BeforeValidator

from pvassay_gateway.fleet.dates import check_period
from pvassay_shared.timeline.civil_time import ONE_DAY

_DateOrBlank = Annotated[dt.date | None, BeforeValidator(lambda text: text or None)]


class Preset(StrEnum):
    WEEK = "7"
    MONTH = "30"
    QUARTER = "90"
    YEAR = "365"
    ALL = "all"

    @property
    def label(self) -> str:
        return {Preset.YEAR: "Year", Preset.ALL: "All"}.get(self, f"{self} days")


@dataclass(frozen=True)
class Period:
    preset: Preset | None
    first: dt.date | None = None
    last: dt.date | None = None

    presets = tuple(Preset)

    @property
    def query(self) -> dict[str, object]:
        """The parameters that carry it to another page."""
        if self.preset:
            return {} if self.preset is Preset.MONTH else {"days": self.preset}
        return {"from": self.first, "to": self.last}

    def query_for(self, first: dt.date | None, last: dt.date | None) -> dict[str, object]:
        """Carry the days of a fleet's row to its plant, whose page must show the same figures."""
        if last is None:
            return {}
        # On its own page a preset ends at the plant's latest day, which need not be the fleet's.
        return self.query if self.last in (None, last) else Period(None, first, last).query

    def ending(self, latest: dt.date | None, earliest: dt.date = dt.date.min) -> "Period":
        """Give a preset its dates."""
        if self.preset in (None, Preset.ALL) or latest is None:
            return self
        first = latest - (int(str(self.preset)) - 1) * ONE_DAY
        return Period(self.preset, max(first, earliest), latest)

    def within(self, with_data: tuple[dt.date, dt.date] | None) -> "Period":
        """Give a preset its dates at a plant, from the first and last day that it has data for."""
        return self.ending(with_data[1], with_data[0]) if with_data else self


def neighbours(
    day: dt.date, with_data: tuple[dt.date, dt.date] | None
) -> dict[str, dt.date | None]:
    """Give the days that a day's page links to. They lead towards the data, and not past it."""
    first, last = with_data or (day, day)
    return {
        "earlier": min(day - ONE_DAY, last) if day > first else None,
        "later": max(day + ONE_DAY, first) if day < last else None,
    }


async def _period(
    days: Preset = Preset.MONTH,
    first: Annotated[_DateOrBlank, Query(alias="from")] = None,
    last: Annotated[_DateOrBlank, Query(alias="to")] = None,
) -> Period:
    if first and last and last < first:
        first, last = last, first
    check_period(first, last)
    return Period(None, first, last) if first or last else Period(days)


PeriodDep = Annotated[Period, Depends(_period)]
