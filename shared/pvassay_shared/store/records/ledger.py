"""The ledger's rows, and the alerts that follow from the latest of them."""

import datetime as dt
from collections.abc import Mapping, Sequence

from sqlalchemy import Connection, bindparam, delete, func, select

from pvassay_shared.room import check_history, most_days
from pvassay_shared.schemas.energy.alert import Finding
from pvassay_shared.schemas.energy.ledger import Account, LedgerDay
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.store.access import Transaction
from pvassay_shared.store.records import outbox, revisions, superseded, unnamed
from pvassay_shared.store.servers.database import insert_rows
from pvassay_shared.store.tables import alerts, ledger, ledger_days
from pvassay_shared.timeline.civil_time import ONE_DAY, Days

_SURELY_FEW = 100  # days
_DAY_COLUMNS = ("date", "daylight_h", "last_reading_ms")
_LEAD_COLUMNS = [column.name for column in ledger.c if column.name in Account.model_fields]

_OWN = ledger_days.c.plant_id == bindparam("plant_id")
_IN_SPAN = ledger_days.c.date.between(bindparam("first"), bindparam("last"))
_DOCUMENTS = select(ledger_days.c.document).where(_OWN, ledger_days.c.document.is_not(None))
_BETWEEN = _DOCUMENTS.where(_IN_SPAN).order_by(ledger_days.c.date)
_STORED = select(*ledger_days.c["date", "revision", "traces_key"]).where(_OWN, _IN_SPAN)
_CLEAR = {
    table: delete(table).where(
        table.c.plant_id == bindparam("plant_id"),
        table.c.date.in_(bindparam("dates", expanding=True)),
    )
    for table in (ledger_days, ledger)
}
_TAKE_ALERTS = (
    delete(alerts).where(alerts.c.plant_id == bindparam("plant_id")).returning(alerts.c.document)
)
REVISIONS = select(func.coalesce(func.sum(ledger_days.c.revision + 1), 0)).where(
    _OWN, ledger_days.c.date <= bindparam("last")
)


def write(
    tx: Transaction,
    plant_id: str,
    days: Days,
    revision: int,
    rows: Sequence[LedgerDay],
    traces_key: str | None = None,
    conflicts: Mapping[dt.date, int] | None = None,
) -> None:
    """Replace a run of days within one month, but for those that a later revision has written.

    A day that is not among `rows` has no data any more.
    """
    revisions.lock(tx, plant_id)
    if traces_key:
        unnamed.name(tx, [traces_key])
    stored = _month_around(tx.db, plant_id, days.first)
    dates = [date for date in days if date not in stored or stored[date][0] <= revision]
    fresh = {row.date: row for row in rows if row.date in dates}
    whole = [
        {
            "plant_id": plant_id,
            "date": date,
            "revision": revision,
            "traces_key": traces_key if date in fresh else None,
            "conflicts": (conflicts or {}).get(date, 0),
            "document": fresh[date].model_dump_json() if date in fresh else None,
        }
        for date in dates
    ]
    if old := [date for date in dates if date in stored]:
        for clear in _CLEAR.values():
            tx.db.execute(clear, {"plant_id": plant_id, "dates": old})
    insert_rows(tx.db, ledger_days, whole)
    insert_rows(tx.db, ledger, [_sums(plant_id, day) for day in fresh.values()])
    known = {traces_key, *(key for _, key in stored.values())}
    in_use = {key for date, (_, key) in stored.items() if date not in dates}
    in_use.add(traces_key if fresh else None)
    superseded.discard(tx, [key for key in known - in_use if key])


def latest(db: Connection, plant_id: str, count: int) -> list[LedgerDay]:
    """Give the plant's last days that have data, in rising order."""
    query = _DOCUMENTS.order_by(ledger_days.c.date.desc()).limit(count)
    documents = db.scalars(query, {"plant_id": plant_id}).all()
    return [LedgerDay.model_validate_json(document) for document in reversed(documents)]


def between(db: Connection, plant_id: str, first: dt.date, last: dt.date) -> list[LedgerDay]:
    chosen = {"plant_id": plant_id, "first": first, "last": last}
    if (last - first).days > _SURELY_FEW:
        days = db.execute(_DOCUMENTS.where(_IN_SPAN).with_only_columns(func.count()), chosen)
        check_history(revisions.current(db, plant_id).plant, days.scalar_one())
    return [*map(LedgerDay.model_validate_json, db.scalars(_BETWEEN, chosen))]


def revisions_until(db: Connection, plant_id: str, last: dt.date = dt.date.max) -> int:
    """Add up the revisions of the rows up to a day. The sum rises with every change to them."""
    return int(db.execute(REVISIONS, {"plant_id": plant_id, "last": last}).scalar_one())


def earliest_that_fits(db: Connection, plant_id: str, plant: Plant) -> dt.date | None:
    """Give the first of the latest days that can be held at once, unless they all can."""
    query = select(ledger.c.date).where(ledger.c.plant_id == plant_id)
    left_out = db.scalar(query.order_by(ledger.c.date.desc()).offset(most_days(plant)).limit(1))
    return left_out and left_out + ONE_DAY


def replace_sums(tx: Transaction, plant_id: str, days: Sequence[LedgerDay]) -> None:
    """Give the fleet's queries what a longer view has made of these days. Lock the plant first."""
    tx.db.execute(_CLEAR[ledger], {"plant_id": plant_id, "dates": [day.date for day in days]})
    insert_rows(tx.db, ledger, [_sums(plant_id, day) for day in days])


def replace_alerts(tx: Transaction, plant_id: str, findings: Sequence[Finding]) -> None:
    rows = [
        {
            "plant_id": plant_id,
            "code": finding.code,
            "channel": finding.channel or "",
            "date": finding.date,
            "document": finding.model_dump(mode="json"),
        }
        for finding in findings
    ]
    old = tx.db.scalars(_TAKE_ALERTS, {"plant_id": plant_id})
    outbox.alerts_changed(tx, plant_id, [Finding(**document) for document in old], findings)
    insert_rows(tx.db, alerts, rows)


def _month_around(
    db: Connection, plant_id: str, day: dt.date
) -> dict[dt.date, tuple[int, str | None]]:
    """Give the revision and traces of a month's rows. No other row can share their traces."""
    first = day.replace(day=1)
    rows = db.execute(_STORED, {"plant_id": plant_id, "first": first, "last": first + 30 * ONE_DAY})
    return {date: (revision, key) for date, revision, key in rows if date.month == day.month}


def _sums(plant_id: str, day: LedgerDay) -> dict[str, object]:
    sums = {name: getattr(day.lead, name) for name in _LEAD_COLUMNS}
    return sums | {name: getattr(day, name) for name in _DAY_COLUMNS} | {"plant_id": plant_id}
