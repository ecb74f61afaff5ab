"""What every report holds, whatever its method (ISO/IEC 17025, 7.8.2)."""

from collections.abc import Sequence
from itertools import count
from typing import TypeVar

from pvassay_report_pdf.design.blocks import (
    NOT_PROVIDED,
    Block,
    Bullets,
    Column,
    Cover,
    Facts,
    Flagged,
    Grid,
    Images,
    Item,
    Note,
    Report,
    Section,
    SignatureLine,
    Unassessed,
    Unmet,
    given,
)
from pvassay_report_pdf.evidence.manifest import MANIFEST, Evidence, Role
from pvassay_report_pdf.wording import in_print
from pvassay_shared.images import PRINTED_SIDE_PX, read_image
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.conformity import Conformity, Verdict
from pvassay_shared.schemas.report_details import Details
from pvassay_shared.text.wording import NOTHING, label

T = TypeVar("T")

MOST_ROWS = 100
"""The longest list that is printed whole. The evidence has the rest."""
_MOST_RAW_FILES = 24


def assemble(
    evidence: Evidence, title: str, method: str, cover: Cover, sections: Sequence[Section]
) -> Report:
    details = evidence.details
    signatory = "\n".join(filter(None, [details.signatory.name, details.signatory.title]))
    return Report(
        id=evidence.report_id,
        title=title,
        method=method,
        laboratory=given(details.laboratory.name),
        client=given(details.client.name),
        signatory=given(signatory),
        issued_on=given(details.issued_on),
        cover=cover,
        sections=[section for section in sections if any(item.applies for item in section.items)],
    )


def identification(evidence: Evidence, title: str, place: Sequence[tuple[str, str]]) -> Section:
    """Give the title, the laboratory and the place of the test, the report's id, and the client."""
    laboratory, client = evidence.details.laboratory, evidence.details.client
    where = [("Laboratory", given(laboratory.name)), ("Address", given(laboratory.address)), *place]
    who = [("Client", given(client.name)), ("Address", given(client.address))]
    contents: list[tuple[str, Block]] = [
        ("Title", title),
        ("Laboratory and place of the test", Facts(where)),
        ("Identification of the report", f"{evidence.report_id}, as at the foot of every page."),
        ("Client", Facts(who)),
    ]
    items = [Item(key, name, [block]) for key, (name, block) in zip("abcd", contents, strict=True)]
    return Section("Identification", items)


def deviations(
    own: Sequence[str], conformity: Sequence[Conformity], details: Details
) -> list[Block]:
    lines = [*shortfalls(conformity), *own]
    return [
        Facts([("Stated by the laboratory", given(details.deviations))]),
        Bullets(lines)
        if lines
        else "The requirements that the evaluation checks show no departure.",
    ]


def cautions(
    conformity: Sequence[Conformity],
    warnings: Sequence[Notice],
    departures: Sequence[str],
    details: Details,
) -> list[str]:
    """List what the first page must not leave out: every deviation, and then the warnings."""
    stated = [f"Stated by the laboratory: {details.deviations}"] if details.deviations else []
    messages = [in_print(each.message) for each in warnings]
    return [*shortfalls(conformity), *stated, *departures, *messages]


def shortfalls(conformity: Sequence[Conformity]) -> list[str]:
    """Name each requirement that failed, with its finding, and then each that was not assessed."""
    named = [(each, f"Clause {each.clause}, “{each.requirement}”,") for each in conformity]
    return [
        *(
            Unmet(f"{name} is not met. {in_print(each.detail)}")
            for each, name in named
            if each.verdict is Verdict.FAIL
        ),
        *(
            Unassessed(f"{name} is not assessed.")
            for each, name in named
            if each.verdict is Verdict.NOT_ASSESSED
        ),
    ]


def conformity_table(conformity: Sequence[Conformity]) -> Grid:
    columns = [
        Column("Clause", 1, is_text=True),
        Column("Requirement", 4, is_text=True),
        Column("Verdict", 1.7, is_text=True),
        Column("Finding", 5.4, is_text=True),
    ]
    rows = [
        [each.clause, each.requirement, verdict(each.verdict), in_print(each.detail)]
        for each in conformity
    ]
    return Grid(columns, rows)


