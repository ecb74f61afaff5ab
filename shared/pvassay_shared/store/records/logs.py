"""Plants' uploaded logs: adding one, recording how it was read, and taking it back."""

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Row,
    Select,
    bindparam,
    delete,
    insert,
    literal_column,
    select,
    update,
)

from pvassay_shared.schemas.base import Model, Notice
from pvassay_shared.schemas.job import Job, JobKind, JobState, StoredFile
from pvassay_shared.store import tables
from pvassay_shared.store.access import Transaction
from pvassay_shared.store.records import jobs, revisions, segments, superseded
from pvassay_shared.store.records.revisions import Revision
from pvassay_shared.store.records.segments import Segment
from pvassay_shared.store.tables import logs, now

_READER = 2
_IN_USE = logs.c.withdrawn_at.is_(None)
_OWN = logs.c.plant_id == bindparam("plant")
_WITH_ID = select(logs).where(_OWN, logs.c.id == bindparam("log_id"))
_WITH_CONTENT = select(logs).where(_OWN, logs.c.sha256 == bindparam("sha256"), _IN_USE)
_OF_JOB = select(logs).where(logs.c.job_id == bindparam("job_id"))
_ADD = insert(logs).returning(logs)
_CHANGE = update(logs).where(logs.c.id == bindparam("log_id")).returning(logs)


class Log(Model):
    id: int
    """It rises with the order of upload."""
    plant_id: str
    job_id: str
    name: str
    sha256: str
    size_bytes: int
    pushed: bool
    reading: str | None
    first_ms: int | None
    last_ms: int | None
    warnings: list[Notice] | None
    error: str | None
    """Why its readings are not in use."""
    created_at: dt.datetime
    withdrawn_at: dt.datetime | None

    @property
    def file(self) -> StoredFile:
        return StoredFile(name=self.name, sha256=self.sha256, size_bytes=self.size_bytes)


class Added(NamedTuple):
    log: Log
    job: Job
    is_new: bool
    """False where the plant already had these bytes, and nothing changed."""


class Withdrawn(NamedTuple):
    log: Log
    job: Job | None
    """What brings the ledger up to date, if the log had readings in it."""
    is_new: bool
    """False where it had been withdrawn already, and nothing changed."""


def add(
    tx: Transaction,
    plant_id: str,
    file: StoredFile,
    key_id: str | None = None,
    *,
    pushed: bool = False,
) -> Added:
    """Add a log. The same bytes again give the same job, which starts afresh if it had failed."""
    revisions.lock(tx, plant_id)
    known = _one(tx.db, _WITH_CONTENT, plant=plant_id, sha256=file.sha256)
    job = known and jobs.find(tx.db, known.job_id)
    if known and job:
        if job.state is not JobState.FAILED:
            return Added(known, job, is_new=False)
        tx.db.execute(delete(logs).where(logs.c.id == known.id))
        tx.db.execute(delete(tables.jobs).where(tables.jobs.c.id == job.id))
        superseded.keep(tx, [jobs.handover_key(job, run) for run in job.days])
    job_id = known.job_id if known else None
    job = jobs.submit(tx, JobKind.LOG, plant_id=plant_id, key_id=key_id, job_id=job_id)
    values = {"plant_id": plant_id, "job_id": job.id, "pushed": pushed, "reader": _READER}
    row = tx.db.execute(_ADD, values | file.model_dump(exclude={"role"}))
    return Added(from_row(row.one()), job, is_new=True)


def withdraw(
    tx: Transaction, plant_id: str, log_id: int, key_id: str | None = None
) -> Withdrawn | None:
    """Take a log out of use, keeping its raw file. Give None if the plant has no such log."""
    revision = revisions.revise(tx, plant_id)
    log = _one(tx.db, _WITH_ID, plant=plant_id, log_id=log_id)
    if log is None:
        return None
    if log.withdrawn_at:
        return Withdrawn(log, None, is_new=False)
    job = _take_back(tx, revision, log, key_id)
    log = _change(tx, log, withdrawn_at=now(), reading=None, warnings=None)
    return Withdrawn(log, job, is_new=True)


