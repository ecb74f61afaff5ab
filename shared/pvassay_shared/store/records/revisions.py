"""A plant's revision, and the days that a change to its inputs touches.

Every change to a plant file, logbook or set of readings raises the plant's revision, and leaves
a job for the days that it touches. A job reads the revision before its inputs, and a ledger row
yields only to a revision at least as high. So whatever the order in which jobs run, each day ends
as worked out from inputs that hold the last change to it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache

from sqlalchemy import Connection, bindparam, select, update

from pvassay_shared.schemas.job import DateRange
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.store.access import Transaction
from pvassay_shared.store.tables import plants
from pvassay_shared.timeline.civil_time import ONE_DAY, Days

PLANTS_KEPT = 128  # parsed, at 15 kB for one meter and 2 MB for 1,000 inverters

_COLUMNS = (plants.c.id, plants.c.revision, plants.c.reading, plants.c.document)
_THE_PLANT = plants.c.id == bindparam("plant_id")
_READ = select(*_COLUMNS).where(_THE_PLANT)
_LOCK = _READ.with_for_update(key_share=True)
_RAISE = (
    update(plants).where(_THE_PLANT).values(revision=plants.c.revision + 1).returning(*_COLUMNS)
)

parse_plant = lru_cache(maxsize=PLANTS_KEPT)(Plant.model_validate_json)
"""Read a stored plant file. It is remembered by its text, so a change is never missed."""


@dataclass(frozen=True)
class Revision:
    """A plant as it stood at one moment."""

    plant_id: str
    number: int
    reading: str
    """A digest of what in the plant file decides how a log is read."""
    document: str

    @property
    def plant(self) -> Plant:
        return parse_plant(self.document)


def current(db: Connection, plant_id: str) -> Revision:
    return Revision(*db.execute(_READ, {"plant_id": plant_id}).one())


def lock(tx: Transaction, plant_id: str) -> Revision:
    """Make the plant's other writers wait for this transaction. Take this lock before any other."""
    return Revision(*tx.db.execute(_LOCK, {"plant_id": plant_id}).one())


def revise(tx: Transaction, plant_id: str) -> Revision:
    """Lock the plant, as `lock` does, for a change to its inputs."""
    return Revision(*tx.db.execute(_RAISE, {"plant_id": plant_id}).one())


def touched_days(spans_ms: Iterable[tuple[int, int]], zone: tzinfo) -> list[DateRange]:
    """Find the ledger rows that can depend on these spans of time."""
    touched = (Days.touched_by(first_ms, last_ms, zone) for first_ms, last_ms in spans_ms)
    return in_runs(((days.first, days.last) for days in touched), zone)


def in_runs(ranges: Iterable[DateRange], zone: tzinfo) -> list[DateRange]:
    """Join the ranges that meet, and split them where a month ends."""
    joined: list[DateRange] = []
    for first, last in sorted(ranges):
        if joined and first <= joined[-1][1] + ONE_DAY:
            joined[-1] = (joined[-1][0], max(last, joined[-1][1]))
        else:
            joined.append((first, last))
    return [(run.first, run.last) for ends in joined for run in Days(*ends, zone).by_month()]
