"""Setting tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable, Table

from pvassay_report_pdf.design import theme
from pvassay_report_pdf.design.blocks import Column, Facts, Flagged, Grid
from pvassay_report_pdf.design.text import Style, Typesetter
from pvassay_report_pdf.design.typeface import Weight

Command = tuple[Any, ...]
Cell = str | list[Flowable]

ALL = (0, 0), (-1, -1)
GAP = 10  # between columns
LABEL_WIDTH = 132

_SHORTEST_SPLIT_ROW = 60
FEWEST_ROWS_APART = 4
_SMALL_SIZE = 6.8
_ROW_PADDING = 2.2
CELL = Style(8)
HEADING = Style(7, Weight.MEDIUM, theme.MUTED)
RULES: list[Command] = [
    ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
    ("LINEBELOW", *ALL, 0.3, theme.RULE),
    ("LINEBELOW", (0, 0), (-1, 0), 0.7, theme.DEEP),
]


class HouseTable(Table):
    def split(self, availWidth: float, availHeight: float) -> list[Flowable]:  # noqa: N803
        """Cut a tall row sooner where only a sliver of it would be left over.

        reportlab refuses that cut, and then fails if the row is taller than a page.
        """
        parts = super().split(availWidth, availHeight)
        if parts or availHeight < theme.HEIGHT / 2:
            return parts
        return super().split(availWidth, availHeight - _SHORTEST_SPLIT_ROW)


def table(
    rows: Sequence[Sequence[Cell]],
    widths: Sequence[float],
    commands: Sequence[Command] = (),
    padding: float = 0,
    has_heading: bool = False,
    can_split_rows: bool = True,
) -> Table:
    """Make a table that is flush with the margins, and whose tall rows flow across pages.

    One with no tall rows leaves no stray row or two on a page.
    """
    keeps_rows = has_heading and not can_split_rows
    base = [
        ("FONT", *ALL, CELL.weight, CELL.size, CELL.leading),
        ("TEXTCOLOR", *ALL, theme.INK),
        ("VALIGN", *ALL, "TOP"),
        ("TOPPADDING", *ALL, padding),
        ("BOTTOMPADDING", *ALL, padding),
        ("LEFTPADDING", *ALL, GAP / 2),
        ("RIGHTPADDING", *ALL, GAP / 2),
        ("LEFTPADDING", (0, 0), (0, -1), 0),
        ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
    ]
    return HouseTable(
        [list(row) for row in rows],
        colWidths=list(widths),
        style=[*base, *(RULES if has_heading else []), *commands],
        repeatRows=int(has_heading),
        splitInRow=_SHORTEST_SPLIT_ROW if can_split_rows else 0,
        rowSplitRange=(FEWEST_ROWS_APART, -FEWEST_ROWS_APART) if keeps_rows else None,
        hAlign="LEFT",
        spaceBefore=2,
        spaceAfter=6,
    )


def facts_table(facts: Facts, setter: Typesetter) -> Table:
    rows = [
        [setter.text(label, Style(colour=theme.MUTED)), setter.text(value, Style())]
        for label, value in facts.rows
        if value
    ]
    return table(rows, [LABEL_WIDTH, theme.WIDTH - LABEL_WIDTH], padding=1.5)


def grid_table(grid: Grid, setter: Typesetter) -> Table:
    whole = sum(column.share for column in grid.columns)
    widths = [theme.WIDTH * column.share / whole for column in grid.columns]
    styles = [_column_style(column) for column in grid.columns]
    rooms = [width - GAP for width in widths]
    commands: list[Command] = []
    for index, style in enumerate(styles):
        cells = (index, 0), (index, -1)
        commands.append(("ALIGN", *cells, "RIGHT" if style.is_right else "LEFT"))
        if style.size < CELL.size:
            commands.append(("FONTSIZE", *cells, style.size))
            commands.append(("TOPPADDING", *cells, _ROW_PADDING + CELL.size - style.size))
            commands.append(("BOTTOMPADDING", (index, 1), (index, -1), 0))
        if index and styles[index - 1].is_right and not style.is_right:
            # Figures set right would crowd the text that is set left beside them.
            commands.append(("LEFTPADDING", *cells, 1.5 * GAP))
            rooms[index] -= GAP
    headings = [
        setter.text(column.heading, replace(HEADING, is_right=not column.is_text))
        for column in grid.columns
    ]
    rows = [
        [_cell(*each, setter) for each in zip(row, styles, rooms, strict=True)] for row in grid.rows
    ]
    if grid.has_total:
        bold = (replace(style, weight=Weight.MEDIUM) for style in styles)
        rows[-1] = [setter.text(*each) for each in zip(grid.rows[-1], bold, strict=True)]
        commands.append(("BACKGROUND", (0, len(rows)), (-1, len(rows)), theme.PANEL))
    wraps = not all(isinstance(cell, str) for row in rows for cell in row)
    return table(
        [headings, *rows], widths, commands, _ROW_PADDING, has_heading=True, can_split_rows=wraps
    )


def _column_style(column: Column) -> Style:
    size = _SMALL_SIZE if column.is_small else CELL.size
    return replace(CELL, size=size, is_right=not column.is_text)


def _cell(text: str, style: Style, room: float, setter: Typesetter) -> Cell:
    """Leave a string where a plain line will do, since thousands of paragraphs are slow."""
    is_plain = (
        not isinstance(text, Flagged)
        and setter.typeface.runs(text, style.weight) == [(style.weight, text)]
        and stringWidth(text, style.weight, style.size) <= room
    )
    return text if is_plain else setter.text(text, style) or ""
