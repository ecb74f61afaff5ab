"""Reading a column of numbers: their marks, their units and the logger's error codes."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from pvassay_ingest.cells.kinds import ERROR_WORD, Kind, kind_of
from pvassay_ingest.faults import Tally
from pvassay_ingest.numbers.decimal_marks import Decimals, Evidence, other_mark
from pvassay_ingest.refusals import AmbiguityError
from pvassay_ingest.sheet import Sheet, Shortcut, encoded
from pvassay_shared.arrays import BoolArray, FloatArray, IntArray
from pvassay_shared.errors import InputError
from pvassay_shared.handover.arrow import as_stored, to_arrow, to_mask, to_numpy
from pvassay_shared.schemas.base import Notice
from pvassay_shared.text.headings import read_unit, same_unit
from pvassay_shared.text.units import parse_unit

T = TypeVar("T")

ERROR_CODES = (
    *(-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -9999.99),
    *(-99999, -99999.9, -999999, -2147483648),
)
_LARGEST = 1e30  # beyond it lie the fill values of floats, such as 3.4e38
_PREFIXES = {"m": 1e-3, "": 1.0, "k": 1e3}
_PLAIN = {mark: rf"^[+-]?\d+(\{mark}\d*)?([eE][+-]?\d+)?$" for mark in ".,"}
_SPELLED = {
    mark: re.compile(
        rf"(?P<open>\()?(?P<sign>[+-])? ?(?=\{mark}?\d)"
        rf"(?P<whole>[1-9]\d{{0,2}}(?:{group}\d\d)*(?:{group}\d{{3}})+|\d*)(?:\{mark}(?P<part>\d*))?"
        r"(?P<power>[eE][+-]?\d+)?(?(open)\))(?P<after>-)? ?(?P<unit>[^\d\s.,].{0,9})?",
        re.ASCII,
    )
    for mark, group in ((".", "[, '’]"), (",", "[. '’]"))
}


class SurveyNeededError(Exception):
    """A cell does not fit what the sample showed, so the sheet must be surveyed and read again."""


class Numbers(NamedTuple):
    values: FloatArray
    unreadable: BoolArray | None = None
    """Neither a number, a blank nor an error code."""
    codes: BoolArray | None = None
    """An error code."""
    largest: float = math.inf
    """No value lies further from 0."""


def surveying(decimals: Decimals, read: Callable[[], T]) -> T:
    """Read a sheet by what its sample shows, and once more if the rest of it disagrees."""
    with suppress(SurveyNeededError):
        return read()
    decimals.survey()
    return read()


class NumberReader:
    """Reads one column, batch after batch, and keeps count of what was no number."""

    def __init__(
        self,
        sheet: Sheet,
        column: int,
        decimals: Decimals,
        missing: Sequence[float | str] = (),
        unit: str | None = None,
    ) -> None:
        self._sheet, self.column, self._decimals = sheet, column, decimals
        self.name = sheet.names[column]
        self.unit = unit or sheet.headings[column].unit
        """What cells that state a unit are converted to. Without one, the first cell's."""
        self._words = {code.casefold() for code in missing if isinstance(code, str)}
        self._codes = [code for code in missing if not isinstance(code, str)]
        self._codes += [float(word) for word in self._words if re.fullmatch(_PLAIN["."], word)]
        self._unreadable = Tally()
        self._example = ""

    def read(self, cells: pa.Array, rows: IntArray) -> Numbers:
        if cells.type == pa.float64():
            values, stored = to_numpy(cells, np.float64, np.nan), as_stored(cells, np.float64)
            return self._without_codes(Numbers(values), stored, lambda: to_mask(cells.is_null()))
        distinct, at = encoded(cells)
        parsed = self._parse(distinct, at, rows)
        values, blank, unreadable = parsed[0][at], parsed[1][at], parsed[2][at]
        if unreadable.any():
            self._example = self._example or distinct[at[unreadable.argmax()]].as_py()
            self._unreadable.add(rows[unreadable])
        return self._without_codes(Numbers(values, unreadable), values, lambda: blank | unreadable)

    def warnings(self) -> list[Notice]:
        message = (
            f'{self._sheet.name}: "{self.name}" holds something other than a number, such as '
            f'"{self._example:.40}", in {self._unreadable}. It was taken as missing.'
        )
        unreadable = [Notice(code="unreadable-cells", message=message)] if self._unreadable else []
        return self._decimals.warnings(self.column) + unreadable

    def _without_codes(
        self, numbers: Numbers, stored: FloatArray, not_codes: Callable[[], BoolArray]
    ) -> Numbers:
        """`stored` are the same values, but need have no NaN for a blank."""
        values = numbers.values
        lowest, highest = np.minimum.reduce(stored, initial=0), np.maximum.reduce(stored, initial=0)
        # Every usual code is at or under -999, and a NaN fails both comparisons.
        if lowest > -999 and highest < _LARGEST and not self._codes:
            return Numbers(values, numbers.unreadable, largest=max(-lowest, highest))
        missing = ~(np.abs(values) < _LARGEST) | np.isin(values, [*ERROR_CODES, *self._codes])
        return Numbers(
            np.where(missing, np.nan, values), numbers.unreadable, missing & ~not_codes()
        )

    def _parse(
        self, distinct: pa.Array, at: IntArray, rows: IntArray
    ) -> tuple[FloatArray, BoolArray, BoolArray]:
        """Read each distinct cell: the plain ones all at once, and the rest one by one."""
        import pyarrow.compute as pc

        if self._decimals.is_final and (doubt := self._decimals.doubt(self.column)):
            raise AmbiguityError(doubt)
        mark = self._decimals.mark(self.column)
        distinct = pc.utf8_trim_whitespace(distinct)
        plain = to_mask(pc.match_substring_regex(distinct, _PLAIN[mark] if mark else r"^-?\d+$"))
        values = np.full(len(distinct), np.nan)
        pointed = pc.replace_substring(distinct.filter(to_arrow(plain)), ",", ".")
        values[plain] = to_numpy(pointed.cast(pa.float64()), np.float64)
        blank, unreadable = np.zeros((2, len(distinct)), dtype=bool)
        others = distinct.filter(to_arrow(~plain)).to_pylist()
        self._expect_no_surprise(others)
        for index, cell in zip(np.flatnonzero(~plain), others, strict=True):
            if not cell:
                blank[index] = True
            elif cell.casefold() not in self._words and not re.fullmatch(ERROR_WORD, cell, re.I):
                try:
                    values[index] = self._spelled(cell, mark or ".")
                except ValueError as error:
                    place = f"{self._sheet.name}, row {rows[np.argmax(at == index)]}"
                    raise InputError(f'{place}: "{cell}" under "{self.name}" {error}') from None
                unreadable[index] = np.isnan(values[index])
        return values, blank, unreadable

    def _expect_no_surprise(self, cells: Sequence[str]) -> None:
        if self._decimals.is_final:
            return
        evidence, mark = Evidence(), self._decimals.mark(self.column)
        evidence.add(cells)
        if mark is None:
            surprise = bool(evidence.proofs or evidence.either_way)
        else:
            grouped = other_mark(mark) in evidence.either_way
            surprise = other_mark(mark) in evidence.proofs or (grouped and not evidence.proofs)
        if surprise:
            raise SurveyNeededError

    def _spelled(self, cell: str, mark: str) -> float:
        """Read a number with thousands marks, an accountant's minus or a unit, or give NaN."""
        text = unicodedata.normalize("NFKC", cell.replace("º", "°")).lstrip("'")
        match = _SPELLED[mark].fullmatch(re.sub("[−–]", "-", text))
        unit = match and match["unit"] and read_unit(match["unit"])
        if not match or (match["unit"] and not unit):
            return np.nan
        whole = re.sub(r"\D", "", match["whole"])
        value = float(f"0{whole}.{match['part'] or 0}{match['power'] or ''}")
        if match["open"] or match["after"] or match["sign"] == "-":
            value = -value
        if not unit or value in ERROR_CODES or value in self._codes:
            return value
        self.unit = self.unit or unit
        return _convert(value, unit, self.unit)


def _convert(value: float, unit: str, target: str) -> float:
    if same_unit(unit, target):
        return value
    given, wanted = parse_unit(unit), parse_unit(target)
    if given and wanted and given.dimension is wanted.dimension:
        return (value * given.factor + given.offset - wanted.offset) / wanted.factor
    one, other = (re.fullmatch(r"([mk]?)(V|A|W|Wh/m[2²])", text) for text in (unit, target))
    if one and other and same_unit(one[2], other[2]):
        return value * _PREFIXES[one[1]] / _PREFIXES[other[1]]
    raise ValueError(f"is in {unit}, which cannot be turned into {target}. Correct the unit.")


def number_shortcut(sheet: Sheet, decimals: Decimals, columns: Sequence[int]) -> Shortcut:
    """Let Arrow convert the columns in which the sample shows no words."""
    plain = [x for x in columns if Kind.TEXT not in map(kind_of, sheet.sampled(x)[-3:])]
    mark = decimals.shared_mark(plain)
    if mark is None or (decimals.is_final and any(map(decimals.doubt, plain))):
        return Shortcut({}, ".")
    return Shortcut(dict.fromkeys(plain, pa.float64()), mark)
