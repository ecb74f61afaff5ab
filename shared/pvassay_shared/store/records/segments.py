"""The index of a plant's segments: the immutable Parquet objects that hold its readings.

A segment covers a month at most. It keeps each of its logs' readings apart, so that a log can be
withdrawn, and a later one still wins, after small segments have been merged.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, select, update

from pvassay_shared.arrays import DAY_MS
from pvassay_shared.room import ReadingRoom
from pvassay_shared.store.access import Transaction
from pvassay_shared.store.records import superseded, unnamed
from pvassay_shared.store.servers.database import insert_rows
from pvassay_shared.store.tables import segments

_LONGEST_MS = 32 * DAY_MS


class Segment(NamedTuple):
    key: str
    first_ms: int
    last_ms: int
    readings: int
    log_ids: list[int]

    @property
    def span_ms(self) -> tuple[int, int]:
        return self.first_ms, self.last_ms


# The lower bound on `first_ms` keeps this as quick after years as on the first day.
_WITHIN = select(*(segments.c[name] for name in Segment._fields)).where(
    segments.c.plant_id == bindparam("plant_id"),
    segments.c.first_ms.between(bindparam("earliest_ms"), bindparam("end_ms")),
    segments.c.last_ms >= bindparam("start_ms"),
)


def within(db: Connection, plant_id: str, start_ms: int, end_ms: int) -> list[Segment]:
    """List the segments that reach into a span, both ends included."""
    span = {"earliest_ms": start_ms - _LONGEST_MS, "start_ms": start_ms, "end_ms": end_ms}
    return [Segment(*row) for row in db.execute(_WITHIN, {"plant_id": plant_id, **span})]


def room_taken(found: Iterable[Segment], most: int) -> ReadingRoom:
    room = ReadingRoom(most)
    for segment in found:
        room.spread(*segment.span_ms, segment.readings)
    return room


def require_room(db: Connection, plant_id: str, added: Collection[Segment], most: int) -> None:
    """Refuse added segments that, with the plant's others, crowd any day."""
    for first_ms, last_ms in (segment.span_ms for segment in added):
        days = range(first_ms // DAY_MS, last_ms // DAY_MS + 1)
        room_taken(within(db, plant_id, days.start * DAY_MS, days.stop * DAY_MS), most).check(days)


def spans(db: Connection, plant_id: str) -> list[tuple[int, int]]:
    query = select(segments.c.first_ms, segments.c.last_ms).where(segments.c.plant_id == plant_id)
    return [(first_ms, last_ms) for first_ms, last_ms in db.execute(query)]


def add(tx: Transaction, plant_id: str, added: Collection[Segment]) -> None:
    if added:
        unnamed.name(tx, [segment.key for segment in added])
        insert_rows(tx.db, segments, [{"plant_id": plant_id, **new._asdict()} for new in added])


def remove(tx: Transaction, removed: Collection[Segment]) -> None:
    keys = [segment.key for segment in removed]
    tx.db.execute(delete(segments).where(segments.c.key.in_(keys)))
    superseded.discard(tx, keys)


def leave_out(
    tx: Transaction, plant_id: str, log_id: int, first_ms: int, last_ms: int
) -> list[tuple[int, int]]:
    """Stop a log's readings from counting, and give the spans of time that held them."""
    holding = [old for old in within(tx.db, plant_id, first_ms, last_ms) if log_id in old.log_ids]
    remove(tx, [segment for segment in holding if segment.log_ids == [log_id]])
    for segment in holding:
        if others := [other for other in segment.log_ids if other != log_id]:
            this = segments.c.key == segment.key
            tx.db.execute(update(segments).where(this).values(log_ids=others))
    return [(max(first_ms, old.first_ms), min(last_ms, old.last_ms)) for old in holding]
