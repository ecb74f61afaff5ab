"""Turning blocks into reportlab's flowables."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from reportlab.lib.colors import Color
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable, Paragraph, Table

from pvassay_report_pdf.design import theme
from pvassay_report_pdf.design.blocks import (
    Block,
    Bullets,
    Facts,
    Flagged,
    Grid,
    Images,
    Note,
    SignatureLine,
    Subheading,
)
from pvassay_report_pdf.design.charts import Chart
from pvassay_report_pdf.design.plot import Plot
from pvassay_report_pdf.design.typeface import Typeface, Weight

Command = tuple[Any, ...]
Cell = str | list[Flowable]

ALL = (0, 0), (-1, -1)
_GAP = 8  # between columns
_LABEL_WIDTH = 128
_SHORTEST_SPLIT_ROW = 60


@dataclass(frozen=True)
class Style:
    size: float = 9
    weight: Weight = Weight.REGULAR
    colour: Color = theme.INK
    before: float = 0
    after: float = 0
    is_right: bool = False
    is_bullet: bool = False

    @property
    def leading(self) -> float:
        return self.size * (1.4 if self.size < 12 else 1.2)


BODY = Style(after=4)
LABEL = Style(colour=theme.MUTED)
NOTE = Style(7.5, colour=theme.MUTED, after=5)
SUBHEADING = Style(weight=Weight.MEDIUM, before=8, after=2)
CELL = Style(8)
SMALL_CELL = Style(6.5, colour=theme.MUTED)
COLUMN_HEADING = Style(7, Weight.MEDIUM, theme.MUTED)


class Typesetter:
    def __init__(self, typeface: Typeface) -> None:
        self.typeface = typeface

    def block(self, block: Block) -> list[Flowable]:
        match block:
            case str():
                return self.text(block, BODY)
            case Note():
                return self.text(block.text, NOTE)
            case Subheading():
                return self.text(block.text, SUBHEADING)
            case Bullets():
                return self.bullets(block.lines, Style(after=2))
            case Facts():
                return [self._facts(block)]
            case Grid():
                return [self._grid(block)] if block.rows else []
            case Images():
                return [self._images(block)]
            case Chart():
                return [Plot(block, self.typeface), *self.text(block.caption, NOTE)]
            case SignatureLine():
                return [self._signature_line()]

    def text(self, text: str, style: Style) -> list[Flowable]:
        """Set a paragraph for each line of the text."""
        if isinstance(text, Flagged):
            style = replace(style, colour=theme.ALERT, weight=Weight.MEDIUM)
        return [self._paragraph(line, style) for line in text.splitlines() if line.strip()]

    def bullets(self, lines: Sequence[str], style: Style) -> list[Flowable]:
        style = replace(style, is_bullet=True)
        return [self._paragraph(line, style) for line in lines]

    def _paragraph(self, line: str, style: Style) -> Paragraph:
        settings = ParagraphStyle(
            "text",
            fontName=style.weight,
            fontSize=style.size,
            leading=style.leading,
            textColor=style.colour,
            spaceBefore=style.before,
            spaceAfter=style.after,
            alignment=2 if style.is_right else 0,
            leftIndent=10 if style.is_bullet else 0,
            bulletFontName=style.weight,
            bulletFontSize=style.size,
            bulletColor=theme.MID,
            allowWidows=0,
        )
        bullet = "•" if style.is_bullet else None
        return Paragraph(self.typeface.markup(line, style.weight), settings, bulletText=bullet)

    def _facts(self, facts: Facts) -> Table:
        rows = [
            [self.text(label, LABEL), self.text(value, Style())]
            for label, value in facts.rows
            if value
        ]
        return table(rows, [_LABEL_WIDTH, theme.WIDTH - _LABEL_WIDTH], padding=1.5)

    def _grid(self, grid: Grid) -> Table:
        whole = sum(column.share for column in grid.columns)
        widths = [theme.WIDTH * column.share / whole for column in grid.columns]
        commands: list[Command] = [
            ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
            ("LINEBELOW", *ALL, 0.3, theme.RULE),
            ("LINEBELOW", (0, 0), (-1, 0), 0.7, theme.DEEP),
        ]
        headings: list[Cell] = []
        styles = []
        for index, column in enumerate(grid.columns):
            is_right = not column.is_text
            headings.append(self.text(column.heading, replace(COLUMN_HEADING, is_right=is_right)))
            style = replace(SMALL_CELL if column.is_small else CELL, is_right=is_right)
            styles.append(style)
            cells = (index, 0), (index, -1)
            commands += [
                ("ALIGN", *cells, "RIGHT" if is_right else "LEFT"),
                ("FONT", *cells, style.weight, style.size, style.leading),
                ("TEXTCOLOR", *cells, style.colour),
            ]
            if column.is_small:
                commands += [("LEFTPADDING", *cells, 0), ("VALIGN", (index, 1), cells[1], "MIDDLE")]
        rows = [
            [self._cell(*each) for each in zip(row, styles, widths, strict=True)]
            for row in grid.rows
        ]
        if grid.has_total:
            bold = (replace(style, weight=Weight.MEDIUM) for style in styles)
            rows[-1] = [self.text(*each) or "" for each in zip(grid.rows[-1], bold, strict=True)]
            commands.append(("BACKGROUND", (0, len(rows)), (-1, len(rows)), theme.PANEL))
        return table([headings, *rows], widths, commands, padding=2, repeated_rows=1)

    def _cell(self, text: str, style: Style, width: float) -> Cell:
        """Leave a string where a plain line will do, since thousands of paragraphs are slow."""
        is_plain = (
            not isinstance(text, Flagged)
            and self.typeface.runs(text, style.weight) == [(style.weight, text)]
            and stringWidth(text, style.weight, style.size) <= width - _GAP
        )
        return text if is_plain else self.text(text, style) or ""

    def _images(self, images: Images) -> Table:
        width = theme.WIDTH / len(images.pictures)
        tallest = 290 if len(images.pictures) == 1 else 220
        cells = [
            [_Picture(content, width - _GAP, tallest), *self.text(caption, NOTE)]
            for content, caption in images.pictures
        ]
        return table([cells], [width] * len(cells), can_split_rows=False)

    def _signature_line(self) -> Table:
        commands = [
            ("TOPPADDING", (0, 0), (-1, 0), 24),
            ("LINEABOVE", (1, 1), (1, 1), 0.5, theme.INK),
        ]
        rows: list[list[Cell]] = [["", ""], ["", self.text("Signature", NOTE)]]
        return table(rows, [_LABEL_WIDTH, 200], [*commands, ("NOSPLIT", *ALL)])


def table(
    rows: Sequence[Sequence[Cell]],
    widths: Sequence[float],
    commands: Sequence[Command] = (),
    padding: float = 0,
    repeated_rows: int = 0,
    can_split_rows: bool = True,
) -> Table:
    """Make a table that is flush with the margins, and whose tall rows flow across pages."""
    base = [
        ("FONTNAME", *ALL, Weight.REGULAR),
        ("TEXTCOLOR", *ALL, theme.INK),
        ("VALIGN", *ALL, "TOP"),
        ("TOPPADDING", *ALL, padding),
        ("BOTTOMPADDING", *ALL, padding),
        ("LEFTPADDING", *ALL, _GAP / 2),
        ("RIGHTPADDING", *ALL, _GAP / 2),
        ("LEFTPADDING", (0, 0), (0, -1), 0),
        ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
    ]
    return Table(
        [list(row) for row in rows],
        colWidths=list(widths),
        style=[*base, *commands],
        repeatRows=repeated_rows,
        splitInRow=_SHORTEST_SPLIT_ROW if can_split_rows else 0,
        hAlign="LEFT",
        spaceBefore=2,
        spaceAfter=5,
    )


class _Picture(Flowable):
    def __init__(self, content: bytes, widest: float, tallest: float) -> None:
        super().__init__()
        self._image = _Image(content)
        across, up = self._image.getSize()
        scale = min(widest / across, tallest / up)
        self.width, self.height, self.spaceAfter = across * scale, up * scale, 3

    def draw(self) -> None:
        self.canv.drawImage(self._image, 0, 0, self.width, self.height)


class _Image(ImageReader):
    """reportlab names an image by its pixels, on which JPEG decoders differ. It embeds a JPEG as
    it is, so here the file's bytes make the name."""

    def __init__(self, content: bytes) -> None:
        super().__init__(io.BytesIO(content))
        self._content, self._dataA = content, None

    def getRGBData(self) -> Any:  # noqa: N802
        return self._content if self.jpeg_fh() else super().getRGBData()