def without_blank_columns(columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> Grid:
    kept = [index for index in range(len(columns)) if any(row[index] != NOTHING for row in rows)]
    return Grid([columns[index] for index in kept], [[row[i] for i in kept] for row in rows])


def verdict(outcome: str) -> str:
    return Flagged(label(outcome)) if outcome in ("fail", "rejected") else label(outcome)


def raw_data(evidence: Evidence) -> list[Block]:
    manifest = evidence.manifest
    raw, note = abridged(manifest.entries(Role.RAW), "raw files", MANIFEST, _MOST_RAW_FILES)
    others = [entry for entry in manifest.files if entry.role is not Role.RAW]
    rows = [[each.stored_as, f"{each.size_bytes:,}", each.sha256] for each in [*raw, *others]]
    where = "The raw data, the set-up, the details and the result are attached to this PDF."
    if archive := manifest.archive:
        placed = "also attached" if archive.attached else "issued beside it"
        where = (
            "The set-up, the details and the result are attached to this PDF. The raw data are in "
            f"the archive {archive.name}, {placed}."
        )
        rows.append([archive.name, f"{archive.size_bytes:,}", archive.sha256])
    rows.append([MANIFEST, f"{len(evidence.attachments[MANIFEST]):,}", evidence.sha256])
    columns = [
        Column("File", 3.25, is_text=True),
        Column("Bytes", 1.15),
        Column("SHA-256", 5.6, is_text=True, is_small=True),
    ]
    how = (
        f"The evaluation was made with pvassay {manifest.software.get('pvassay')}. Anyone can "
        "repeat it: the command “pvassay verify”, given this PDF, checks the hashes below, "
        "recomputes the result and compares it with every page."
    )
    return [f"{where} {how}", Grid(columns, rows), *note]


def authorisation(keys: Sequence[str], details: Details, holds_for: str) -> list[Item]:
    signatory = [
        ("Signatory", given(details.signatory.name)),
        ("Title", given(details.signatory.title)),
        ("Date of issue", given(details.issued_on)),
    ]
    validity = (
        f"The results hold only for {holds_for}. This report checks a method’s requirements; it "
        "is not an accreditation, and implies none. Its descriptions, and whatever it calls "
        "declared, are statements that were not checked."
    )
    reproduction = (
        "This report shall not be reproduced, except in full, without the written approval of the "
        "laboratory."
    )
    return [
        Item(keys[0], "Signatory and date of issue", [Facts(signatory), SignatureLine()]),
        Item(keys[1], "Validity of the results", [validity]),
        Item(keys[2], "Reproduction", [reproduction]),
    ]


def pictures(evidence: Evidence) -> tuple[list[Block], list[Block]]:
    """Give the plan view, and the photographs two abreast."""
    details = evidence.details
    contents = evidence.contents(Role.PICTURE)
    for content in contents:  # evidence can come from anyone
        read_image(content, "an attached picture", PRINTED_SIDE_PX**2)
    found = [(each, its.caption) for each, its in zip(contents, details.pictures, strict=True)]
    plan: list[Block] = [Images([found.pop(0)])] if details.plan_view else []
    return plan, [Images(found[start : start + 2]) for start in range(0, len(found), 2)]


def annexes(*contents: tuple[str, Sequence[Block]]) -> Section:
    """Letter the annexes. An empty one is left out."""
    lettered = zip(count(ord("A")), contents)
    return Section(
        "Annexes", [Item(chr(code), title, blocks) for code, (title, blocks) in lettered if blocks]
    )


def warning_list(warnings: Sequence[Notice]) -> list[Block]:
    shown, note = abridged(warnings, "warnings")
    columns = [Column("Warning", 1, is_text=True), Column("Finding", 3.3, is_text=True)]
    rows = [[label(each.code), in_print(each.message)] for each in shown]
    return [Grid(columns, rows), *note] if rows else ["The evaluation gave no warning."]


def required(blocks: Sequence[Block]) -> Sequence[Block]:
    return blocks or [NOT_PROVIDED]


def optional(text: str) -> list[Block]:
    return [text] if text else []


def abridged(
    rows: Sequence[T], what: str, file: str = "result.json", most: int = MOST_ROWS
) -> tuple[Sequence[T], list[Block]]:
    """Cut a long list, with a note that says where it is whole."""
    if len(rows) <= most:
        return rows, []
    return rows[:most], [abridgement(most, len(rows), what, file)]


def abridgement(shown: int, total: int, what: str, file: str = "result.json") -> Note:
    return Note(f"The first {shown} of {total:,} {what}. All are in the attached {file}.")
