"""A job as the REST API shows it."""

import datetime as dt

from pvassay_shared.schemas.base import Model
from pvassay_shared.schemas.job import JobKind, JobState, Service


class JobStatus(Model):
    id: str
    kind: JobKind
    state: JobState
    stage: Service
    """The service that the job waits for, or that runs it, failed it or finished it."""
    error: str | None
    """Why it failed, and how to mend that."""
    result_url: str | None
    """Where its result is, once it has succeeded. For a report, this is the PDF itself."""
    plant_id: str | None
    log_id: int | None
    """The upload that it reads."""
    file_names: list[str]
    """The files that came with it, where it reads no plant's log."""
    created_at: dt.datetime
    finished_at: dt.datetime | None
