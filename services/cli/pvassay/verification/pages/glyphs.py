"""Reading a page's fonts by the shapes that they draw, since a font could show a 9 for a 1."""

import io
import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import Any

import font_roboto
from fontTools.ttLib import TTFont

_WEIGHTS = ("Roboto", "RobotoMedium", "RobotoLight")
_FONT_KEYS = {
    "/Type", "/Subtype", "/Name", "/BaseFont", "/FirstChar", "/LastChar", "/Widths",
    "/FontDescriptor", "/ToUnicode",
}  # fmt: skip
_MAPPING = re.compile(rb"^<([0-9A-F]{2})> <([0-9A-F]{4,6})>$", re.MULTILINE)


class UnreadableError(Exception):
    """A page is not made as a report's are, so there is no telling what it shows."""


class Font:
    def __init__(self, font: Any, further: Sequence[TTFont]) -> None:
        if font.keys() != _FONT_KEYS or font["/Subtype"] != "/TrueType" or font["/FirstChar"]:
            raise UnreadableError("has a font that no report uses")
        self._face = TTFont(io.BytesIO(font["/FontDescriptor"]["/FontFile2"].get_data()), lazy=True)
        [self._shapes] = (table.cmap for table in self._face["cmap"].tables)
        pairs = _MAPPING.findall(font["/ToUnicode"].get_data())
        self._characters = {int(code, 16): int(character, 16) for code, character in pairs}
        self._widths = [float(width) / 1000 for width in font["/Widths"]]
        self._further, self._checked = further, set[int]()

    def read(self, codes: bytes) -> tuple[str, float]:
        """Give the text, and its width in a type of size 1."""
        for code in set(codes) - self._checked:
            if not self._is_true(code):
                raise UnreadableError("has a font that does not draw the characters that it claims")
            self._checked.add(code)
        text = "".join(chr(self._characters[code]) for code in codes)
        return text, sum(self._widths[code] for code in codes)

    def _is_true(self, code: int) -> bool:
        if code not in self._characters or code not in self._shapes:
            return False
        character, drawn = self._characters[code], _outline(self._face, self._shapes[code])
        # The attached fonts are anyone's, so they count only for what Roboto lacks.
        known = _in_roboto(character) or _glyphs(character, self._further)
        return any(
            outline == drawn and abs(width - self._widths[code]) < 0.001 for outline, width in known
        )


class Fonts:
    """A report's fonts, each read once."""

    def __init__(self, attached: Sequence[bytes]) -> None:
        self._further = [TTFont(io.BytesIO(content), lazy=True) for content in attached]
        self._known: dict[int, Font] = {}

    def __getitem__(self, font: Any) -> Font:
        if id(font) not in self._known:
            self._known[id(font)] = Font(font, self._further)
        return self._known[id(font)]


@cache
def _roboto(weight: str) -> TTFont:
    return TTFont(font_roboto.font_files[weight])


@lru_cache(maxsize=4096)
def _in_roboto(character: int) -> list[tuple[object, float]]:
    return _glyphs(character, map(_roboto, _WEIGHTS))


def _glyphs(character: int, faces: Iterable[TTFont]) -> list[tuple[object, float]]:
    """Give a character's outline and width in each font that has it."""
    return [
        (_outline(face, name), face["hmtx"][name][0] / face["head"].unitsPerEm)
        for face in faces
        if (name := (face.getBestCmap() or {}).get(character))
    ]


def _outline(face: TTFont, name: str) -> object:
    points, ends, _ = face["glyf"][name].getCoordinates(face["glyf"])
    return face["head"].unitsPerEm, face["hmtx"][name], list(points), list(ends)
