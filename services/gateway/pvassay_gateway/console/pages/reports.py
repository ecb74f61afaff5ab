"""Asking for reports, and fetching them."""

from pathlib import PurePosixPath
from typing import Annotated, Any

from fastapi import Depends, Request, Response, UploadFile

from pvassay_gateway.access.guard import CallerDep, StoreDep
from pvassay_gateway.access.permissions import Caller, Role
from pvassay_gateway.console.addresses import redirect, url
from pvassay_gateway.console.forms import report_details
from pvassay_gateway.console.forms.fields import Form, FormDep
from pvassay_gateway.console.guard import page_router
from pvassay_gateway.console.period import PeriodDep
from pvassay_gateway.console.rendering import render
from pvassay_gateway.console.subject import PlantDep, stored_plant
from pvassay_gateway.fleet import reports
from pvassay_gateway.fleet.plants import StoredPlant
from pvassay_gateway.http.bodies import file_name
from pvassay_gateway.http.downloads import ZIP, streamed_file
from pvassay_gateway.http.paging import Paging
from pvassay_gateway.http.refusals import NotFoundError
from pvassay_gateway.jobs import job_requests
from pvassay_shared.schemas.job import REPORT_KINDS, Job, JobState
from pvassay_shared.schemas.report import ARCHIVE_NAME, ReportKind, ReportOrder, ReportRequest
from pvassay_shared.schemas.report_details import MOST_PHOTOGRAPHS
from pvassay_shared.store import Store

router = page_router()

_ROWS = 25


def _subject(
    store: StoreDep, caller: CallerDep, plant: str = "", job: str = ""
) -> StoredPlant | Job:
    caller.require(Role.OPERATOR)
    if plant:
        return stored_plant(store, caller, plant)
    if job and (found := job_requests.find(store, caller, job)).kind in reports.REPORTS_ON:
        return found
    raise NotFoundError("A report is asked for from the page of a plant, or of a test's result.")


SubjectDep = Annotated[StoredPlant | Job, Depends(_subject)]


@router.get("/reports")
def reports_page(
    request: Request, store: StoreDep, caller: CallerDep, cursor: str | None = None
) -> Response:
    return render(request, "reports/all.html", **_listed(store, caller, cursor))


@router.get("/plants/{plant_id}/reports")
def plant_reports_page(
    request: Request, store: StoreDep, caller: CallerDep, plant: PlantDep, cursor: str | None = None
) -> Response:
    listed = _listed(store, caller, cursor, plant.id)
    return render(request, "plant/reports.html", **listed, plant=plant)


@router.get("/reports/new")
def new_report_page(
    request: Request, store: StoreDep, caller: CallerDep, subject: SubjectDep, period: PeriodDep
) -> Response:
    carried = _carried_over(store, caller, subject)
    form = Form(carried | {"from": str(period.first or ""), "to": str(period.last or "")})
    return _report_form(request, subject, form, carried=any(carried.values()))


@router.post("/reports/new")
def ask_for_report(
    request: Request, store: StoreDep, caller: CallerDep, subject: SubjectDep, form: FormDep
) -> Response:
    with form.attempt():
        data = form.filled("from", "to", *report_details.names(_kind(subject)))
        data["job" if isinstance(subject, Job) else "plant"] = subject.id
        form.read(ReportRequest, data)  # so that a refused form leaves no images behind
        data.setdefault("details", {}).update(_pictures(store, caller, form))
        job = reports.request(store, caller, form.read(ReportRequest, data))
        return redirect(url("/jobs", job=job.id))
    return _report_form(request, subject, form, carried=False)


@router.get("/reports/{job_id}")
def report_page(request: Request, store: StoreDep, caller: CallerDep, job_id: str) -> Response:
    job = job_requests.find(store, caller, job_id)
    if job.kind not in REPORT_KINDS or job.state is not JobState.SUCCEEDED:
        return redirect(url("/jobs", job=job.id))
    return render(
        request,
        "reports/ready.html",
        job=job,
        order=job.request_as(ReportOrder),
        plant=job.plant_id and stored_plant(store, caller, job.plant_id),
        has_archive=store.has(job, ARCHIVE_NAME),
    )


@router.get("/reports/{job_id}/archive")
def report_archive(store: StoreDep, caller: CallerDep, job_id: str) -> Response:
    return streamed_file(*reports.archive(store, caller, job_id), ZIP)


def _listed(
    store: Store, caller: Caller, cursor: str | None, plant_id: str | None = None
) -> dict[str, object]:
    page = reports.page(store, caller, Paging(cursor=cursor, limit=_ROWS), plant_id)
    orders = {
        j.id: job_requests.find(store, caller, j.id).request_as(ReportOrder) for j in page.items
    }
    ids = {job.plant_id for job in page.items if job.plant_id}
    named = {plant_id: stored_plant(store, caller, plant_id) for plant_id in ids}
    return {"page": page, "orders": orders, "plants": named}


def _kind(subject: StoredPlant | Job) -> ReportKind:
    return reports.REPORTS_ON[subject.kind][1] if isinstance(subject, Job) else ReportKind.ENERGY


def _report_form(
    request: Request, subject: StoredPlant | Job, form: Form, carried: bool
) -> Response:
    return render(
        request,
        "reports/new.html",
        plant=None if isinstance(subject, Job) else subject,
        job=subject if isinstance(subject, Job) else None,
        sections=report_details.sections(_kind(subject)),
        form=form,
        carried=carried,
    )


def _carried_over(store: Store, caller: Caller, subject: StoredPlant | Job) -> dict[str, str]:
    """Offer what still holds of this plant's last report, or else of this key's."""
    plant_id = None if isinstance(subject, Job) else subject.id
    own = reports.page(store, caller, Paging(limit=1), plant_id).items if plant_id else []
    for status in own or reports.page(store, caller, Paging(limit=_ROWS)).items:
        job = job_requests.find(store, caller, status.id)
        if own or job.key_id == caller.key_id:
            lasting = report_details.LASTING_AT_A_PLANT if own else report_details.LASTING
            return report_details.carried_over(job.request_as(ReportOrder).details, lasting)
    return {}


def _pictures(store: Store, caller: Caller, form: Form) -> dict[str, Any]:
    def kept(upload: UploadFile) -> dict[str, str]:
        name = file_name(upload)
        image = reports.add_image(store, caller, name, upload.file)
        return {"upload": image.id, "caption": PurePosixPath(name).stem}

    photographs = form.uploads.get("photographs", [])
    if len(photographs) > MOST_PHOTOGRAPHS:
        raise form.fault("photographs", f"Choose {MOST_PHOTOGRAPHS} photographs at most.")
    plan_view = next(map(kept, form.uploads.get("plan_view", [])), None)
    return {"plan_view": plan_view, "photographs": [*map(kept, photographs)]}
