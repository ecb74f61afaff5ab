"""Turning blocks into reportlab's flowables."""

import io

from reportlab.lib.utils import ImageReader
from reportlab.platypus import Flowable, Table

from pvassay_report_pdf.design import theme
from pvassay_report_pdf.design.blocks import (
    Block,
    Bullets,
    Facts,
    FigureGrid,
    Grid,
    Images,
    Note,
    SignatureLine,
    Subheading,
)
from pvassay_report_pdf.design.charts import Chart
from pvassay_report_pdf.design.figure_table import figure_table
from pvassay_report_pdf.design.plot import Plot
from pvassay_report_pdf.design.tables import (
    ALL,
    GAP,
    LABEL_WIDTH,
    Cell,
    facts_table,
    grid_table,
    table,
)
from pvassay_report_pdf.design.text import NOTE, Style, Typesetter
from pvassay_report_pdf.design.typeface import Weight
from pvassay_shared.images import is_png


def flowables(block: Block, setter: Typesetter) -> list[Flowable]:
    match block:
        case str():
            return setter.text(block, Style(after=4))
        case Note():
            return setter.text(block.text, NOTE)
        case Subheading():
            return setter.text(block.text, Style(weight=Weight.MEDIUM, before=9, after=2))
        case Bullets():
            return setter.bullets(block.lines, Style(after=2))
        case Facts():
            return [facts_table(block, setter)]
        case Grid():
            return [grid_table(block, setter)] if block.rows else []
        case FigureGrid():
            return [figure_table(block)]
        case Images():
            return [_images(block, setter)]
        case Chart():
            return [Plot(block, setter.typeface), *setter.text(block.caption, NOTE)]
        case SignatureLine():
            return [_signatures(block, setter) if block.parties else _signature_line(setter)]


def _images(images: Images, setter: Typesetter) -> Table:
    abreast = len(images.pictures)
    width = theme.WIDTH / abreast
    widest, tallest = (width, 290) if abreast == 1 else (width - GAP / 2, 220)
    pictures: list[Cell] = [[_Picture(content, widest, tallest)] for content, _ in images.pictures]
    captions: list[Cell] = [setter.text(caption, NOTE) or "" for _, caption in images.pictures]
    # A caption has a row of its own, so that a long one can flow on to the next page.
    return table([pictures, captions], [width] * abreast, padding=1.5)


def _signature_line(setter: Typesetter) -> Table:
    commands = [
        ("TOPPADDING", (0, 0), (-1, 0), 24),
        ("LINEABOVE", (1, 1), (1, 1), 0.5, theme.INK),
        ("NOSPLIT", *ALL),
    ]
    rows: list[list[Cell]] = [["", ""], ["", setter.text("Signature", NOTE)]]
    return table(rows, [LABEL_WIDTH, 200], commands, padding=2)


def _signatures(block: SignatureLine, setter: Typesetter) -> Table:
    captions: list[Cell] = [
        cell
        for party in block.parties
        for cell in (setter.text(f"{party}: name, date and signature", NOTE), "")
    ]
    lines = [("LINEABOVE", (n, 1), (n, 1), 0.5, theme.INK) for n in range(0, len(captions), 2)]
    commands = [("TOPPADDING", (0, 0), (-1, 0), 34), ("LEFTPADDING", *ALL, 0), ("NOSPLIT", *ALL)]
    widths = [theme.WIDTH / len(block.parties) - 2 * GAP, 2 * GAP] * len(block.parties)
    return table([[""] * len(captions), captions], widths, [*commands, *lines], padding=2)


class _Picture(Flowable):
    def __init__(self, content: bytes, widest: float, tallest: float) -> None:
        super().__init__()
        self._image = _Image(content)
        across, up = self._image.getSize()
        scale = min(widest / across, tallest / up)
        self.width, self.height = across * scale, up * scale

    def draw(self) -> None:
        self.canv.drawImage(self._image, 0, 0, self.width, self.height)


class _Image(ImageReader):
    """reportlab names an image by its pixels, on which JPEG decoders differ. It embeds a JPEG as
    it is, so here the file's bytes make the name."""

    def __init__(self, content: bytes) -> None:
        super().__init__(io.BytesIO(content))
        self._content, self._dataA = content, None

    def getRGBData(self) -> bytes:  # noqa: N802
        if is_png(self._content):
            return super().getRGBData()  # type: ignore[no-untyped-call]
        return self._content
