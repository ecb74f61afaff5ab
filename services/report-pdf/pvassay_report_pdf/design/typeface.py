"""Fonts, and the one place where a text is made safe to print."""

import hashlib
import io
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Sequence
from enum import StrEnum
from functools import cache
from itertools import groupby
from typing import cast
from xml.sax.saxutils import escape

import font_roboto
from reportlab.pdfbase.pdfmetrics import getFont, registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=%|°|(?:kWh|Wh|kW|W|K|V|h|s|m)\b)")


class Weight(StrEnum):
    LIGHT = "RobotoLight"
    REGULAR = "Roboto"
    MEDIUM = "RobotoMedium"


class Typeface:
    """Roboto, and further fonts for what it lacks. What none can draw prints as its code point."""

    def __init__(self, further_fonts: Sequence[bytes] = ()) -> None:
        _register_roboto()
        self._further = [_register(font) for font in further_fonts]
        self.undrawn: set[str] = set()

    def runs(self, line: str, weight: Weight) -> list[tuple[str, str]]:
        """Split a line into stretches of one font: its name, and the text."""
        if line.isascii() and line.isprintable():
            return [(weight, line)]
        glyphs = (self._glyph(each, weight) for each in unicodedata.normalize("NFC", line))
        return [
            (font, "".join(text for _, text in run))
            for font, run in groupby(glyphs, key=lambda glyph: glyph[0])
        ]

    def markup(self, line: str, weight: Weight) -> str:
        """Write a line for a Paragraph, which would otherwise obey the tags in it."""
        return "".join(
            f'<font name="{font}">{_BEFORE_A_UNIT.sub("&nbsp;", escape(text))}</font>'
            for font, text in self.runs(line, weight)
        )

    def width(self, line: str, size: float, weight: Weight = Weight.REGULAR) -> float:
        return sum(stringWidth(text, font, size) for font, text in self.runs(line, weight))

    def shortened(self, line: str, size: float, width: float) -> str:
        """Cut a line to a width, with an ellipsis."""
        if len(line) <= 1 or self.width(line, size) <= width:
            return line
        lengths = range(1, len(line) - 1)
        kept = bisect_right(lengths, width, key=lambda n: self.width(line[:n] + "…", size))
        return line[:kept] + "…"

    def draw(
        self,
        canvas: Canvas,
        x: float,
        y: float,
        line: str,
        size: float,
        weight: Weight = Weight.REGULAR,
        anchor: float = 0,
    ) -> None:
        """Draw a line with `x` at its left end (an anchor of 0), middle (0.5) or right end (1)."""
        pen = canvas.beginText(x - anchor * self.width(line, size, weight), y)
        for font, text in self.runs(line, weight):
            pen.setFont(font, size)
            pen.textOut(text)
        canvas.drawText(pen)

    def _glyph(self, character: str, weight: Weight) -> tuple[str, str]:
        if character.isspace() and character != "\N{NO-BREAK SPACE}":
            return weight, " "
        # An invisible character is shown too, since it could hide or reorder what is around it.
        if character.isprintable() or character.isspace():
            for font in (weight, *self._further):
                if ord(character) in _coverage(font):
                    return font, character
        self.undrawn.add(character)
        return weight, f"[U+{ord(character):04X}]"


def beyond_roboto(text: str) -> set[int]:
    """Find the code points that need a further font."""
    _register_roboto()
    characters = set(unicodedata.normalize("NFC", text))
    return {ord(each) for each in characters if each.isprintable()} - _coverage(Weight.REGULAR)


@cache
def _register_roboto() -> None:
    for weight in Weight:
        registerFont(TTFont(weight.value, font_roboto.font_files[weight], shapable=False))


def _register(content: bytes) -> str:
    name = f"further-{hashlib.sha256(content).hexdigest()[:16]}"
    font = TTFont(name, io.BytesIO(content), shapable=False)
    # reportlab would take two subsets of one font for the same, by the name of their face.
    font.face.name = name.encode()
    registerFont(font)
    return name


@cache
def _coverage(font: str) -> frozenset[int]:
    return frozenset(cast(TTFont, getFont(font)).face.charToGlyph)
