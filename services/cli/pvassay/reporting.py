"""What the commands do for `--report`."""

import shutil
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from pvassay import terminal
from pvassay_report_pdf.evidence.manifest import Exhibit, Result, Role, Scope
from pvassay_report_pdf.issuing import issue
from pvassay_shared.documents import load_document
from pvassay_shared.errors import InputError
from pvassay_shared.images import printed_copy
from pvassay_shared.schemas.ect import EctEvaluation
from pvassay_shared.schemas.evaluation import Evaluation
from pvassay_shared.schemas.pvies import PviesEvaluation
from pvassay_shared.schemas.report import Details, Picture, ReportKind


def write_energy_report(
    report: Path,
    details: Path | None,
    result: Evaluation,
    plant: Path,
    logs: Sequence[Path],
    logbook: Path | None = None,
    *,
    first: date | None = None,
    last: date | None = None,
) -> None:
    inputs = _exhibits(plant, logs) + ([_exhibit(Role.LOGBOOK, logbook)] if logbook else [])
    _write(report, details, Scope(kind=ReportKind.ENERGY, first=first, last=last), result, inputs)


def write_ect_report(
    report: Path, details: Path | None, result: EctEvaluation, device: Path, readings: Path
) -> None:
    _write(report, details, Scope(kind=ReportKind.ECT), result, _exhibits(device, [readings]))


def write_pvies_report(
    report: Path,
    details: Path | None,
    result: PviesEvaluation,
    campaign: Path,
    sheets: Sequence[Path],
) -> None:
    _write(report, details, Scope(kind=ReportKind.PVIES), result, _exhibits(campaign, sheets))


def _write(
    report: Path, details_file: Path | None, scope: Scope, result: Result, inputs: list[Exhibit]
) -> None:
    details = load_document(details_file, Details) if details_file else Details()
    pictures = [_picture(each, details_file) for each in details.pictures] if details_file else []
    dated = details.dated(datetime.now().astimezone().date())
    with TemporaryDirectory() as scratch:
        issued = issue(scope, result, inputs, dated, pictures, Path(scratch))
        if issued.archive:
            _place_archive(issued.archive, report.parent / issued.archive.name)
    terminal.write_file(report, issued.pdf)
    terminal.print_warnings(issued.warnings)


def _exhibits(setup: Path, raw: Sequence[Path]) -> list[Exhibit]:
    return [_exhibit(Role.SETUP, setup), *(_exhibit(Role.RAW, path) for path in raw)]


def _exhibit(role: Role, path: Path) -> Exhibit:
    if not path.is_file():
        raise InputError(
            f"{path}: a report attaches its inputs, and a pipe cannot be read a second time. "
            "Save it as a file."
        )
    return Exhibit(role, path.name, path)


def _picture(picture: Picture, details_file: Path) -> bytes:
    if picture.file is None:
        raise InputError(f"{details_file.name}: `upload` is for a server. Name the image's `file`.")
    try:
        with (details_file.parent / picture.file).open("rb") as file:
            return printed_copy(file, picture.file)
    except OSError as error:
        raise InputError(
            f"{details_file.name}: {picture.file} cannot be read: {error.strerror}. Give its path "
            "from the details file's folder."
        ) from None


def _place_archive(archive: Path, target: Path) -> None:
    try:
        shutil.move(archive, target)
    except OSError as error:
        raise InputError(
            f"{target}: cannot be written: {error.strerror}. Choose another folder for the report."
        ) from None
    terminal.err.print(
        f"Wrote {terminal.printable(str(target))}: keep it with the report", style="dim"
    )
