"""Reading a text table in batches: by Arrow where a block is regular, and by line where not."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv

from pvassay_ingest.faults import Faults
from pvassay_ingest.sheet import Batch, Sheet, Shortcut
from pvassay_ingest.source import Source
from pvassay_ingest.text.lines import BLOCK_BYTES, count_lines, read_blocks, select_lines
from pvassay_ingest.text.repair import JUNK, Layout, Repairer
from pvassay_ingest.text.separators import SPACES, split_records
from pvassay_shared.arrays import IntArray
from pvassay_shared.handover.arrow import in_one_piece, to_strings
from pvassay_shared.threads import in_threads

_Block = tuple[bytes, float, IntArray | None]
"""Lines, the share of the file read so far, and their numbers unless they simply follow on."""

_BYTES_A_COLUMN = 1 << 14
_BLOCKS_AHEAD = 3
_OPENS_WITH_A_WORD = re.compile(rb'\n"?+[^\d\n]')
_LINE_END = re.compile(rb"\r\n|\n|\r|$")


@dataclass
class TextSheet(Sheet):
    source: Source
    encoding: str
    layout: Layout
    head: list[list[str]]
    """Its first rows, from the very top."""
    selection: IntArray | None = None
    """If it is a part of its file, the lines at which each run of its rows starts and stops."""

    def batches(
        self, columns: Collection[int], faults: Faults, shortcut: Shortcut | None = None
    ) -> Iterator[Batch]:
        repairer = Repairer(self.name, self.layout, self.headings, faults)
        row = self.layout.header_lines + 1
        for (block, share, numbers), parsed in self._parsed_blocks(columns, shortcut):
            if numbers is None:
                numbers = row + np.arange(count_lines(block) if parsed is None else parsed.num_rows)
                row += len(numbers)
            if parsed is not None and repairer.moved is None:
                cells = {column: in_one_piece(parsed[str(column)]) for column in columns}
            else:
                sound = list(repairer.rows(block, numbers.tolist()))
                numbers = np.array([number for number, _ in sound], dtype=np.int64)
                cells = {at: to_strings(line[at] for _, line in sound) for at in columns}
            if len(numbers):
                yield Batch(numbers, cells, share)

    def records(self) -> Iterator[tuple[int, Sequence[str]]]:
        edges = (
            np.array([self.layout.header_lines + 1]) if self.selection is None else self.selection
        )
        for block, _, numbers in select_lines(self.blocks(), edges):
            lines = [line.decode() for line in block.splitlines()]
            for start, _, cells in split_records(lines, self.layout.separator):
                yield int(numbers[start]), cells

    def blocks(self) -> Iterator[tuple[bytes, float]]:
        """Read the whole file. A wide one comes in larger blocks, since each column has a cost."""
        size = min(max(BLOCK_BYTES, _BYTES_A_COLUMN * self.layout.width), 8 * BLOCK_BYTES)
        return read_blocks(self.source, self.encoding, self.name, size)

    def _parsed_blocks(
        self, columns: Collection[int], shortcut: Shortcut | None
    ) -> Iterator[tuple[_Block, pa.Table | None]]:
        """Parse a few blocks ahead, on other threads, while the caller works on this one."""

        def parsed(block: _Block) -> tuple[_Block, pa.Table | None]:
            return block, self._parse(block[0], columns, shortcut)

        blocks = self._data_blocks()
        yield from map(parsed, islice(blocks, 1))  # many callers want only the first
        yield from in_threads(parsed, zip(blocks), _BLOCKS_AHEAD)

    def _data_blocks(self) -> Iterator[_Block]:
        if self.selection is not None:
            yield from select_lines(self.blocks(), self.selection)
            return
        to_skip = self.layout.header_lines
        for block, share in self.blocks():
            start = 0
            while to_skip and start < len(block) and (end := _LINE_END.search(block, start)):
                start, to_skip = end.end(), to_skip - 1
            if start < len(block):
                yield block[start:], share, None

    def _parse(
        self, block: bytes, columns: Collection[int], shortcut: Shortcut | None
    ) -> pa.Table | None:
        """Parse a block in which every line is one row of the usual width, or give None."""
        if self.layout.separator == SPACES or b"\0" in block:
            return None
        if self.layout.ends_in_a_cut_number(block):
            return None
        if not block.isascii() and JUNK.search(block.decode()):
            return None
        table = self._read(block, columns, shortcut) if shortcut else None
        if table is None or pa.float64() not in table.schema.types:  # no name passes for a number
            if self._may_hold_header(block):
                return None
            table = self._read(block, columns, None) if table is None else table
        if table is not None and b'"' in block:
            spaced = f'{self.layout.separator} "'.encode() in block
            return None if spaced or table.num_rows != count_lines(block) else table
        return table

    def _may_hold_header(self, block: bytes) -> bool:
        if self.layout.opening and self.layout.opening.pattern.startswith(r'"?\d'):
            return _OPENS_WITH_A_WORD.search(b"\n" + block.replace(b"\r", b"\n")) is not None
        names = [re.escape(name.encode()) for name in self.layout.names if name][:4]
        edge = re.escape(self.layout.separator.encode()) + rb'"\r\n '
        return any(re.search(rb"%b(?![^%b])" % (name, edge), block) for name in names)

    def _read(
        self, block: bytes, columns: Collection[int], shortcut: Shortcut | None
    ) -> pa.Table | None:
        types, decimal = shortcut or ({}, ".")
        with suppress(pa.ArrowInvalid):
            return csv.read_csv(
                pa.BufferReader(block),
                csv.ReadOptions(
                    column_names=[str(column) for column in range(self.layout.width)],
                    block_size=len(block) + 1,
                    use_threads=False,
                ),
                csv.ParseOptions(delimiter=self.layout.separator, ignore_empty_lines=False),
                csv.ConvertOptions(
                    include_columns=[str(column) for column in columns],
                    include_missing_columns=True,
                    column_types={str(at): types.get(at, pa.string()) for at in columns},
                    null_values=[""],
                    decimal_point=decimal,
                    check_utf8=False,
                ),
            )
        return None
