"""Issuing a report: from a result and its files to the finished PDF."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pvassay_report_pdf.composition import compose
from pvassay_report_pdf.design.blocks import Report
from pvassay_report_pdf.design.pages import render
from pvassay_report_pdf.design.typeface import Typeface
from pvassay_report_pdf.evidence import fonts
from pvassay_report_pdf.evidence.manifest import Evidence, Exhibit, Result, Role, Scope
from pvassay_report_pdf.evidence.packing import attach, pack
from pvassay_report_pdf.signing import load_signer, sign
from pvassay_shared.images import is_png
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.report_details import Details
from pvassay_shared.text.wording import counted

_CHARACTERS_NAMED = 5


@dataclass(frozen=True)
class Issued:
    pdf: bytes
    archive: Path | None
    """The raw files, where they are too large to attach. It goes beside the PDF, by this name."""
    warnings: list[Notice]


def check_settings() -> None:
    """Refuse a signing key or a font that does not open, before any work is spent."""
    load_signer()
    fonts.further_fonts("")


def issue(
    scope: Scope,
    result: Result,
    inputs: Sequence[Exhibit],
    details: Details,
    pictures: Sequence[bytes],
    scratch: Path,
) -> Issued:
    """Make the report. `pictures` are the printed copies of `details.pictures`, in their order."""
    exhibits = [
        Exhibit(Role.RESULT, "result.json", result.model_dump_json().encode()),
        Exhibit(Role.DETAILS, "details.json", details.model_dump_json(indent=2).encode()),
        *inputs,
        *(Exhibit(Role.PICTURE, _picture_name(*each), each[1]) for each in enumerate(pictures, 1)),
    ]
    further = fonts.further_fonts(_all_text(exhibits))
    exhibits += [Exhibit(Role.FONT, f"font-{n}.ttf", font) for n, font in enumerate(further, 1)]
    evidence = pack(scope, exhibits, scratch / "archive")
    pages = draw(evidence)
    archive = evidence.manifest.archive
    beside = None
    if archive and not archive.attached:
        beside = (scratch / "archive").rename(scratch / archive.name)
    return Issued(sign(attach(pages.pdf, evidence)), beside, pages.warnings)


def draw(evidence: Evidence) -> Issued:
    """Draw the pages alone. The same evidence always gives the same pages."""
    report, typeface = compose(evidence), Typeface(evidence.contents(Role.FONT))
    return Issued(render(report, typeface), None, list(_warnings(report, typeface)))


def _picture_name(number: int, content: bytes) -> str:
    return f"picture-{number}.{'png' if is_png(content) else 'jpg'}"


def _all_text(exhibits: Sequence[Exhibit]) -> str:
    """Gather every text of a user's that could be printed."""
    texts = [exhibit.name for exhibit in exhibits]
    for exhibit in exhibits:
        if exhibit.role in (Role.RESULT, Role.DETAILS, Role.SETUP):
            with exhibit.open() as file:
                texts.append(file.read().decode(errors="ignore"))
    return "\n".join(text for text in texts if not text.isascii())


def _warnings(report: Report, typeface: Typeface) -> Iterator[Notice]:
    if report.missing:
        items = ", ".join(item.key for item in report.missing)
        yield Notice(
            code="draft-report",
            message=f"The report is a draft, for want of {counted(len(report.missing), 'item')} "
            f"({items}). Fill in the file that `pvassay details` prints, and give it as --details.",
        )
    if typeface.undrawn:
        named = ", ".join(
            f"U+{ord(character):04X} {unicodedata.name(character, '')}".rstrip()
            for character in sorted(typeface.undrawn)[:_CHARACTERS_NAMED]
        )
        yield Notice(
            code="missing-glyph",
            message=f"No font can draw {counted(len(typeface.undrawn), 'character')} ({named}), "
            f"so the report prints the code points. Name a font that can in {fonts.SETTING}.",
        )
