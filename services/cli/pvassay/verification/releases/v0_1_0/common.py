"""What all three kinds of report printed."""

import calendar
from collections.abc import Iterator, Sequence
from typing import Any

from pvassay.verification.pages.inventory import (
    NOTHING,
    Entry,
    Inventory,
    cells,
    cut,
    fixed,
    label,
    optional,
)
from pvassay_report_pdf.evidence.manifest import MANIFEST, Evidence, Role
from pvassay_shared.schemas.report_details import Details

MOST_ROWS = 100
_MOST_CAUTIONS, _MOST_RAW_FILES, _NEVER_CUT, _TALL_CAPTION_BYTES = 9, 24, 200, 500


def count(number: int) -> str:
    return fixed(number, 0)


def day(value: object) -> str:
    return str(value or "")


def moment(time: str | None) -> str:
    return time[:16].replace("T", " ") if time else NOTHING


def span(days: Sequence[Any]) -> tuple[str, str] | None:
    return (days[0].date, days[-1].date) if days else None


def long_dates(days: Sequence[Any]) -> Iterator[Inventory]:
    for each in dict.fromkeys(span(days) or ()):
        year, month, date = map(int, each.split("-"))
        yield f"{date} {calendar.month_name[month]} {year}"


def running_heads(details: Details, subject: str) -> list[Entry]:
    return [cut(text) for text in (details.laboratory.name, details.title, subject)]


def first_page_foot(cautions: Sequence[Inventory], details: Details) -> Iterator[Inventory]:
    yield cautions[:_MOST_CAUTIONS]
    if len(cautions) > _MOST_CAUTIONS:
        yield str(len(cautions) - _MOST_CAUTIONS)
    yield details.laboratory.name, details.client.name, signatory(details)


def cautions(clauses: Sequence[Any], details: Details, sentences: Sequence[str]) -> list[Inventory]:
    stated = [details.deviations] if details.deviations else []
    failed = [[each.clause, "is not met", _caution(each.detail)] for each in _failed(clauses)]
    return [*failed, *map(_caution, [*stated, *sentences])]


def _caution(text: str) -> Entry:
    return cut(text, max(text.rfind(" ", 0, _NEVER_CUT), 0))


def _failed(clauses: Sequence[Any]) -> list[Any]:
    return [each for each in clauses if each.verdict == "fail"]


def identification(evidence: Evidence, subject: Inventory, place: Inventory) -> Inventory:
    details = evidence.details
    laboratory, client = (
        [each.name, each.address] for each in (details.laboratory, details.client)
    )
    return details.title, subject, laboratory, place, evidence.report_id, client


def captions(details: Details) -> Inventory:
    """Two tall ones side by side may be split across pages, and are then read by turns."""
    texts = [picture.caption for picture in details.pictures]
    if any(text.count("\n") > 4 or len(text.encode()) > _TALL_CAPTION_BYTES for text in texts):
        return optional(" ".join(texts * 3).split())
    return texts


def deviations(clauses: Sequence[Any], details: Details, sentences: Sequence[str]) -> Inventory:
    failed = [[each.clause, "is not met", each.detail] for each in _failed(clauses)]
    return details.deviations, failed, sentences


def conformity(clauses: Sequence[Any]) -> Inventory:
    return [
        [cells(each.clause), each.requirement, cells(label(each.verdict)), each.detail]
        for each in clauses
    ]


def warnings(notices: Sequence[Any]) -> Inventory:
    return abridged([[each.code, each.message] for each in notices])


def abridged(rows: Sequence[Inventory], most: int = MOST_ROWS) -> Inventory:
    return rows[:most], [str(most), count(len(rows))] if len(rows) > most else None


def filled_columns(rows: Sequence[Sequence[str]]) -> list[list[Entry]]:
    """Leave out the columns that hold nothing."""
    columns = [each for each in zip(*rows, strict=True) if {*map(str.strip, each)} != {NOTHING}]
    return [cells(row) for row in zip(*columns, strict=True)]


def raw_data(evidence: Evidence) -> Iterator[Inventory]:
    manifest, archive = evidence.manifest, evidence.manifest.archive
    raw = manifest.entries(Role.RAW)
    listed = [*raw[:_MOST_RAW_FILES], *(each for each in manifest.files if each not in raw)]
    rows = [(each.stored_as, each.size_bytes, each.sha256) for each in listed]
    rows += [(archive.name, archive.size_bytes, archive.sha256)] if archive else []
    rows.append((MANIFEST, len(evidence.attachments[MANIFEST]), evidence.sha256))
    yield archive.name if archive else None, manifest.software["pvassay"], "SHA-256"
    yield [cells(name, count(size), sha256) for name, size, sha256 in rows]
    if len(raw) > _MOST_RAW_FILES:
        yield str(_MOST_RAW_FILES), count(len(raw))


def signatory(details: Details) -> Inventory:
    return details.signatory.name, details.signatory.title, day(details.issued_on)
