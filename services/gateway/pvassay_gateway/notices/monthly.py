"""Issuing each month once: its row in `issues` commits with its job, under the plant's lock."""

import datetime as dt

from pydantic import JsonValue
from sqlalchemy import delete, insert, select, update

from pvassay_gateway.access import audit
from pvassay_gateway.access.audit import Action
from pvassay_gateway.access.permissions import Caller, Role
from pvassay_gateway.fleet.totals.sums import LAST_READING_MS
from pvassay_gateway.jobs import job_requests
from pvassay_gateway.notices.months import IssueKind, Schedule, days_of
from pvassay_shared.bus.chores import logging_faults
from pvassay_shared.schemas.job import Job, JobKind
from pvassay_shared.schemas.report import ReportKind, ReportOrder
from pvassay_shared.schemas.report_details import Details
from pvassay_shared.store import Store, Transaction
from pvassay_shared.store.records import contracts, jobs, revisions
from pvassay_shared.store.tables import issues, now, plants, schedules
from pvassay_shared.timeline.civil_time import midnight_ms, to_datetime

SCHEDULE = Caller(key_id=None, name="monthly schedule", role=Role.OPERATOR)

_LOOK_AGAIN = dt.timedelta(minutes=1)  # for the readings that a month waits for


def issue_due(store: Store) -> None:
    """Ask for every month that is due, however long ago it fell due."""
    due = select(schedules.c.plant_id, schedules.c.kind).where(schedules.c.due_at <= now())
    with store.connect() as db:
        found = db.execute(due.order_by(schedules.c.due_at)).all()
    for plant_id, kind in found:
        with logging_faults("a monthly issue"):
            while job := _issue_next(store, plant_id, IssueKind(kind)):
                job_requests.accepted(job)


def _issue_next(store: Store, plant_id: str, kind: IssueKind) -> Job | None:
    """Ask for the oldest month that is owed, or else note when to look again."""
    own = (schedules.c.plant_id == plant_id) & (schedules.c.kind == kind)
    with store.transaction() as tx:
        zone = revisions.lock(tx, plant_id).plant.zone
        if not (document := tx.db.scalar(select(schedules.c.document).where(own))):
            return None
        schedule, today = Schedule.model_validate_json(document), now().astimezone(zone).date()
        month = _oldest_unissued(tx, plant_id, kind, schedule)
        if month and schedule.is_ready(month, today, _last_heard(tx, plant_id, zone)):
            if job := _submit(tx, plant_id, kind, month, schedule.details.dated(today)):
                _record(tx, job, kind, month)
            else:  # or the next contract would be applied to the months that had none
                tx.db.execute(delete(schedules).where(own))
                cause: dict[str, JsonValue] = {"cause": "The plant's contract has ended."}
                audit.record(tx, SCHEDULE, Action.SCHEDULE_ENDED, plant_id, kind, cause)
            return job
        due = to_datetime(midnight_ms(schedule.due_on(month), zone)) if month else None
        look_at = due and max(due, now() + _LOOK_AGAIN)
        tx.db.execute(update(schedules).where(own).values(due_at=look_at))
    return None


def _oldest_unissued(
    tx: Transaction, plant_id: str, kind: IssueKind, schedule: Schedule
) -> str | None:
    query = select(issues.c.month).where(issues.c.plant_id == plant_id, issues.c.kind == kind)
    issued = set(tx.db.scalars(query))
    return next((month for month in schedule.months() if month not in issued), None)


def _last_heard(tx: Transaction, plant_id: str, zone: dt.tzinfo) -> dt.datetime | None:
    last_ms = tx.db.scalar(
        select(LAST_READING_MS).select_from(plants).where(plants.c.id == plant_id)
    )
    return None if last_ms is None else to_datetime(last_ms, zone)


def _submit(
    tx: Transaction, plant_id: str, kind: IssueKind, month: str, details: Details
) -> Job | None:
    first, last = days_of(month)
    if kind is IssueKind.STATEMENT:
        return contracts.request_statement(tx, plant_id, first, last, details=details)
    order = ReportOrder(kind=ReportKind.ENERGY, first=first, last=last, details=details)
    return jobs.submit(tx, JobKind.ENERGY_REPORT, plant_id=plant_id, request=order)


def _record(tx: Transaction, job: Job, kind: IssueKind, month: str) -> None:
    issue = {"plant_id": job.plant_id, "kind": kind, "month": month, "job_id": job.id}
    tx.db.execute(insert(issues), issue)
    detail: dict[str, JsonValue] = {"kind": job.kind, "files": [], "month": month}
    audit.record(tx, SCHEDULE, Action.JOB_REQUESTED, job.plant_id, job.id, detail)
