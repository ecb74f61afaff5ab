"""Deciding, for a column and never for a cell, whether the decimal mark is a point or a comma."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from pvassay_ingest.cells.kinds import Kind, kind_of
from pvassay_ingest.faults import Faults
from pvassay_ingest.sheet import Sheet
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.inspection import DecimalMark

_SAMPLED_CELLS = 8_000
_STRAYS = 5  # up to this many cells with the other mark are slips, and reported as unreadable
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SETTING = 'set `decimal` to "." or "," (under `log` in the plant file, or with --decimal), or '
_MARKS = (".", ",")
_PLAIN_PROOF = r"^ *-?(\d+.(\d{1,2}|\d{4,})|(0|\d{4,}).\d+) *$"
_PLAIN = re.compile(r"-?(\d{1,20}[.,]\d{1,20})")
_DIGITS = re.compile(r"[\d.,]*\d(?:[eE][+-]?\d)?")
_GROUPED = re.compile(r"\d{1,3}(?:,\d\d)*(?:([.,])\d{3})(?:\1\d{3})+")


@dataclass
class Evidence:
    """What a column's cells show."""

    proofs: Counter[DecimalMark] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)
    """A cell that proves each mark."""
    either_way: dict[str, str] = field(default_factory=dict)
    """By the mark in it, a cell such as 1,234."""

    def add(self, cells: Iterable[str]) -> None:
        for cell, count in Counter(cells).items():
            if plain := _PLAIN.fullmatch(cell):
                self._judge(plain[1], cell, count)
            elif ("." in cell or "," in cell) and kind_of(cell.strip()) is Kind.NUMBER:
                self._add(cell.strip(), count)

    def add_column(self, cells: pa.Array) -> None:
        """Do as `add` does, but count the plain cells all at once."""
        import pyarrow.compute as pc

        for mark in _MARKS:
            marked = cells.filter(pc.match_substring(cells, mark))
            proving = pc.match_substring_regex(marked, _PLAIN_PROOF.replace(".", f"[{mark}]"))
            either = pc.match_substring_regex(marked, rf"^ *-?[1-9]\d{{0,2}}[{mark}]\d{{3}} *$")
            if proving.true_count:
                self._add(marked.filter(proving)[0].as_py().strip(), proving.true_count)
            self.add(marked.filter(either)[:1].to_pylist())
            self.add(marked.filter(pc.invert(pc.or_(proving, either))).to_pylist())

    def _add(self, cell: str, count: int) -> None:
        found = _DIGITS.search(re.sub(r"(?<=\d)[\s'’](?=\d)", "", cell))
        self._judge(found[0] if found else "", cell, count)

    def _judge(self, digits: str, cell: str, count: int) -> None:
        last: DecimalMark = "." if digits.rfind(".") > digits.rfind(",") else ","
        if _EITHER_WAY.fullmatch(digits):
            self.either_way.setdefault(last, cell)
        elif digits.count(last) == 1 or _GROUPED.fullmatch(digits):
            mark = last if digits.count(last) == 1 else other_mark(last)
            self.proofs[mark] += count
            self.examples.setdefault(mark, cell)


class Decimals:
    """A sheet's decimal marks: from its sample at first, and from all of it if that falls short."""

    def __init__(
        self, sheet: Sheet, declared: DecimalMark | None, *, settable: bool = True
    ) -> None:
        self._remedy = (_SETTING if settable else "") + "save the file without thousands marks"
        self._sheet = sheet
        self._declared = declared
        self.is_final = declared is not None
        self._evidence = [Evidence() for _ in sheet.headings]
        for column, evidence in enumerate(self._evidence):
            cells = sheet.sampled(column)
            evidence.add(cells[:: len(cells) * len(sheet.headings) // _SAMPLED_CELLS + 1])
        self._file_mark = self._unanimous()

    def survey(self) -> None:
        """Look at every cell of the sheet."""
        columns = range(len(self._evidence))
        self._evidence = [Evidence() for _ in columns]
        for batch in self._sheet.batches(columns, Faults()):
            for column, cells in batch.cells.items():
                if cells.type == pa.string():
                    self._evidence[column].add_column(cells)
        self._file_mark = self._unanimous()
        self.is_final = True

    def mark(self, column: int) -> DecimalMark | None:
        """Go by the column's own cells, then by the other columns, then by the separator."""
        evidence = self._evidence[column]
        if self._declared:
            return self._declared
        if evidence.proofs:
            return evidence.proofs.most_common(1)[0][0]
        if self._file_mark:
            return self._file_mark
        usual = _USUAL_WITH.get(self._sheet.format.separator)
        if usual == "," and not self.is_final:
            return None
        return usual if usual and other_mark(usual) not in evidence.either_way else None

    def shared_mark(self, columns: Sequence[int]) -> DecimalMark | None:
        marks = {self.mark(column) for column in columns}
        return marks.pop() if len(marks) == 1 else None

    def doubt(self, column: int) -> str | None:
        """Say why a surveyed column cannot be read, if it cannot."""
        evidence, mark = self._evidence[column], self.mark(column)
        place = f'{self._sheet.name}, column "{self._sheet.names[column]}"'
        if mark is None and evidence.either_way:
            return (
                f'{place}: the mark in "{next(iter(evidence.either_way.values()))}" could be for '
                f"decimals or for thousands. To settle it, {self._remedy}."
            )
        strays = evidence.proofs[other_mark(mark)] if mark and not self._declared else 0
        if mark and strays and (strays > _STRAYS or other_mark(mark) in evidence.either_way):
            return (
                f"{place}: it has both decimal points and decimal commas, as in "
                f'"{evidence.examples["."]}" and "{evidence.examples[","]}". Save it with one.'
            )
        return None

    def warnings(self, column: int) -> list[Notice]:
        """Tell of a comma that was taken as decimal only because the separator is a semicolon."""
        evidence = self._evidence[column]
        if self._declared or self._file_mark or evidence.proofs or "," not in evidence.either_way:
            return []
        message = (
            f'{self._sheet.name}: the comma in "{evidence.either_way[","]}" was taken as a decimal '
            f"mark. If it marks thousands, {self._remedy}."
        )
        return [Notice(code="decimal-mark", message=message)]

    def _unanimous(self) -> DecimalMark | None:
        marks = {x.proofs.most_common(1)[0][0] for x in self._evidence if x.proofs}
        return marks.pop() if len(marks) == 1 else None


# A file separates with semicolons because its commas are taken. None is a file with typed cells.
_USUAL_WITH: dict[str | None, DecimalMark] = {",": ".", ";": ",", None: "."}


def other_mark(mark: DecimalMark) -> DecimalMark:
    return "," if mark == "." else "."
