"""A plant's ledger as it stood at one moment, for a stage that looks at it again and again."""

import datetime as dt

from sqlalchemy import Connection, bindparam, func, select

from pvassay_shared.schemas.energy.ledger import LedgerDay
from pvassay_shared.store.records.ledger import REVISIONS, between, latest, revisions_until
from pvassay_shared.store.tables import ledger
from pvassay_shared.timeline.civil_time import ONE_DAY

_STATE = select(
    REVISIONS.scalar_subquery(), func.min(ledger.c.date), func.max(ledger.c.date), func.count()
).where(ledger.c.plant_id == bindparam("plant_id"))


class LedgerRows:
    """The latest rows are kept once they have been read. They hold until it `has_changed`."""

    def __init__(self, db: Connection, plant_id: str) -> None:
        chosen = {"plant_id": plant_id, "last": dt.date.max}
        revisions, first, last, count = db.execute(_STATE, chosen).one()
        self.plant_id, self.revisions = plant_id, int(revisions)
        self.days: tuple[dt.date, dt.date, int] | None = (first, last, count) if count else None
        """The first and the last that have data, and how many do."""
        self._kept: list[LedgerDay] = []
        self._kept_from: dt.date = last + ONE_DAY if count else dt.date.max

    def has_changed(self, db: Connection) -> bool:
        return revisions_until(db, self.plant_id) != self.revisions

    def between(self, db: Connection, first: dt.date, last: dt.date) -> list[LedgerDay]:
        if self.days is None:
            return []
        if (first := max(first, self.days[0])) < self._kept_from:
            if last < (before := self._kept_from - ONE_DAY):
                return between(db, self.plant_id, first, last) if first <= last else []
            self._kept[:0], self._kept_from = between(db, self.plant_id, first, before), first
        return [day for day in self._kept if first <= day.date <= last]

    def latest(self, db: Connection, count: int) -> list[LedgerDay]:
        """Give the last days that have data, in rising order."""
        if self.days is None:
            return []
        self.between(db, self.days[1] - (count - 1) * ONE_DAY, dt.date.max)
        if len(self._kept) < min(count, self.days[2]):  # some of those days have no data
            return latest(db, self.plant_id, count)
        return self._kept[-count:]
