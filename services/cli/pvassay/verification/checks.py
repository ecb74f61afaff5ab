"""The checks of a report: its evidence, its result, its pages and its signature."""

import io
import json
import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from pypdf import PdfReader

from pvassay.verification import other_release
from pvassay.verification.comparing import Difference, differences
from pvassay.verification.other_release import Comparison
from pvassay.verification.pages.figure_check import as_drawn_today, figure_differences
from pvassay.verification.recomputing import Case
from pvassay.verification.releases import as_printed_by, is_earlier
from pvassay_ingest.source import Source
from pvassay_report_pdf.evidence.manifest import Evidence, Role
from pvassay_report_pdf.evidence.packing import software
from pvassay_report_pdf.evidence.page_comparison import page_differences
from pvassay_report_pdf.evidence.unpacking import BrokenEvidenceError, unpack
from pvassay_report_pdf.issuing import draw
from pvassay_report_pdf.signing import is_signed, signatures
from pvassay_report_pdf.wording import listed
from pvassay_shared.errors import InputError
from pvassay_shared.limits import limits
from pvassay_shared.text.wording import counted

_DIFFERENCES_NAMED = 8
_AGREES = "Recomputed from the raw data, it agrees"


@dataclass(frozen=True)
class Check:
    name: str
    finding: str
    """What it shows, where there is no difference."""
    differences: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Verification:
    checks: list[Check]
    remarks: list[str]
    changes: Comparison = field(default_factory=Comparison)
    """What this release gives otherwise than the one that made the report, and rightly."""

    @property
    def passed(self) -> bool:
        return not any(check.differences for check in self.checks)


def verify(report: Path) -> Verification:
    """Check a report with nothing but the PDF, and the archive beside it if it has one."""
    for library in ("pypdf", "fontTools"):  # each flaw becomes a difference instead
        logging.getLogger(library).setLevel(logging.CRITICAL)
    pdf, reader = _open(report)
    signature, changes = _signature(pdf, reader), Comparison()
    with TemporaryDirectory() as scratch:
        try:
            unpacked = unpack(reader, report, Path(scratch))
        except BrokenEvidenceError as error:
            return Verification([Check("Evidence", "", [str(error)]), signature], [])
        case, evidence = Case(unpacked), unpacked.evidence
        files = counted(len(evidence.manifest.files), "file")
        checks = [_check("Evidence", f"{files} match the manifest.", unpacked.differences)]
        if _is_earlier(evidence):
            checks += _of_an_earlier_release(reader, case, changes)
        else:
            checks += _of_this_release(reader, case)
    failed = any(check.differences for check in checks[1:])
    return Verification([*checks, signature], list(_remarks(evidence, failed)), changes)


def _release(evidence: Evidence) -> str:
    return evidence.manifest.software.get("pvassay", "")


def _is_earlier(evidence: Evidence) -> bool:
    return is_earlier(_release(evidence), evidence.manifest.scope.kind, software()["pvassay"])


def _of_this_release(reader: PdfReader, case: Case) -> Iterator[Check]:
    """Hold it to every word and every stroke."""

    def result() -> Iterator[str]:
        written, ours = case.evidence.only(Role.RESULT), case.result.model_dump_json().encode()
        if written != ours:
            yield from map(str, differences(Difference(json.loads(written), json.loads(ours))))

    def pages() -> Iterator[str]:
        yield from page_differences(reader, PdfReader(io.BytesIO(draw(case.evidence).pdf)))

    yield _check("Result", f"{_AGREES}.", result())
    yield _check("Pages", "They print just what the evidence gives.", pages())


def _of_an_earlier_release(reader: PdfReader, case: Case, changes: Comparison) -> Iterator[Check]:
    """Hold it to every figure and verdict, and note in `changes` what has rightly changed since."""
    evidence, release = case.evidence, _release(case.evidence)

    def result() -> Iterator[str]:
        vars(changes).update(vars(other_release.compare(case, release)))
        yield from map(str, changes.unexplained)

    def pages() -> Iterator[str]:
        expected = as_printed_by(release, evidence) or as_drawn_today(_filled_in(evidence, changes))
        yield from figure_differences(reader, evidence, expected)

    check = _check("Result", f"{_AGREES}.", result())
    if corrections := {each.correction.name for each in changes.corrected}:
        finding = f"{_AGREES} but for {counted(len(corrections), 'correction')}, below."
        check = replace(check, finding=finding)
    yield check
    yield _check("Pages", "Their figures and verdicts are those of the result.", pages())


def _filled_in(evidence: Evidence, changes: Comparison) -> Evidence:
    """Give the result the fields that it lacks, so that none can be dropped from the pages too."""
    if not changes.added:
        return evidence
    for each in changes.added:
        each.lineage()[1].theirs[each.place[-1]] = each.ours
    filled = json.dumps(changes.added[0].lineage()[-1].theirs).encode()
    name = evidence.manifest.entries(Role.RESULT)[0].stored_as
    return Evidence(evidence.manifest, {**evidence.attachments, name: filled})


def _open(report: Path) -> tuple[bytes, PdfReader]:
    with Source(report.name, report).open() as file:
        pdf = file.read(limits().file_bytes + 1)
    if len(pdf) > limits().file_bytes:
        raise InputError(
            f"{report}: larger than any report. If it is one, raise PVASSAY_MAX_FILE_BYTES."
        )
    try:
        reader = PdfReader(io.BytesIO(pdf), strict=True)
        len(reader.pages)
    except Exception as error:
        raise InputError(
            f"{report}: cannot be read as a PDF: {error}. Ask for the report as it was issued."
        ) from None
    return pdf, reader


def _check(name: str, finding: str, found: Iterable[str]) -> Check:
    try:
        named = list(islice(found, _DIFFERENCES_NAMED + 1))
    except Exception as error:  # altered evidence can fail anywhere, and that is a finding too
        named = [f"The check cannot be completed: {str(error)[:300] or type(error).__name__}"]
    if len(named) > _DIFFERENCES_NAMED:
        named[-1] = "More differences follow."
    return Check(name, finding, named)


def _signature(pdf: bytes, reader: PdfReader) -> Check:
    if not is_signed(reader):
        finding = "None. This shows that the report follows from its data, not who issued it."
        return Check("Signature", finding)
    found = signatures(pdf)
    altered = [
        f"The file is not as its signer left it ({each.signer})."
        for each in found
        if not each.is_intact
    ]
    finding = "\n".join(
        f"Intact. {each.signer}\nCertificate SHA-256: {each.certificate_sha256}" for each in found
    )
    advice = "Anyone can make a certificate: compare this one with the laboratory's."
    return Check("Signature", f"{finding}\n{advice}", altered if found else ["It cannot be read."])


def _remarks(evidence: Evidence, failed: bool) -> Iterator[str]:
    manifest = evidence.manifest
    if manifest.scope.server_notices is not None:
        yield "A server issued it. Its warnings from reading the logs are taken as recorded."
    made_with, checked_with = _release(evidence), software()["pvassay"]
    theirs = listed([f"{name} {manifest.software.get(name)}" for name in software()])
    if made_with != checked_with:
        yield f"It was made with pvassay {made_with}, and checked with {checked_with}."
    if _is_earlier(evidence):
        yield "Its wording and its charts' shapes were not compared."
    elif failed and manifest.software != software():
        yield "Other versions may be the cause."
    else:
        return
    yield f"To compare it exactly, verify it with {theirs}."
    yield "Take that pvassay from your own source or wheel: it is not on PyPI."
