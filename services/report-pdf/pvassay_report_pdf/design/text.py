"""Setting text in paragraphs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from reportlab.lib.colors import Color
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, Paragraph

from pvassay_report_pdf.design import theme
from pvassay_report_pdf.design.blocks import Flagged
from pvassay_report_pdf.design.typeface import Typeface, Weight


@dataclass(frozen=True)
class Style:
    size: float = 9
    weight: Weight = Weight.REGULAR
    colour: Color = theme.INK
    before: float = 0
    after: float = 0
    is_right: bool = False

    @property
    def leading(self) -> float:
        return self.size * (1.4 if self.size < 12 else 1.25)


NOTE = Style(7.5, colour=theme.MUTED, after=5)


@dataclass(frozen=True)
class Typesetter:
    typeface: Typeface

    def text(self, text: str, style: Style) -> list[Flowable]:
        """Set a paragraph for each line of the text."""
        lines = filter(str.strip, text.splitlines())
        return [self._paragraph(line, _for(text, style)) for line in lines]

    def figure(self, value: str, unit: str, style: Style, unit_size: float) -> Flowable:
        """Set a value with its unit in smaller type."""
        if not unit:
            return self._paragraph(value, style)
        markup = self.typeface.markup
        small = f'<font size="{unit_size}">{markup(f" {unit}", Weight.REGULAR)}</font>'
        return Paragraph(markup(value, style.weight) + small, _settings(style))

    def bullets(self, lines: Sequence[str], style: Style) -> list[Flowable]:
        return [self._paragraph(line, _for(line, style), "•") for line in lines]

    def _paragraph(self, line: str, style: Style, bullet: str | None = None) -> Paragraph:
        markup = self.typeface.markup(line, style.weight)
        return Paragraph(markup, _settings(style, 10 if bullet else 0), bulletText=bullet)


def height(flowables: Sequence[Flowable]) -> float:
    """Measure what the flowables take of a page's height, at the most."""
    return sum(
        each.wrap(theme.WIDTH, theme.HEIGHT)[1] + each.getSpaceBefore() + each.getSpaceAfter()
        for each in flowables
    )


def _settings(style: Style, indent: float = 0) -> ParagraphStyle:
    return ParagraphStyle(
        "text",
        fontName=style.weight,
        fontSize=style.size,
        leading=style.leading,
        textColor=style.colour,
        spaceBefore=style.before,
        spaceAfter=style.after,
        alignment=TA_RIGHT if style.is_right else TA_LEFT,
        leftIndent=indent,
        bulletFontName=style.weight,
        bulletFontSize=style.size,
        bulletColor=theme.MID,
        allowWidows=0,
    )


def _for(text: str, style: Style) -> Style:
    is_flagged = isinstance(text, Flagged)
    return replace(style, colour=theme.ALERT, weight=Weight.MEDIUM) if is_flagged else style
