"""A schedule of monthly issues, and when each of its months falls due."""

import datetime as dt
from calendar import monthrange
from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pvassay_gateway.http.bodies import Body
from pvassay_shared.schemas.base import Input
from pvassay_shared.schemas.report_details import Details
from pvassay_shared.timeline.civil_time import ONE_DAY

_END_OF_A_SHORT_DAY = dt.time(15)  # some loggers sleep from dusk, and a file may end with its month


def _a_month(text: str) -> str:
    try:
        if 2000 <= days_of(text)[0].year < 3000:
            return month_of(days_of(text)[0])
    except ValueError:
        pass
    raise ValueError("write a month as 2025-06")


Month = Annotated[str, AfterValidator(_a_month), Field(examples=["2025-06"])]


class IssueKind(StrEnum):
    REPORT = "report"
    STATEMENT = "statement"


class Schedule(Input, Body):
    schema_version: Literal[1] = 1
    day: int = Field(3, ge=1, le=28)
    """The day on which the month before is issued, in the plant's zone."""
    wait_days: int = Field(14, ge=0, le=90)
    """How much longer it waits, while the plant's readings stop short of that month's end."""
    first_month: Month | None = None
    """Left out, it stays as it was. A new schedule begins with the next month to fall due."""
    last_month: Month | None = None
    details: Details = Details()
    """What each issue prints, as in a request for a report."""

    @model_validator(mode="after")
    def _suits_every_month(self) -> Self:
        if self.details.report_id or self.details.issued_on:
            raise ValueError("each issue gets its own `report_id` and `issued_on`. Remove them")
        if any(picture.file for picture in self.details.pictures):
            raise ValueError("the server opens no `file`. Give an image's id as `upload`")
        if self.first_month and self.last_month and self.last_month < self.first_month:
            raise ValueError("`last_month` is before `first_month`. Swap them")
        return self

    def months(self) -> Iterator[str]:
        month = str(self.first_month)
        while self.last_month is None or month <= self.last_month:
            yield month
            month = month_of(days_of(month)[1] + ONE_DAY)

    def due_on(self, month: str) -> dt.date:
        return days_of(month)[1] + self.day * ONE_DAY

    def next_to_fall_due(self, today: dt.date) -> str:
        """On the day itself, that is still the month before."""
        return month_of(today.replace(day=1) - ONE_DAY if today.day <= self.day else today)

    def is_ready(self, month: str, today: dt.date, last_heard: dt.datetime | None) -> bool:
        """An issue is final, so it waits a while for readings that reach the month's end."""
        end = (days_of(month)[1], _END_OF_A_SHORT_DAY)
        is_whole = last_heard is not None and (last_heard.date(), last_heard.time()) >= end
        return today >= self.due_on(month) + (0 if is_whole else self.wait_days) * ONE_DAY


def month_of(day: dt.date) -> str:
    return f"{day:%Y-%m}"


def days_of(month: str) -> tuple[dt.date, dt.date]:
    first = dt.date.fromisoformat(f"{month}-01")
    return first, first.replace(day=monthrange(first.year, first.month)[1])
