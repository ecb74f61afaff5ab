"""One sample's score for each day, and what is amiss in its records."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pvassay_pvies_scoring.indexes import (
    duration_index,
    lighting_index,
    reaches,
    refrigerator_index,
)
from pvassay_pvies_scoring.records import TIMED, Record, Records, Subject, noted, values
from pvassay_pvies_scoring.sheets import few
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.campaign import LAMPS_READ, Lighting, Load, Refrigerator, Services
from pvassay_shared.schemas.preselection import ServiceKind
from pvassay_shared.schemas.pvies import CalendarDay, Phase, SampleDay


def lamps_read(lighting: Lighting) -> int:
    return min(lighting.count, LAMPS_READ)


def hourly_readings(load: Load) -> int:
    return math.ceil(load.hours)


def quality_index(load: Load, records: Sequence[Record]) -> float | None:
    """Give a service's index for a day, or None if its records do not settle it."""
    if not (readings := values(records)):
        return None
    if isinstance(load, Lighting):
        return lighting_index(readings, load.lux)
    if isinstance(load, Refrigerator):
        return refrigerator_index(readings, load.temperature_c, load.span_k)
    index = duration_index(readings, load.count, load.hours)
    return index if reaches(index, 1) or _are_whole(load, records) else None


def _are_whole(load: Load, records: Sequence[Record]) -> bool:
    """Hours add up, so a set or an hour that is missing would pass for one that gave nothing."""
    if len(noted(records)) < len(records):
        return False
    sets = {record.appliance for record in records}
    if "" not in sets and len(sets) < load.count:
        return False
    by_the_hour = all(record.hour for record in records) and max(values(records)) <= 1
    return not by_the_hour or len(records) >= load.count * hourly_readings(load)


@dataclass(frozen=True)
class Diary:
    """One sample's records, over the campaign's calendar."""

    sample: str
    services: Services
    calendar: Sequence[CalendarDay]
    records: Records

    def score(self) -> tuple[list[SampleDay], list[dt.date]]:
        """Give the days that can be scored, and the dates of those that cannot."""
        begun = {day.phase for day in self._recorded_days()} - {Phase.CHARGE}
        scores = {day.date: self._score(day) for day in self.calendar if day.phase in begun}
        unscored = [date for date, score in scores.items() if score is None]
        return list(filter(None, scores.values())), unscored

    def warnings(self, unscored: Sequence[dt.date]) -> Iterator[Notice]:
        recorded = self._recorded_days()
        loaded = [day.date for day in recorded if day.phase is not Phase.CHARGE]
        findings = {
            "missing-records": (unscored, "a record is missing, so the day is not scored"),
            "few-lamp-readings": (
                list(filter(self._has_few_lamp_readings, loaded)),
                "there are fewer lamp readings than required. A dark lamp must be written as 0",
            ),
            "surplus-hours": (
                list(filter(self._has_surplus_hours, loaded)),
                "several rows add up to more hours than required. Check that none is there twice",
            ),
            "records-while-charging": (
                [day.date for day in recorded if day.phase is Phase.CHARGE],
                "there are records in phase 2A, when the loads are off. They are not scored",
            ),
        }
        for code, (dates, finding) in findings.items():
            if dates:
                yield Notice(code=code, message=f"{self.sample}, on {few(dates)}: {finding}.")

    def _of(self, date: dt.date, service: ServiceKind) -> list[Record]:
        return self.records.get(Subject(self.sample, date, service), [])

    def _recorded_days(self) -> list[CalendarDay]:
        kinds = self.services.loads
        return [day for day in self.calendar if any(self._of(day.date, kind) for kind in kinds)]

    def _score(self, day: CalendarDay) -> SampleDay | None:
        loads, qi = self.services.scored, {}
        for kind, load in loads.items():
            if (index := quality_index(load, self._of(day.date, kind))) is None:
                return None
            qi[kind] = index
        dwqi = math.fsum(load.weight * qi[kind] for kind, load in loads.items())
        return SampleDay(
            date=day.date,
            phase=day.phase,
            qualifies=day.qualifies,
            qi=qi,
            dwqi=dwqi,
            service_ratio=dwqi / math.fsum(load.weight for load in loads.values()),
        )

    def _has_few_lamp_readings(self, date: dt.date) -> bool:
        if (lighting := self.services.lighting) is None:
            return False
        readings = len(values(self._of(date, ServiceKind.LIGHTING)))
        return 0 < readings < lamps_read(lighting) * hourly_readings(lighting)

    def _has_surplus_hours(self, date: dt.date) -> bool:
        return any(
            len(hours := values(self._of(date, kind))) > load.count
            and sum(hours) > load.count * hourly_readings(load)
            for kind, load in self.services.scored.items()
            if kind in TIMED
        )
