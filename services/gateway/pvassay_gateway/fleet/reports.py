"""Asking for reports, and the images that go in them."""

import datetime as dt
import hashlib
from collections.abc import Iterator
from typing import IO

from pvassay_gateway.access import audit
from pvassay_gateway.access.audit import Action
from pvassay_gateway.access.permissions import Caller, Role
from pvassay_gateway.fleet import contracts, plants
from pvassay_gateway.fleet.dates import check_period
from pvassay_gateway.http.paging import FIRST_PAGE, Page, Paging
from pvassay_gateway.http.refusals import ConflictError, NotFoundError
from pvassay_gateway.jobs import job_requests
from pvassay_shared.errors import InputError
from pvassay_shared.images import printed_copy
from pvassay_shared.schemas.base import Model
from pvassay_shared.schemas.job import REPORT_KINDS, Job, JobKind, JobState, JobStatus
from pvassay_shared.schemas.report import (
    ARCHIVE,
    ARCHIVE_NAME,
    ReportKind,
    ReportOrder,
    ReportRequest,
)
from pvassay_shared.schemas.report_details import Details, image_key
from pvassay_shared.store import Store
from pvassay_shared.timeline.period_bounds import Bounds

REPORTS_ON = {
    JobKind.ECT_EVALUATION: (JobKind.ECT_REPORT, ReportKind.ECT),
    JobKind.PVIES_EVALUATION: (JobKind.PVIES_REPORT, ReportKind.PVIES),
    JobKind.CAPACITY_TEST: (JobKind.CAPACITY_REPORT, ReportKind.CAPACITY),
}


class ImageUpload(Model):
    id: str
    """Give it as a picture's `upload`, in a report's details."""


def request(store: Store, caller: Caller, asked: ReportRequest) -> JobStatus:
    """Start a new report. Its date of issue is settled now, so that a retry changes nothing."""
    caller.require(Role.OPERATOR, asked.plant)
    check_period(asked.first, asked.last)
    zone: dt.tzinfo = dt.UTC
    plant_id, version = asked.plant, None
    if asked.plant:
        zone = plants.read(store, caller, asked.plant).zone
        Bounds.of(asked.first, asked.last, zone)  # refuses a time that the zone lacks
        job_kind, kind = JobKind.ENERGY_REPORT, ReportKind.ENERGY
        if asked.kind == "losses":
            job_kind, kind = JobKind.LOSSES_REPORT, ReportKind.LOSSES
        elif asked.kind == "statement":
            job_kind, kind = JobKind.STATEMENT_REPORT, ReportKind.STATEMENT
            version = contracts.read(store, caller, asked.plant, asked.contract_version).version
    else:
        job = _reportable(store, caller, str(asked.job))
        plant_id, (job_kind, kind) = job.plant_id, REPORTS_ON[job.kind]
    check_pictures(store, asked.details)
    details = asked.details.dated(dt.datetime.now(zone).date())
    order = ReportOrder(
        kind=kind,
        first=asked.first,
        last=asked.last,
        job_id=asked.job,
        contract_version=version,
        details=details,
    )
    return job_requests.submit(store, caller, job_kind, plant_id=plant_id, request=order)


def check_pictures(store: Store, details: Details) -> None:
    for picture in details.pictures:
        if not store.objects.exists(image_key(str(picture.upload))):
            raise InputError(f"There is no image {picture.upload}. Send it to POST /v1/images.")


def page(
    store: Store, caller: Caller, paging: Paging = FIRST_PAGE, plant_id: str | None = None
) -> Page[JobStatus]:
    """List the reports' jobs, newest first."""
    return job_requests.page(store, caller, paging, plant_id, REPORT_KINDS)


def archive(store: Store, caller: Caller, job_id: str) -> tuple[str, Iterator[bytes]]:
    """Give the name and content of the raw files that were too large to attach to a report."""
    job = job_requests.find(store, caller, job_id)
    if job.state is not JobState.SUCCEEDED or not store.has(job, ARCHIVE_NAME):
        raise NotFoundError(
            "This job has no archive. Only a finished report with over 50 MB of compressed raw "
            "files has one; any other carries them as attachments."
        )
    return store.read(job, ARCHIVE_NAME).decode(), store.stream(job, ARCHIVE)


def add_image(store: Store, caller: Caller, name: str, content: IO[bytes]) -> ImageUpload:
    """Keep the copy that a report prints. Only someone who has the image can know its id."""
    caller.require(Role.OPERATOR)
    copy = printed_copy(content, name)
    image_id = hashlib.sha256(copy).hexdigest()
    store.objects.put(image_key(image_id), copy)
    with store.transaction() as tx:
        audit.record(tx, caller, Action.IMAGE_UPLOADED, None, image_id, {"name": name})
    return ImageUpload(id=image_id)


def _reportable(store: Store, caller: Caller, job_id: str) -> Job:
    job = job_requests.find(store, caller, job_id)
    if job.kind not in REPORTS_ON:
        raise InputError(
            f"A job of the kind {job.kind} has no report. Name an ECT or PV-IES evaluation or a "
            "capacity test as `job`, or a plant as `plant`."
        )
    if job.state is not JobState.SUCCEEDED:
        raise ConflictError(f"That job's state is {job.state}. A report needs one that succeeded.")
    return job
