"""The stored account of losses. It follows from the ledger, and each review renews it."""

import datetime as dt
import hashlib
from importlib.metadata import version
from typing import NamedTuple

from pydantic_core import to_json
from sqlalchemy import Connection, bindparam, delete, insert, select, update

from pvassay_shared.bus.pipelines import WRITING_THE_LEDGER
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.energy.ledger import RECOMPUTE
from pvassay_shared.schemas.energy.long_view import DayAccount, LongView
from pvassay_shared.schemas.job import LEDGER_KINDS
from pvassay_shared.store.access import Transaction
from pvassay_shared.store.records.ledger import revisions_until
from pvassay_shared.store.servers.database import insert_rows
from pvassay_shared.store.tables import (
    jobs,
    long_views,
    loss_accounts,
    loss_days,
)

SUMS = ("reference_kwh", "delivered_kwh", "sunny_h", "available_h")

_METHOD = version("pvassay"), LongView.model_fields["schema_version"].default
_OWN_VIEW = long_views.c.plant_id == bindparam("plant")
_VIEW = select(long_views.c.document).where(_OWN_VIEW, long_views.c.basis == bindparam("basis"))
_KEEP_VIEW = update(long_views).where(_OWN_VIEW)
_CLEAR = {
    table: delete(table).where(
        table.c.plant_id == bindparam("plant"), table.c.date > bindparam("after")
    )
    for table in (loss_days, loss_accounts)
}
_OUTDATED = Notice(
    code="losses-outdated",
    message=f"An earlier release stored some days, which the losses leave out. {RECOMPUTE}",
)
_BEHIND = Notice(
    code="losses-behind",
    message="The losses do not follow the latest change yet. Ask again when its job has ended.",
)


class Stored(NamedTuple):
    view: LongView | None
    days: list[DayAccount]
    notices: list[Notice]


class Learnt(NamedTuple):
    basis: str
    view: LongView | None
    outdated_days: int


class Renewal(NamedTuple):
    """The accounts of the days after one, or of all the days with a new long view."""

    days: list[DayAccount]
    after: dt.date = dt.date.min
    learnt: Learnt | None = None

    def laid_over(self, stored: Stored, first: dt.date) -> Stored:
        """Give what `read` will, from this first day, once the renewal has been written."""
        days = [day for day in stored.days if day.date <= self.after]
        days += (day for day in self.days if day.date >= first)
        return Stored(self.learnt.view if self.learnt else stored.view, days, [])


def read(
    db: Connection, plant_id: str, first: dt.date | None = None, last: dt.date | None = None
) -> Stored:
    """Read the long view, and the days from `first` to `last`. Either end may be left open."""
    head = select(long_views).where(long_views.c.plant_id == plant_id)
    days = select(loss_accounts.c.document).where(
        loss_accounts.c.plant_id == plant_id,
        loss_accounts.c.date.between(first or dt.date.min, last or dt.date.max),
    )
    row = db.execute(head).first()
    documents = db.scalars(days.order_by(loss_accounts.c.date)).all()
    if db.execute(head).first() != row:  # a review came between the two
        return read(db, plant_id, first, last)
    notices = [_OUTDATED] if row and row.outdated_days else []
    if (row.revisions if row else 0) != revisions_until(db, plant_id):
        reviewing = select(jobs.c.id).where(jobs.c.plant_id == plant_id, jobs.c.due_s.is_not(None))
        notices.append(_BEHIND if row or db.scalar(reviewing.limit(1)) else _OUTDATED)
    view = LongView.model_validate_json(row.document) if row and row.document else None
    return Stored(view, [*map(DayAccount.model_validate_json, documents)], notices)


def ledger_is_being_written(db: Connection, plant_id: str) -> bool:
    unfinished = select(jobs.c.task).where(
        jobs.c.plant_id == plant_id, jobs.c.due_s.is_not(None), jobs.c.kind.in_(LEDGER_KINDS)
    )
    return any(task in WRITING_THE_LEDGER for task in db.scalars(unfinished.distinct()).all())


def basis(db: Connection, plant_id: str, last_day: dt.date, inputs: object) -> str:
    """Digest the rows up to a day, with what else a long view of them depends on."""
    whole = _METHOD, last_day, revisions_until(db, plant_id, last_day), inputs
    return hashlib.sha256(to_json(whole)).hexdigest()


def long_view(db: Connection, plant_id: str, basis: str) -> LongView | None:
    """Give the stored long view, if it was learnt from this."""
    document = db.scalar(_VIEW, {"plant": plant_id, "basis": basis})
    return LongView.model_validate_json(document) if document else None


def write(tx: Transaction, plant_id: str, revisions: int, renewal: Renewal) -> None:
    """Lock the plant first, and see that its ledger still has these `revisions`."""
    rows = [
        {"plant_id": plant_id, "date": day.date, "document": day.model_dump_json()}
        | {name: getattr(day, name) for name in SUMS}
        | {cause.column: kwh for cause, kwh in day.lost_kwh.items()}
        for day in renewal.days
    ]
    for table, clear in _CLEAR.items():
        tx.db.execute(clear, {"plant": plant_id, "after": renewal.after})
        insert_rows(tx.db, table, rows)
    if renewal.learnt is None:
        tx.db.execute(_KEEP_VIEW, {"plant": plant_id, "revisions": revisions})
        return
    basis, view, outdated_days = renewal.learnt
    head = {"basis": basis, "revisions": revisions, "outdated_days": outdated_days}
    tx.db.execute(delete(long_views).where(long_views.c.plant_id == plant_id))
    tx.db.execute(
        insert(long_views),
        head | {"plant_id": plant_id, "document": view and view.model_dump_json()},
    )
