"""Setting the daily and monthly tables, which hold 70,000 cells in a report on ten years.

reportlab takes a table cell by cell, far too slowly for that. So it sees one column, which it rules
and breaks across pages, and each row writes its own text. The instructions must stay those that
reportlab would write, since `verify` compares them with those of reports that were issued.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from typing import NamedTuple
from weakref import WeakKeyDictionary

from reportlab.lib.rl_accel import fp_str
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Table

from pvassay_report_pdf.design import theme
from pvassay_report_pdf.design.blocks import FigureGrid
from pvassay_report_pdf.design.tables import CELL, FEWEST_ROWS_APART, HEADING, RULES, HouseTable
from pvassay_report_pdf.design.text import Style
from pvassay_report_pdf.design.typeface import Weight

_ERROR = Style(6.3, colour=theme.MUTED)
_PADDING = 1.5
_IN_A_FIGURE = "0123456789.,-"
_AS_ZEROS = str.maketrans("123456789", "0" * 9)  # all digits have one width


class _Type(NamedTuple):
    font: str
    size: float
    leading: float
    colour: str
    """The instruction that sets it."""


@dataclass(frozen=True)
class _Row:
    cells: Sequence[str]
    types: Sequence[_Type]
    right_edges: Sequence[float]
    is_heading: bool = False


def figure_table(grid: FigureGrid) -> Table:
    """Give each column the width that it needs, and shrink the type if the page has less."""
    styles = [_ERROR if is_error else CELL for is_error in grid.errors]
    needs = [
        _width(column, style.size) + (4 if style is _ERROR else 6)
        for column, style in zip(grid.columns, styles, strict=True)
    ]
    scale = min(1, theme.WIDTH / sum(needs))
    spare = (theme.WIDTH - scale * sum(needs)) / (grid.errors.count(False) - 1)
    widths = [
        scale * need + (spare if index and not grid.errors[index] else 0)
        for index, need in enumerate(needs)
    ]
    edges = list(accumulate(widths))
    heading, *days, total = zip(*grid.columns, strict=True)
    error, cell = _type(_ERROR, scale), _type(CELL, scale)
    types = [error if is_error else cell for is_error in grid.errors]
    rows = [
        _Row(heading, [_type(HEADING, scale)] * len(edges), edges, is_heading=True),
        *(_Row(cells, types, edges) for cells in days),
        _Row(total, [each._replace(font=Weight.MEDIUM) for each in types], edges),
    ]
    heights = [2 * HEADING.leading, *[CELL.leading] * (len(rows) - 1)]
    return _FigureTable(
        [[row] for row in rows],
        colWidths=edges[-1:],
        rowHeights=[height + 2 * _PADDING for height in heights],
        style=[*RULES, ("BACKGROUND", (0, len(rows) - 1), (0, len(rows) - 1), theme.PANEL)],
        repeatRows=1,
        rowSplitRange=(FEWEST_ROWS_APART, -FEWEST_ROWS_APART),
        hAlign="LEFT",
        spaceBefore=2,
        spaceAfter=6,
    )


def _width(column: Sequence[str], size: float) -> float:
    heading, *cells = column
    lines = [(max(cells, key=len), size), *((line, HEADING.size) for line in heading.splitlines())]
    return max(stringWidth(text, Weight.MEDIUM, points) for text, points in lines)


def _type(style: Style, scale: float) -> _Type:
    colour = f"{fp_str(*style.colour.rgb())} rg"
    return _Type(style.weight, scale * style.size, style.leading, colour)


class _Pen:
    """Writes lines of text for one document. It asks reportlab once for each shape of figure."""

    def __init__(self) -> None:
        self._shapes: dict[tuple[_Type, str], tuple[float, list[str]]] = {}
        self._number = cache(fp_str)

    def line(self, canvas: Canvas, text: str, type_: _Type, right: float | None, y: float) -> str:
        """Give the instructions for a line that ends at `right`, or else starts at the margin."""
        is_figure = text and not text.strip(_IN_A_FIGURE)
        key = type_, text.translate(_AS_ZEROS) if is_figure else text
        if key not in self._shapes:
            canvas.setFont(type_.font, type_.size, type_.leading)
            writer = canvas.beginText(0, 0)
            writer.textLine(key[1])
            code = writer.getCode().partition(" Tm ")[2]
            parts = code.split(f"({key[1]})") if is_figure else [code]
            self._shapes[key] = stringWidth(key[1], type_.font, type_.size), parts
        width, parts = self._shapes[key]
        x = self._number(0 if right is None else right - width)
        code = f"{parts[0]}({text}){parts[1]}" if is_figure else parts[0]
        return f"BT 1 0 0 1 {x} {self._number(y)} Tm {code}"


_PENS = WeakKeyDictionary[Canvas, _Pen]()


class _FigureTable(HouseTable):
    def draw(self) -> None:
        self._pen, self._colour = _PENS.setdefault(self.canv, _Pen()), ""
        super().draw()

    def _drawCell(  # noqa: N802
        self, row: _Row, _: object, corner: tuple[float, float], size: tuple[float, float]
    ) -> None:
        canvas, line, code = self.canv, self._pen.line, []
        for text, type_, right in zip(
            row.cells, row.types, [None, *row.right_edges[1:]], strict=True
        ):
            if type_.colour != self._colour:
                self._colour = type_.colour
                code.append(type_.colour)
            if not row.is_heading:
                y = corner[1] + (size[1] + type_.leading) / 2 - type_.size
                code.append(line(canvas, text, type_, right, y))
                continue
            lines = text.split("\n")
            y = corner[1] + _PADDING + len(lines) * type_.leading - type_.size
            for each in lines:
                code.append(line(canvas, each, type_, right, y))
                y -= type_.leading
        canvas.addLiteral("\n".join(code))
