"""Holding the figures and verdicts on another release's pages to its attached result."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pypdf import PdfReader

from pvassay.verification.pages.content import Page, read_page
from pvassay.verification.pages.glyphs import Fonts, UnreadableError
from pvassay.verification.pages.inventory import Entry, Inventory, optional
from pvassay.verification.pages.matching import first_difference
from pvassay.verification.pages.reading_order import Row, margins_and_rows
from pvassay.verification.pages.transcript import VERDICTS, Transcript, without_axes, without_index
from pvassay.verification.pages.visibility import foreign_images, hidden_text
from pvassay_report_pdf.evidence.manifest import Evidence, Role
from pvassay_report_pdf.evidence.page_comparison import additions
from pvassay_report_pdf.issuing import draw

_UNIT = r"(?:\s(?:[kMG]?Wh?(?:/m²)?|[%Kh]|°C))?"
_FIGURE = re.compile(rf"[^\s(]*\d\S*?{_UNIT}(?=[.,;:)]*(?:\s|$))")


@dataclass(frozen=True)
class Expected:
    body: Inventory
    running_heads: Sequence[Entry]
    """What the head of any page may hold."""
    days: tuple[str, str] | None = None
    """The first and last, between which every chart's dates lie."""


def figure_differences(report: PdfReader, evidence: Evidence, expected: Expected) -> Iterator[str]:
    yield from additions(report)
    faults: list[str] = []
    pages, margins, rows = _read(report, evidence, expected.days, faults)
    if len(pages) == len(report.pages):
        body = first_difference(Transcript(rows), expected.body)
        yield from filter(None, [body])
        for margin in margins:
            foot = [evidence.report_id, str(margin.page), str(len(pages))]
            found = first_difference(Transcript([margin]), [optional(expected.running_heads), foot])
            yield from [f"Page {margin.page} has a false head or foot."] if found else []
        yield from foreign_images(pages, evidence.contents(Role.PICTURE))
    yield from faults
    for page in pages:
        yield from hidden_text(page)


def as_drawn_today(evidence: Evidence) -> Expected:
    """For a release that printed the figures that this one does, in whatever words and type."""
    _, margins, rows = _read(PdfReader(io.BytesIO(draw(evidence).pdf)), evidence, None, [])
    body = [
        # The first page has as many charts as there is room for.
        Entry(figure, figure in VERDICTS, each.is_charted, each.is_charted and each.page == 1)
        for each in Transcript(rows).passages()
        for figure in ([each.text] if each.text in VERDICTS else _FIGURE.findall(each.text))
    ]
    heads = [Entry(word) for row in margins[:2] for word in _FIGURE.findall(row.texts[0])]
    return Expected(body, [replace(each, cut_after=1) for each in heads])


def _read(
    report: PdfReader, evidence: Evidence, days: tuple[str, str] | None, faults: list[str]
) -> tuple[list[Page], list[Row], list[Row]]:
    """Give the pages that can be read, their margins, and the rows of their body."""
    fonts, pages, margins, rows = Fonts(evidence.contents(Role.FONT)), [], [], []
    for number, source in enumerate(report.pages, 1):
        try:
            page = read_page(number, source, fonts)
            margin, body = margins_and_rows(page)
        except UnreadableError as error:
            faults.append(f"Page {number} {error}.")
            continue
        pages.append(page)
        margins.append(margin)
        rows += [without_axes(row, days, faults) for row in body]
    rows = [row for row in rows if row.blocks]
    is_whole = len(pages) == len(report.pages)
    return pages, margins, without_index(rows, faults) if is_whole else rows