def reject(tx: Transaction, job: Job, error: str) -> None:
    """Leave nothing in use of a log whose job has failed, so that it can harm no other."""
    log = of_job(tx.db, job)
    _take_back(tx, revisions.revise(tx, log.plant_id), log, job.key_id)
    _change(tx, log, reading=None, warnings=None, error=error)


def record_reading(
    tx: Transaction,
    log: Log,
    reading: str,
    new: Sequence[Segment],
    warnings: Sequence[Notice],
    error: str | None = None,
) -> bool:
    """Put a log's new segments in the place of its old ones, and tell whether that was done.

    It is not if the log or the way to read it has changed since `log` was looked up.
    """
    revision = revisions.revise(tx, log.plant_id)
    stored = _one(tx.db, _WITH_ID, plant=log.plant_id, log_id=log.id)
    if revision.reading != reading or stored != log:
        superseded.discard(tx, [segment.key for segment in new])
        return False
    _leave_out(tx, log)
    segments.add(tx, log.plant_id, new)
    _change(
        tx,
        log,
        reading=reading,
        reader=_READER,
        first_ms=min((segment.first_ms for segment in new), default=log.first_ms),
        last_ms=max((segment.last_ms for segment in new), default=log.last_ms),
        warnings=[warning.model_dump() for warning in warnings] or None,
        error=error,
    )
    return True


def of_job(db: Connection, job: Job) -> Log:
    return from_row(db.execute(_OF_JOB, {"job_id": job.id}).one())


def outdated(db: Connection, revision: Revision, after_id: int = 0) -> Log | None:
    """Find the next log that was read as an earlier plant file had it."""
    stale = logs.c.reading != revision.reading
    return _find(db, logs.c.plant_id == revision.plant_id, logs.c.id > after_id, stale)


def read_early(db: Connection) -> Log | None:
    """Find the next log whose readings are still those that release 0.1.0 took from it."""
    return _find(db, literal_column("reader = 1"), logs.c.reading.is_not(None))


def record_review(tx: Transaction, log: Log, warnings: Sequence[Notice]) -> None:
    """Add what today's reader says of such a log, unless it has been read again meanwhile."""
    revisions.lock(tx, log.plant_id)
    said = [warning.model_dump() for warning in (*warnings, *(log.warnings or ()))]
    still = (logs.c.id == log.id, logs.c.reader < _READER, logs.c.reading.is_not(None))
    tx.db.execute(update(logs).where(*still).values(reader=_READER, warnings=said or None))


def from_row(row: Row[Any]) -> Log:
    return Log.model_validate(row, from_attributes=True)


def _find(db: Connection, *conditions: ColumnElement[bool]) -> Log | None:
    return _one(db, select(logs).where(*conditions).order_by(logs.c.id).limit(1))


def _one(db: Connection, query: Select[Any], **values: object) -> Log | None:
    row = db.execute(query, values).first()
    return from_row(row) if row else None


def _change(tx: Transaction, log: Log, **values: object) -> Log:
    return from_row(tx.db.execute(_CHANGE, {"log_id": log.id, **values}).one())


def _leave_out(tx: Transaction, log: Log) -> list[tuple[int, int]]:
    if log.first_ms is None or log.last_ms is None:
        return []
    return segments.leave_out(tx, log.plant_id, log.id, log.first_ms, log.last_ms)


def _take_back(tx: Transaction, revision: Revision, log: Log, key_id: str | None) -> Job | None:
    days = revisions.touched_days(_leave_out(tx, log), revision.plant.zone)
    if not days:
        return None
    return jobs.submit(tx, JobKind.WITHDRAWAL, plant_id=log.plant_id, key_id=key_id, days=days)
