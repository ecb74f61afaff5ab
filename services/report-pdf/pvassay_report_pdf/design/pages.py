"""Laying a report out on pages, with its index, bookmarks and page numbers."""

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, repeat, zip_longest
from typing import Literal

from reportlab import rl_config
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    PageBreak,
    PageTemplate,
)

from pvassay_report_pdf.design import theme
from pvassay_report_pdf.design.blocks import (
    NOT_PROVIDED,
    Block,
    Column,
    Facts,
    FigureGrid,
    Flagged,
    Grid,
    Images,
    Item,
    Note,
    Report,
    Section,
    SignatureLine,
    Subheading,
)
from pvassay_report_pdf.design.charts import Chart
from pvassay_report_pdf.design.cover import first_page
from pvassay_report_pdf.design.flowables import flowables
from pvassay_report_pdf.design.text import Style, Typesetter, height
from pvassay_report_pdf.design.typeface import Typeface, Weight

rl_config.useA85 = 0  # it would make every stream a quarter larger

_SECTION = Style(15, Weight.LIGHT, theme.DEEP, before=22)
_ITEM = Style(10, Weight.MEDIUM, theme.DEEP, before=12, after=3)
_SECTION_ROOM, _HEADING_ROOM = 42, 30
_OPENING_BLOCKS, _ROWS_KEPT_TOGETHER = 4, 5
_ITEMS_ON_A_PAGE_OF_THEIR_OWN = 25


@dataclass
class _Places:
    """What one pass over the report learns for the next."""

    pages: dict[str, int] = field(default_factory=dict)
    total: int = 0


def render(report: Report, typeface: Typeface) -> bytes:
    """Lay the report out twice, since the index and "page n of N" need the pages to be known."""
    _, places = _draw(report, typeface, _Places())
    return _draw(report, typeface, places)[0]


def _draw(report: Report, typeface: Typeface, known: _Places) -> tuple[bytes, _Places]:
    pdf, found = io.BytesIO(), _Places()
    kind = Frame if known.total else _MeasuringFrame
    frame = kind(theme.MARGIN, theme.BOTTOM_MARGIN, theme.WIDTH, theme.HEIGHT, 0, 0, 0, 0)
    margins = partial(_draw_margins, report, bool(report.missing), typeface, known.total)
    document = BaseDocTemplate(
        pdf,
        pagesize=(theme.PAGE_WIDTH, theme.PAGE_HEIGHT),
        pageTemplates=[PageTemplate(frames=[frame], onPage=margins)],
        title=f"{report.title}: {report.cover.subject}",
        author=report.laboratory,
        subject=f"Report {report.id}",
        creator="pvassay",
        lang="en-GB",
        invariant=1,
        initialFontName=Weight.REGULAR,
    )
    document.build(list(_story(report, Typesetter(typeface), known, found)))
    found.total = document.page
    return pdf.getvalue(), found


def _story(
    report: Report, setter: Typesetter, known: _Places, found: _Places
) -> Iterator[Flowable]:
    yield _Bookmark("Summary", 0, found)
    yield first_page(report, setter)
    yield PageBreak()
    if not report.brief:
        yield _Bookmark("Index", 0, found)
        yield from setter.text("Index", _SECTION)
        yield from flowables(_index(report, known.pages), setter)
    if len(report.items) > _ITEMS_ON_A_PAGE_OF_THEIR_OWN:
        yield PageBreak()
    for section in report.sections:
        yield from _section(section, setter, found)


def _section(section: Section, setter: Typesetter, found: _Places) -> Iterator[Flowable]:
    items = [item for item in section.items if item.applies]
    for item in items:
        room = _HEADING_ROOM + _opening_room(item.blocks)
        # A signature never stands apart from its name.
        if any(isinstance(block, SignatureLine) for block in item.blocks):
            room = _HEADING_ROOM + sum(height(flowables(each, setter)) for each in item.blocks)
        if item is items[0] and section.title:
            yield CondPageBreak(_SECTION_ROOM + room)
            yield _Bookmark(section.title, 0, found)
            yield from setter.text(section.title, _SECTION)
        else:
            yield CondPageBreak(room)
        yield _Bookmark(_heading(item), 1 if section.title else 0, found)
        yield from setter.text(_heading(item), _ITEM)
        for index, block in enumerate(item.blocks):
            if isinstance(block, Subheading):
                yield CondPageBreak(_opening_room(item.blocks[index : index + _OPENING_BLOCKS]))
            elif isinstance(block, Chart | Grid) or (index and isinstance(block, Facts)):
                yield CondPageBreak(_least_room(block))
            yield from flowables(block, setter)


