"""A block for each device: the header again and again, under a line that names the device."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pvassay_ingest.cells.kinds import Kind, kind_of
from pvassay_ingest.layouts.dates_above import dated, titled_date, without_dates
from pvassay_ingest.layouts.series_table import SeriesTable, repeated, with_column
from pvassay_ingest.sheet import Batch, Sheet
from pvassay_ingest.text.delimited import TextSheet
from pvassay_ingest.text.header import is_annotation
from pvassay_ingest.text.sections import Row, Section, find_sections, notes
from pvassay_ingest.text.sniffing import open_part
from pvassay_ingest.times.column_search import find_clock
from pvassay_ingest.times.log_dates import time_columns_of
from pvassay_shared.schemas.inspection import TableLayout
from pvassay_shared.schemas.plant.log_settings import LogSettings


def in_blocks(table: SeriesTable, settings: LogSettings) -> list[SeriesTable]:
    """Split a text table at its titles. Give nothing if they say neither a device nor a date."""
    sheet = table.sheet
    clock = {} if table.time else find_clock(sheet)
    column = next(iter((table.time.columns if table.time else clock).values()), None)
    if not isinstance(sheet, TextSheet) or column is None:
        return []
    above, below = notes(sheet, column)
    if not above and not below:
        return []
    sections = find_sections(sheet, column, every_line=bool(clock or below))
    names = _device_names(sections) if settings.key != () else {}
    annotated = any(map(is_annotation, above))
    if not clock and len({*map(tuple, names.values())}) < 2 and not (annotated and sections[1:]):
        return [replace(table, known_as=names[sections[0].start])] if names else []
    by_header = defaultdict(list)
    for section in sections:
        by_header[section.header].append(section)
    return [_joined(table, sheet, group, names, settings) for group in by_header.values()]


def _joined(
    table: SeriesTable,
    whole: TextSheet,
    sections: Sequence[Section],
    names: dict[int, list[str]],
    settings: LogSettings,
) -> SeriesTable:
    """Make one table of the blocks that have the same columns."""
    edges = np.array([(section.start, section.stop) for section in sections]).ravel()
    sheet: Sheet = open_part(whole, sections[0].header_lines, edges)
    table = replace(
        table, sheet=sheet, time=time_columns_of(sheet, settings) if table.time else None
    )
    if table.time is None:
        dates = [titled_date(section.titles, whole, settings) for section in sections]
        for at in range(1, len(dates)):
            dates[at] = dates[at] or dates[at - 1]
        table = dated(table, edges[::2], dates)
    own = [names.get(section.start, []) for section in sections]
    if len({*map(tuple, names.values())}) < 2:
        return replace(table, known_as=own[0])
    keys = [each[0] if each else "" for each in own]

    def start() -> Callable[[Batch], pa.Array]:
        return lambda batch: repeated(keys, np.searchsorted(edges[::2], batch.rows, "right") - 1)

    return replace(
        table,
        sheet=with_column(table.sheet, "block", start, [0]),
        layout=TableLayout.BLOCK_PER_DEVICE,
        key=(len(table.sheet.headings),),
        aliases={each[0]: each for each in own if each},
    )


def _device_names(sections: Sequence[Section]) -> dict[int, list[str]]:
    """Name each section, by its first line, from the title that differs. The best name is first."""
    headed = all(x.above for x in sections)  # then what follows a header is a remark
    rows = {x.start: x.titles[: x.above] if headed else x.titles for x in sections}
    titles = {start: [*filter(None, map(_title, own))] for start, own in rows.items()}
    titles = {start: lines for start, lines in titles.items() if lines}
    depth = min(map(len, titles.values()), default=0)
    levels = [[lines[at] for lines in titles.values()] for at in range(-depth, 0)]
    differing = [level for level in levels if len(set(level)) > 1]
    if not differing:
        names = [name for level in reversed(levels) for name in _names(level[0], "")]
        return dict.fromkeys(titles, names) if names else {}
    # Lines that open alike say the same thing of each device; the file's own title is not one.
    differing.sort(key=lambda level: (-len(set(level)), len({line[:2] for line in level}) > 1))
    others = [next(x for x in level if x != level[0]) for level in differing]
    return {
        start: [
            name
            for level, other in zip(differing, others, strict=True)
            for name in _names(level[at], other if level[at] == level[0] else level[0])
        ]
        for at, start in enumerate(titles)
    }


def _title(row: Row) -> str:
    """Write a line as its words, or as nothing if it is an annotation or a row of totals."""
    numbers = sum(kind_of(cell) is Kind.NUMBER for cell in row)
    totals = numbers and re.match(r"(?i)total|sum|gesamt", row[0])
    if (
        is_annotation(row)
        or row[0].lower().startswith("sep=")
        or totals
        or (numbers > 2 and row[0] != "TOA5")
    ):
        return ""
    cells = (without_dates(cell).strip("#*=-[]<>: ") for cell in row)
    return ": ".join(dict.fromkeys(filter(None, cells)))


def _names(line: str, other: str) -> Iterator[str]:
    """From `Device: INV 1 (SN 42)` give `INV 1`, and then whatever else it may be called."""
    phrases, others = _phrases(line), _phrases(other)
    yield from (phrase for phrase in phrases if phrase not in others)
    yield line
    words = (word for phrase in phrases if phrase not in others for word in phrase.split())
    yield from (
        word for word in words if word not in other.split() and (other or _is_like_an_id(word))
    )


def _phrases(line: str) -> list[str]:
    """Part `INV1 ESN:42` as `INV1` and `42`, without the label."""
    labelled = re.sub(r"(?<=\d)\s+[^\W\d]+\s*[:=]", ",", line)
    return [phrase for part in re.split(r"[:=,;|()]| - ", labelled) if (phrase := part.strip())]


def _is_like_an_id(word: str) -> bool:
    return any(map(str.isdigit, word)) and any(map(str.isalpha, word))
