"""Plants' logbooks."""

from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from pvassay_shared.arrays import DAY_MS
from pvassay_shared.errors import InputError
from pvassay_shared.schemas.job import Job, JobKind
from pvassay_shared.schemas.plant.logbook import DOWNTIME_KINDS, EXCUSED_KINDS, SENSOR_KINDS, Event
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.store.access import Transaction
from pvassay_shared.store.errors import require_known
from pvassay_shared.store.records import jobs, revisions, segments
from pvassay_shared.store.records.revisions import Revision
from pvassay_shared.store.tables import events
from pvassay_shared.timeline.civil_time import Days, to_ms

FORMAT_VERSION = 1
STORED = events.c["document", "version"]

_ALL = select(*STORED).where(events.c.plant_id == bindparam("plant_id")).order_by(events.c.id)
_TOUCHING = _ALL.where(events.c.end_ms >= bindparam("start"), events.c.start_ms <= bindparam("end"))
_KINDS_THAT_COUNT = (*EXCUSED_KINDS, *DOWNTIME_KINDS, *SENSOR_KINDS)
_REACH_MS = 3 * DAY_MS  # a row sees entries a day to one side, and readings a day to the other


class Entry(NamedTuple):
    id: int
    event: Event
    """As placed at the plant."""
    job: Job | None
    """What brings the ledger up to date, if the entry affects it."""


def add(tx: Transaction, plant_id: str, event: Event, key_id: str | None = None) -> Entry:
    """Enter an event as its author wrote it. One that does not fit the plant is an InputError."""
    revision = revisions.revise(tx, plant_id)
    placed = event.placed_at(revision.plant)
    values = {"plant_id": plant_id, "entered": event.model_dump_json(), **_columns(placed)}
    event_id = tx.db.execute(insert(events).returning(events.c.id), values).scalar_one()
    return Entry(event_id, placed, _recompute(tx, revision, placed, key_id))


def remove(
    tx: Transaction, plant_id: str, event_id: int, key_id: str | None = None
) -> Entry | None:
    """Delete an entry, or give None if the plant has no such entry."""
    revision = revisions.revise(tx, plant_id)
    entry = (events.c.plant_id == plant_id) & (events.c.id == event_id)
    row = tx.db.execute(delete(events).where(entry).returning(*STORED)).first()
    if row is None:
        return None
    event = decode(*row)
    return Entry(event_id, event, _recompute(tx, revision, event, key_id))


def read(db: Connection, plant_id: str, days: Days | None = None) -> list[Event]:
    """Give the entries that touch these days, or all of them, in the order they were made."""
    span = {"start": days.start_ms, "end": days.end_ms} if days else {}
    rows = db.execute(_TOUCHING if days else _ALL, {"plant_id": plant_id, **span})
    return [decode(*row) for row in rows]


def decode(document: str, version: int) -> Event:
    require_known("logbook entry", version, FORMAT_VERSION)
    return Event.model_validate_json(document)


def place_again(tx: Transaction, plant_id: str, plant: Plant) -> None:
    """Tie every entry to a changed plant file."""
    query = select(*events.c["id", "entered", "version"]).where(events.c.plant_id == plant_id)
    for event_id, entered, version in tx.db.execute(query).all():
        try:
            placed = decode(entered, version).placed_at(plant)
        except InputError as error:
            raise InputError(
                f"Logbook entry {event_id} would no longer fit: {error} Keep the channel's `id`, "
                "or delete that entry first."
            ) from None
        tx.db.execute(update(events).where(events.c.id == event_id).values(_columns(placed)))


def _columns(placed: Event) -> dict[str, str | int]:
    return {
        "document": placed.model_dump_json(),
        "version": FORMAT_VERSION,
        "start_ms": to_ms(placed.start),
        "end_ms": to_ms(placed.end),
    }


def _recompute(tx: Transaction, revision: Revision, event: Event, key_id: str | None) -> Job | None:
    if event.kind not in _KINDS_THAT_COUNT:
        return None
    # An entry may span years. Only where there are readings can it change a row.
    start_ms, end_ms = to_ms(event.start), to_ms(event.end)
    near = segments.within(tx.db, revision.plant_id, start_ms - _REACH_MS, end_ms + _REACH_MS)
    spans = [
        (max(start_ms, segment.first_ms - _REACH_MS), min(end_ms, segment.last_ms + _REACH_MS))
        for segment in near
    ]
    if not spans:
        return None
    days = revisions.touched_days(spans, revision.plant.zone)
    return jobs.submit(tx, JobKind.LOGBOOK, plant_id=revision.plant_id, key_id=key_id, days=days)
