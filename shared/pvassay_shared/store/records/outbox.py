"""Events for webhooks. Each is written in the transaction that causes it; a gateway sends it."""

import json
import secrets
from collections.abc import Iterable

from pydantic import BaseModel
from sqlalchemy import bindparam, insert, select

from pvassay_shared.schemas.energy.alert import Finding
from pvassay_shared.schemas.job import REPORT_KINDS, JobState, JobStatus
from pvassay_shared.schemas.report import ReportOrder
from pvassay_shared.schemas.webhook_events import Alert, DeliveryState, EventType, ReadyReport
from pvassay_shared.store import tables
from pvassay_shared.store.access import Transaction
from pvassay_shared.store.records import jobs
from pvassay_shared.store.servers.database import Clock
from pvassay_shared.store.tables import deliveries, now, webhooks

_SUBSCRIPTIONS = select(webhooks.c.id, webhooks.c.events, webhooks.c.plants)
_ANY_SUBSCRIPTION = select(webhooks.c.id).limit(1)
_JOB = jobs.WITH_LOG.where(tables.jobs.c.id == bindparam("job_id"))
_QUEUE = insert(deliveries).values(state=DeliveryState.PENDING, due_s=Clock())


def job_ended(tx: Transaction, job_id: str) -> None:
    if not tx.db.execute(_ANY_SUBSCRIPTION).first():
        return
    row = tx.db.execute(_JOB, {"job_id": job_id}).one()
    job = jobs.from_row(row)
    status = JobStatus.of(job, row.log_id)
    if job.state is JobState.FAILED:
        _publish(tx, EventType.JOB_FAILED, job.plant_id, [status])
        return
    _publish(tx, EventType.JOB_SUCCEEDED, job.plant_id, [status])
    if job.kind in REPORT_KINDS:
        order = job.request_as(ReportOrder)
        report = ReadyReport(**dict(status), first=order.first, last=order.last)
        _publish(tx, EventType.REPORT_READY, job.plant_id, [report])


def alerts_changed(
    tx: Transaction, plant_id: str, before: Iterable[Finding], after: Iterable[Finding]
) -> None:
    """Announce the faults that have begun, and those that are over. Lock the plant first."""
    old, new = ({(f.code, f.channel): f for f in findings} for findings in (before, after))
    was_open, is_open = ({key for key in found if found[key].ongoing} for found in (old, new))
    if was_open == is_open:
        return
    name = tx.db.scalar(select(tables.plants.c.name).where(tables.plants.c.id == plant_id))
    latest = old | new
    for event, changed in (
        (EventType.ALERT_CLOSED, was_open - is_open),
        (EventType.ALERT_OPENED, is_open - was_open),
    ):
        about = {"plant_id": plant_id, "plant": name, "ongoing": event is EventType.ALERT_OPENED}
        alerts = [Alert(**dict(latest[key]) | about) for key in latest if key in changed]
        _publish(tx, event, plant_id, alerts)


def _publish(
    tx: Transaction, event: EventType, plant_id: str | None, subjects: Iterable[BaseModel]
) -> None:
    receivers = [
        webhook.id
        for webhook in tx.db.execute(_SUBSCRIPTIONS)
        if event in webhook.events and (webhook.plants is None or plant_id in webhook.plants)
    ]
    head = {"type": event, "timestamp": f"{now():%Y-%m-%dT%H:%M:%S.%fZ}"}
    rows = [
        {
            "id": f"msg_{secrets.token_hex(16)}",
            "webhook_id": webhook_id,
            "body": json.dumps(head | {"data": subject.model_dump(mode="json", by_alias=True)}),
        }
        for subject in subjects
        for webhook_id in receivers
    ]
    if rows:
        tx.db.execute(_QUEUE, rows)