def _opening_room(blocks: Sequence[Block]) -> float:
    """Keep a heading and its few words with what follows, and a short table with its chart."""
    room, opening = 0.0, blocks[:_OPENING_BLOCKS]
    for block, following in zip_longest(opening, opening[1:]):
        room += _least_room(block)
        is_short = isinstance(block, Grid) and len(block.rows) <= _ROWS_KEPT_TOGETHER
        leads_on = is_short and isinstance(following, Chart)
        if not (leads_on or isinstance(block, str | Note | Subheading)):
            break
    return room


def _least_room(block: Block) -> float:
    """Tell how much of a block must fit on a page for it to begin there."""
    match block:
        case Chart():
            return block.height + 26
        case Images():
            return 320
        case Grid():
            return 36 + 16 * min(len(block.rows), _ROWS_KEPT_TOGETHER)
        case FigureGrid():
            return 36 + 14.2 * min(len(block.columns[0]), 8)
        case Subheading():
            return 24
        case str():
            return 30
        case _:
            return 45


def _heading(item: Item) -> str:
    if not item.key:
        return item.title
    return f"Annex {item.key}: {item.title}" if item.key.isupper() else f"({item.key}) {item.title}"


def _index(report: Report, pages: Mapping[str, int]) -> Grid:
    columns = [
        Column("Part", 2.9, is_text=True),
        Column("Item", 0.8, is_text=True),
        Column("Content", 5.6, is_text=True),
        Column("Status", 1.7, is_text=True),
        Column("Page", 0.8),
    ]
    rows = [
        [part, item.key, item.title, _status(item), str(pages.get(_heading(item), "–"))]
        for section in report.sections
        for part, item in zip(chain([section.title], repeat("")), section.items, strict=False)
    ]
    return Grid(columns, rows)


def _status(item: Item) -> str:
    if item.is_missing:
        return Flagged("Not provided")
    return "Present" if item.applies else "Not applicable"


def _draw_margins(
    report: Report,
    is_draft: bool,
    typeface: Typeface,
    total: int,
    canvas: Canvas,
    _: BaseDocTemplate,
) -> None:
    left, right = theme.MARGIN, theme.MARGIN + theme.WIDTH
    head, foot = theme.PAGE_HEIGHT - theme.TOP_MARGIN + 22, theme.BOTTOM_MARGIN - 26
    page = canvas.getPageNumber()
    canvas.saveState()
    canvas.setFillColor(theme.DEEP)
    canvas.rect(0, theme.PAGE_HEIGHT - (9 if page == 1 else 3), theme.PAGE_WIDTH, 9, 0, 1)
    canvas.setFillColor(theme.MUTED)
    running = f"{report.title}  ·  {report.cover.subject}"
    if page == 1:
        kind = [report.kind.upper()] if report.kind else []
        issuer = [] if report.laboratory is NOT_PROVIDED else [report.laboratory]
        running = "  ·  ".join(kind + issuer)
    typeface.draw(canvas, left, head, typeface.shortened(running, 7.5, theme.WIDTH - 60), 7.5)
    typeface.draw(canvas, left, foot, f"Report {report.id}", 7.5)
    typeface.draw(canvas, right, foot, f"Page {page} of {total}", 7.5, anchor=1)
    if is_draft:
        canvas.setFillColor(theme.ALERT)
        typeface.draw(canvas, right, head, "DRAFT", 10, Weight.MEDIUM, anchor=1)
    canvas.restoreState()


class _MeasuringFrame(Frame):
    """Gives each thing its room, and draws nothing."""

    def add(self, flowable: Flowable, canv: Canvas, trySplit: int = 0) -> Literal[0, 1]:  # noqa: N803
        if not isinstance(flowable, _Bookmark):
            flowable.drawOn = lambda *_, **__: None  # type: ignore[method-assign]
        return super().add(flowable, canv, trySplit)


class _Bookmark(Flowable):
    """A line in the viewer's outline. It notes the page on which it falls."""

    def __init__(self, title: str, level: int, found: _Places) -> None:
        super().__init__()
        self._title, self._level, self._found = title, level, found

    def draw(self) -> None:
        key = f"bookmark-{len(self._found.pages)}"
        self._found.pages[self._title] = self.canv.getPageNumber()
        self.canv.bookmarkHorizontal(key, 0, 0)
        self.canv.addOutlineEntry(self._title, key, self._level, closed=True)
        self.canv.showOutline()
