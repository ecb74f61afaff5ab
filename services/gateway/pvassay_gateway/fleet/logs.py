"""A plant's logs: uploading, pushing, listing and withdrawing them."""

import datetime as dt
import io
from collections.abc import Iterator
from typing import IO

from sqlalchemy import select

from pvassay_gateway.access import audit
from pvassay_gateway.access.audit import Action
from pvassay_gateway.access.permissions import Caller, Role
from pvassay_gateway.fleet import plants
from pvassay_gateway.fleet.pushes import Push
from pvassay_gateway.http.paging import BY_NUMBER, FIRST_PAGE, Page, Paging
from pvassay_gateway.http.refusals import NotFoundError
from pvassay_gateway.jobs import job_requests
from pvassay_shared.schemas.base import Model, Notice
from pvassay_shared.schemas.job import JobStatus
from pvassay_shared.store import Store, tables
from pvassay_shared.store.records import logs
from pvassay_shared.timeline.civil_time import to_datetime


class Upload(Model):
    """A log that was uploaded or pushed."""

    id: int
    name: str
    sha256: str
    size_bytes: int
    pushed: bool
    job_id: str
    first_reading: dt.datetime | None
    last_reading: dt.datetime | None
    warnings: list[Notice]
    error: str | None
    """Why its readings are not in use."""
    created_at: dt.datetime
    withdrawn_at: dt.datetime | None


class WithdrawnUpload(Upload):
    job: JobStatus | None
    """What recomputes the days that it had readings in."""


def upload(store: Store, caller: Caller, plant_id: str, name: str, content: IO[bytes]) -> JobStatus:
    return _add(store, caller, plant_id, name, content, Action.LOG_UPLOADED)


def push(store: Store, caller: Caller, plant_id: str, rows: Push) -> JobStatus:
    """Keep the rows as a log, so that they are read, listed and withdrawn like any other."""
    name, content = rows.to_file()
    return _add(store, caller, plant_id, name, io.BytesIO(content), Action.READINGS_PUSHED)


def withdraw(store: Store, caller: Caller, plant_id: str, log_id: int) -> WithdrawnUpload:
    caller.require(Role.OPERATOR, plant_id)
    with store.transaction() as tx:
        zone = plants.find(tx.db, caller, plant_id).zone
        withdrawn = logs.withdraw(tx, plant_id, log_id, caller.key_id)
        if withdrawn is None:
            raise _no_such_log(log_id)
        log, job, is_new = withdrawn
        if is_new:
            detail = log.file.model_dump(exclude={"role"})
            audit.record(tx, caller, Action.LOG_WITHDRAWN, plant_id, log.id, detail)
    return WithdrawnUpload(**dict(_upload(log, zone)), job=job and job_requests.accepted(job))


def read(store: Store, caller: Caller, plant_id: str, log_id: int) -> Upload:
    column = tables.logs.c
    query = select(tables.logs).where(column.plant_id == plant_id, column.id == log_id)
    with store.connect() as db:
        zone = plants.find(db, caller, plant_id).zone
        row = db.execute(query).first()
    if row is None:
        raise _no_such_log(log_id)
    return _upload(logs.from_row(row), zone)


def raw_file(
    store: Store, caller: Caller, plant_id: str, log_id: int
) -> tuple[Upload, Iterator[bytes]]:
    log = read(store, caller, plant_id, log_id)
    return log, store.stream_file(log.sha256)


def page(store: Store, caller: Caller, plant_id: str, paging: Paging = FIRST_PAGE) -> Page[Upload]:
    """List the logs, newest first, the withdrawn ones too."""
    column = tables.logs.c
    query = select(tables.logs).where(column.plant_id == plant_id)
    if (after := paging.after(BY_NUMBER)) is not None:
        query = query.where(column.id < after)
    with store.connect() as db:
        zone = plants.find(db, caller, plant_id).zone
        rows = db.execute(query.order_by(column.id.desc()).limit(paging.limit + 1)).all()
    rows, cursor = paging.cut(rows, lambda row: row.id)
    return Page(items=[_upload(logs.from_row(row), zone) for row in rows], next=cursor)


def _add(
    store: Store, caller: Caller, plant_id: str, name: str, content: IO[bytes], action: Action
) -> JobStatus:
    caller.require(Role.OPERATOR, plant_id)
    with store.connect() as db:
        plants.require(db, caller, plant_id)
    file = store.put_file(name, content)
    with store.transaction() as tx:
        log, job, is_new = logs.add(
            tx, plant_id, file, caller.key_id, pushed=action is Action.READINGS_PUSHED
        )
        if is_new:
            audit.record(tx, caller, action, plant_id, log.id, file.model_dump(exclude={"role"}))
    return job_requests.accepted(job, log.id)


def _upload(log: logs.Log, zone: dt.tzinfo) -> Upload:
    first, last = (
        None if time_ms is None else to_datetime(time_ms, zone)
        for time_ms in (log.first_ms, log.last_ms)
    )
    known = dict(log) | {"warnings": log.warnings or []}
    return Upload(**known, first_reading=first, last_reading=last)


def _no_such_log(log_id: int) -> NotFoundError:
    return NotFoundError(f"The plant has no log {log_id}. List its logs to see their ids.")
