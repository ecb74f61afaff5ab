"""The audit trail. Each entry commits with the change that it describes, or not at all."""

import datetime as dt
from enum import StrEnum

from pydantic import JsonValue
from sqlalchemy import select

from pvassay_gateway.access.permissions import Caller, Person, Role
from pvassay_gateway.http.paging import BY_NUMBER, FIRST_PAGE, Page, Paging
from pvassay_shared.schemas.base import Model
from pvassay_shared.store import Store, Transaction
from pvassay_shared.store.servers.database import insert_rows
from pvassay_shared.store.tables import audit


class Action(StrEnum):
    PLANT_CREATED = "plant-created"
    PLANT_REPLACED = "plant-replaced"
    LOG_UPLOADED = "log-uploaded"
    READINGS_PUSHED = "readings-pushed"
    LOG_WITHDRAWN = "log-withdrawn"
    EVENT_ADDED = "event-added"
    EVENT_DELETED = "event-deleted"
    CONTRACT_STORED = "contract-stored"
    CONTRACT_ENDED = "contract-ended"
    JOB_REQUESTED = "job-requested"
    IMAGE_UPLOADED = "image-uploaded"
    KEY_CREATED = "key-created"
    KEY_REVOKED = "key-revoked"
    WEBHOOK_CREATED = "webhook-created"
    WEBHOOK_DELETED = "webhook-deleted"
    SCHEDULE_SET = "schedule-set"
    SCHEDULE_ENDED = "schedule-ended"


class AuditEntry(Model):
    id: int
    at: dt.datetime
    key_id: str | None
    """Null for a change made with `pvassay keys`, or by a schedule."""
    key_name: str
    """The key's name, or the person's."""
    person: Person | None
    """Who it was, if they came through the identity provider."""
    action: Action
    plant_id: str | None
    subject: str | None
    """The id of the log, logbook entry, job, key or webhook."""
    detail: dict[str, JsonValue]
    """What was added or removed: a whole plant file or logbook entry, or a file's SHA-256."""


def record(
    tx: Transaction,
    caller: Caller,
    action: Action,
    plant_id: str | None,
    subject: str | int | None,
    detail: dict[str, JsonValue],
) -> None:
    entry = {
        "key_id": caller.key_id,
        "key_name": caller.name,
        "person": caller.person and caller.person.model_dump(mode="json"),
        "action": action,
        "plant_id": plant_id,
        "subject": None if subject is None else str(subject),
        "detail": detail,
    }
    insert_rows(tx.db, audit, [entry])


def page(
    store: Store,
    caller: Caller,
    paging: Paging = FIRST_PAGE,
    plant_id: str | None = None,
    action: Action | None = None,
) -> Page[AuditEntry]:
    """List the changes, newest first."""
    caller.require(Role.ADMIN, plant_id)
    query = select(audit).where(caller.as_admin().own(audit.c.plant_id))
    if plant_id:
        query = query.where(audit.c.plant_id == plant_id)
    if action:
        query = query.where(audit.c.action == action)
    if (after := paging.after(BY_NUMBER)) is not None:
        query = query.where(audit.c.id < after)
    with store.connect() as db:
        rows = db.execute(query.order_by(audit.c.id.desc()).limit(paging.limit + 1)).all()
    rows, cursor = paging.cut(rows, lambda row: row.id)
    return Page(items=[AuditEntry(**row._asdict()) for row in rows], next=cursor)
