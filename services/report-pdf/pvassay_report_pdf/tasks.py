"""The report-pdf worker's stage."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import structlog
import tomli_w
from pydantic_core import to_json

from pvassay_report_pdf.evidence.manifest import RESULTS, Exhibit, Result, Role, Scope
from pvassay_shared.bus.stage import stage
from pvassay_shared.bus.upgrades import read_snapshot, reported_job
from pvassay_shared.errors import InputError
from pvassay_shared.schemas.contracts.capacity_test import CapacityTest
from pvassay_shared.schemas.contracts.statement import StatementSnapshot
from pvassay_shared.schemas.job import SNAPSHOT, TABLE_ROLE, Job, Service
from pvassay_shared.schemas.report import (
    ARCHIVE,
    ARCHIVE_NAME,
    EnergySnapshot,
    LossesSnapshot,
    ReportKind,
    ReportOrder,
    Sources,
)
from pvassay_shared.schemas.report_details import image_key
from pvassay_shared.store import Store

log = structlog.get_logger()

Subject = tuple[Scope, Result, Sequence[Exhibit]]


@stage(Service.REPORT_PDF)
def write_report(job: Job, store: Store) -> None:
    from pvassay_report_pdf.issuing import issue  # so that `serve` starts without reportlab

    order = job.request_as(ReportOrder)
    pictures = [store.objects.get(image_key(str(each.upload))) for each in order.details.pictures]
    gather = _GATHERERS.get(order.kind, _earlier_job)
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        issued = issue(*gather(job, order, store, scratch), order.details, pictures, scratch)
        if issued.archive:
            store.write(job, ARCHIVE, issued.archive)
            store.write(job, ARCHIVE_NAME, issued.archive.name.encode())
    store.write_result(job, issued.pdf)
    log.info("report issued", warnings=[warning.code for warning in issued.warnings])


def _plant_period(job: Job, order: ReportOrder, store: Store, scratch: Path) -> Subject:
    model = LossesSnapshot if order.kind is ReportKind.LOSSES else EnergySnapshot
    snapshot = model.model_validate_json(read_snapshot(store, job))
    return _scope(order, snapshot), snapshot.result, _exhibits(snapshot, store, scratch)


def _statement(job: Job, order: ReportOrder, store: Store, scratch: Path) -> Subject:
    snapshot = StatementSnapshot.model_validate_json(read_snapshot(store, job))
    terms = tomli_w.dumps(snapshot.contract.model_dump(exclude_none=True))
    contract = Exhibit(Role.CONTRACT, "contract.toml", terms.encode())
    return (
        _scope(order, snapshot),
        snapshot.result,
        [contract, *_exhibits(snapshot, store, scratch)],
    )


def _capacity_test(job: Job, order: ReportOrder, store: Store, scratch: Path) -> Subject:
    test = reported_job(store, job)
    if not store.has(test, SNAPSHOT):
        raise InputError("Another release worked that test out. Run it again, and report on that.")
    sources, [file] = Sources.model_validate_json(store.read(test, SNAPSHOT)), test.files
    result = CapacityTest.model_validate_json(store.read_result(test))
    model = Exhibit(Role.MODEL, file.name, _fetched(store, file.sha256, scratch))
    scope = _scope(order.model_copy(update={"first": result.first, "last": result.last}), sources)
    return scope, result, [model, *_exhibits(sources, store, scratch)]


def _earlier_job(job: Job, order: ReportOrder, store: Store, scratch: Path) -> Subject:
    result = RESULTS[order.kind].model_validate_json(read_snapshot(store, job))
    inputs = [
        Exhibit(
            Role.RAW if file.role == TABLE_ROLE else Role.SETUP,
            file.name,
            _fetched(store, file.sha256, scratch),
        )
        for file in reported_job(store, job).files
    ]
    return Scope(kind=order.kind), result, inputs


_GATHERERS = {
    ReportKind.ENERGY: _plant_period,
    ReportKind.LOSSES: _plant_period,
    ReportKind.STATEMENT: _statement,
    ReportKind.CAPACITY: _capacity_test,
}


def _scope(order: ReportOrder, sources: Sources) -> Scope:
    return Scope(
        kind=order.kind, first=order.first, last=order.last, server_notices=sources.notices
    )


def _exhibits(sources: Sources, store: Store, scratch: Path) -> list[Exhibit]:
    plant = tomli_w.dumps(sources.plant.model_dump(mode="json", exclude_none=True))
    return [
        Exhibit(Role.SETUP, "plant.toml", plant.encode()),
        Exhibit(Role.EVENTS, "logbook.json", to_json(sources.logbook, indent=2)),
        *(
            Exhibit(Role.RAW, each.name, _fetched(store, each.sha256, scratch), each.any_file)
            for each in sources.logs
        ),
    ]


def _fetched(store: Store, sha256: str, scratch: Path) -> Path:
    path = scratch / sha256
    with path.open("wb") as file:
        file.writelines(store.stream_file(sha256))
    return path
