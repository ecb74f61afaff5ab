"""Test reports."""

from typing import Annotated

from fastapi import File, UploadFile
from fastapi.responses import StreamingResponse

from pvassay_gateway.access.guard import (
    CallerDep,
    IdPath,
    PagingDep,
    PlantFilter,
    StoreDep,
    api_router,
)
from pvassay_gateway.fleet import reports
from pvassay_gateway.fleet.reports import ImageUpload
from pvassay_gateway.http.bodies import Body, file_name
from pvassay_gateway.http.downloads import ZIP, streamed_file
from pvassay_gateway.http.paging import Page
from pvassay_shared.schemas.job import JobStatus
from pvassay_shared.schemas.report import ReportRequest

router = api_router("Reports")


class NewReport(ReportRequest, Body):
    """A plant and its period, or the job of an evaluation; and the details to print."""


@router.post("/reports", status_code=202)
def request_report(store: StoreDep, caller: CallerDep, request: NewReport) -> JobStatus:
    """Ask for a report on a plant's period, or on a finished evaluation or capacity test.

    For a plant, `kind` chooses between `energy` (the default), `losses` and `statement`.

    The job's `result_url` gives the PDF. It never changes, even when the plant's data do.
    """
    return reports.request(store, caller, request)


@router.get("/reports")
def list_reports(
    store: StoreDep, caller: CallerDep, paging: PagingDep, plant_id: PlantFilter = None
) -> Page[JobStatus]:
    """List the reports, newest first."""
    return reports.page(store, caller, paging, plant_id)


@router.get(
    "/reports/{job_id}/archive",
    response_class=StreamingResponse,
    responses={200: {"content": {ZIP: {}}}},
)
def download_report_archive(
    store: StoreDep, caller: CallerDep, job_id: IdPath
) -> StreamingResponse:
    """Download the raw files of a report that is too large to carry them.

    Keep it beside the PDF, under the name that it comes with.
    """
    return streamed_file(*reports.archive(store, caller, job_id), ZIP)


@router.post("/images", status_code=201)
def upload_image(
    store: StoreDep,
    caller: CallerDep,
    file: Annotated[UploadFile, File(description="A JPEG or PNG, of 30 MB at most.")],
) -> ImageUpload:
    """Upload a plan view or a photograph, for any number of reports."""
    return reports.add_image(store, caller, file_name(file), file.file)
