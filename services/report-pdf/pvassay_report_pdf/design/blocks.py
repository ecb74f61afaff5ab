"""A report's content. Every string here is plain text, and prints as it is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pvassay_report_pdf.design.charts import Chart


class Flagged(str):
    """Text that the reader must not overlook, such as a failed check."""


class Missing(Flagged):
    """What stands in for a required detail. It makes the report a draft."""


class Unmet(str):
    """A requirement that failed. The first page names every one."""


class Unassessed(str):
    """A requirement for which there was no evidence. The first page names every one."""


NOT_PROVIDED = Missing("Not provided")


def given(detail: object) -> str:
    """Give a required detail, or the mark of its absence."""
    return str(detail) if detail else NOT_PROVIDED


@dataclass(frozen=True)
class Note:
    """Small print under a table or chart."""

    text: str


@dataclass(frozen=True)
class Subheading:
    text: str


@dataclass(frozen=True)
class Bullets:
    lines: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Labels, each with its value beside it. A row with no value is left out."""

    rows: Sequence[tuple[str, str | None]]


@dataclass(frozen=True)
class Column:
    heading: str
    share: float = 1
    is_text: bool = False
    """Text wraps and is set left. Figures are set right."""
    is_small: bool = False


@dataclass(frozen=True)
class Grid:
    columns: Sequence[Column]
    rows: Sequence[Sequence[str]]
    has_total: bool = False
    """Whether the last row sums up the others."""


@dataclass(frozen=True)
class FigureGrid:
    """Many columns of figures that never wrap, over a row of totals. It takes no user's text."""

    columns: Sequence[Sequence[str]]
    """Each is its heading, and then its cells."""
    errors: Sequence[bool]
    """Which columns hold the errors of the one before. They are set small."""


@dataclass(frozen=True)
class Images:
    """Pictures side by side, each with its caption."""

    pictures: Sequence[tuple[bytes, str]]


@dataclass(frozen=True)
class SignatureLine:
    parties: Sequence[str] = ()
    """Those who sign side by side. With none, it stands under the signatory's name."""


Block = (
    str | Note | Subheading | Bullets | Facts | Grid | FigureGrid | Images | Chart | SignatureLine
)


@dataclass(frozen=True)
class Item:
    """One of the things that a report must hold, under its letter in the standard."""

    key: str
    title: str
    blocks: Sequence[Block]
    applies: bool = True

    @property
    def is_missing(self) -> bool:
        return self.applies and any(isinstance(text, Missing) for text in self._texts())

    def only_if(self, applies: bool) -> "Item":
        return replace(self, applies=applies)

    def _texts(self) -> Iterator[str | None]:
        for block in self.blocks:
            if isinstance(block, Facts):
                yield from (value for _, value in block.rows)
            elif isinstance(block, str):
                yield block


@dataclass(frozen=True)
class Section:
    title: str
    items: Sequence[Item]


@dataclass(frozen=True)
class Headline:
    """One of the few figures that the first page shows large."""

    label: str
    value: str
    unit: str = ""
    remark: str = ""


@dataclass(frozen=True)
class Cover:
    """The first page, for a reader who stops there."""

    subject: str
    period: str
    headlines: Sequence[Headline]
    summary: str
    charts: Sequence[Chart]
    """Those that the page has no room for are left out, from the last."""
    cautions: Sequence[str]
    """The deviations, failed requirements and warnings, the gravest first."""
    cautions_item: str
    """Where they are given in full."""
    blocks: Sequence[Block] = ()
    """What stands between the summary and the charts."""


@dataclass(frozen=True)
class Report:
    id: str
    title: str
    method: str
    laboratory: str
    client: str
    signatory: str
    issued_on: str
    cover: Cover
    sections: Sequence[Section]
    kind: str = "Test report"
    """It heads the first page."""
    brief: bool = False
    """No standard itemises it, so it has no index, and is never a draft."""

    @property
    def items(self) -> list[Item]:
        return [item for section in self.sections for item in section.items]

    @property
    def missing(self) -> list[Item]:
        return [item for item in self.items if item.is_missing]
