"""Telling a sheet's layout from its shape, and turning it into tables of series."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pvassay_ingest.cells.date_parsing import parse_stamp
from pvassay_ingest.cells.kinds import names_a_time
from pvassay_ingest.layouts.blocks import in_blocks
from pvassay_ingest.layouts.column_names import (
    names_a_device,
    names_a_tag,
    names_a_unit,
    names_a_value,
)
from pvassay_ingest.layouts.dates_above import dated
from pvassay_ingest.layouts.keys import Named, find_key
from pvassay_ingest.layouts.nem12 import as_nem12
from pvassay_ingest.layouts.quality import find_qualities, with_schemes
from pvassay_ingest.layouts.row_per_day import by_day
from pvassay_ingest.layouts.series_table import SeriesTable, filled_down
from pvassay_ingest.layouts.time_per_tag import by_tag
from pvassay_ingest.sheet import SAMPLE_ROWS, Sheet, spread_sample
from pvassay_ingest.source import Source
from pvassay_ingest.times.log_dates import Logs, time_columns_of
from pvassay_ingest.times.time_columns import Role, TimeColumns
from pvassay_ingest.times.timestamps import DayOf
from pvassay_ingest.times.zones import stated_zone
from pvassay_ingest.unpacking.book import Book, Entry, Readable
from pvassay_shared.arrays import MINUTE_MS, IntArray
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.inspection import TableLayout
from pvassay_shared.schemas.plant.log_settings import LogSettings
from pvassay_shared.text.headings import ColumnIndex, read_unit

_OF_INFLUXDB = {"result", "table", "_start", "_stop"}


def logs_together(logs: Sequence[Readable], settings: LogSettings, named: Named) -> Logs:
    def timed(book: Book) -> Iterator[tuple[Sheet, TimeColumns | None]]:
        for entry in book.entries():
            yield from ((x.sheet, x.time) for x in tables_of(book, entry, settings, named))

    return Logs(logs, settings, timed)


def is_one_table(book: Book) -> bool:
    return isinstance(book.origin, Source) and book.origin.as_one_table


def tables_of(book: Book, entry: Entry, settings: LogSettings, named: Named) -> list[SeriesTable]:
    """Give each of a sheet's values its time."""
    sheet = entry.sheet
    table = SeriesTable(sheet, None, file_names=entry.file_names)
    if is_one_table(book):
        return [replace(table, time=time_columns_of(sheet, settings))]
    if sum(bool(part.title) for part in book.parts) > 1 and settings.key != ():
        table = replace(table, owner=sheet.title)
    if made := as_nem12(table) or by_day(table, named.columns(_index(sheet))):
        return [made]
    if _is_of_one_moment(sheet):
        sheet.sample = spread_sample(sheet)
    if not _has_declared_time(sheet, settings) and (stacked := by_tag(table)):
        return stacked
    table = replace(table, time=time_columns_of(sheet, settings))
    tables = in_blocks(table, settings) or [table]
    return [_with_one_clock(x if x.time else dated(x, np.zeros(1, np.int64), [""])) for x in tables]


def with_series(
    table: SeriesTable,
    day_of: DayOf,
    named: Named,
    key: str | tuple[str, ...] | None,
    days: IntArray | None = None,
) -> SeriesTable:
    """Give each value its series: find the key, unless it is declared, and the qualities.

    A key is judged by the first rows if they show one. Given `days`, it is judged by all.
    """
    sheet, index = table.sheet, _index(table.sheet)
    if table.time is None or table.layout is TableLayout.NEM12:
        return table
    declared = [index.find(name) for name in ([key] if isinstance(key, str) else key or ())]
    taken = named.columns(index)
    found = find_qualities(sheet, table.values, {*taken, *filter(None, declared)})
    table = replace(table, qualities=found, ignored=(*table.ignored, *_bookkeeping(sheet)))
    table = replace(table, unit=_unit_column(table, taken))
    if once := [x for x in table.values if _is_written_once(sheet, x)]:
        table = replace(table, sheet=filled_down(sheet, once))
    if key is None or None in declared:
        columns = find_key(table, day_of, named, taken, days)
    else:
        columns = (*table.key, *(column for column in declared if column is not None))
    if columns != table.key:
        table = replace(table, key=columns)
        table = replace(table, layout=_keyed_layout(table))
    return replace(table, qualities=with_schemes(table.sheet, found, table.key, table.values))


def _index(sheet: Sheet) -> ColumnIndex:
    return ColumnIndex(sheet.headings, sheet.name)


def _is_of_one_moment(sheet: Sheet) -> bool:
    """The first rows of many devices may all have one stamp, which shows nothing of the clock."""
    if len(sheet.sample) < SAMPLE_ROWS or len(sheet.headings) > 150:
        return False
    columns = [sheet.sampled(column) for column in range(len(sheet.headings))]
    clocks = [
        x
        for x, name in zip(columns, sheet.names, strict=True)
        if x and (":" in x[0] or names_a_time(name))
    ]
    return all(len(set(cells)) < 4 for cells in clocks)


def _has_declared_time(sheet: Sheet, settings: LogSettings) -> bool:
    names = [settings.timestamp] if isinstance(settings.timestamp, str) else settings.timestamp
    return bool(names) and all(_index(sheet).find(name) is not None for name in names or ())


def _with_one_clock(table: SeriesTable) -> SeriesTable:
    """Settle a second column of stamps, and a date that is written only when it changes."""
    sheet, time = table.sheet, table.time
    if time is None or Role.STAMP not in time.columns:
        return table
    column = time.columns[Role.STAMP]
    if Role.CLOCK in time.columns and 2 * len(sheet.sampled(column)) < len(sheet.sample):
        return replace(table, sheet=filled_down(sheet, [column]))
    # The time of the last start, beside the time of the reading, hardly moves.
    moves = {x: len(set(sheet.sampled(x))) for x in (column, *time.rivals)}
    column, *rivals = (
        x for x, count in moves.items() if 2 * count > max(moves.values()) or len(moves) == 1
    )
    time = TimeColumns({**time.columns, Role.STAMP: column}, tuple(rivals))
    if not rivals:
        return replace(table, time=time)
    # UTC beside local time is the same moment, and has no hour twice.
    zoned = [x for x in (column, *time.rivals) if _states_its_zone(sheet, x)]
    if (
        len(zoned) == 1
        and not re.search(r"(?i)start|end|from|to\b", sheet.names[zoned[0]])
        and _same_minutes(sheet, column, time.rivals[0])
    ):
        return replace(table, time=TimeColumns({**time.columns, Role.STAMP: zoned[0]}))
    message = (
        f'{sheet.name}: both "{sheet.names[column]}" and "{sheet.names[time.rivals[0]]}" hold '
        "stamps, and the first was taken. Choose one with `log.timestamp` in the plant file."
    )
    sheet.warnings.append(Notice(code="time-column", message=message))
    return replace(table, time=time)


def _states_its_zone(sheet: Sheet, column: int) -> bool:
    stamp = parse_stamp(sheet.sampled(column)[0])
    return bool(stated_zone(sheet.names[column])) or (
        stamp is not None and stamp.offset_ms is not None
    )


def _same_minutes(sheet: Sheet, one: int, other: int) -> bool:
    """Tell whether two clocks differ as zones do, by quarters of an hour."""
    pairs = ((parse_stamp(row[one]), parse_stamp(row[other])) for row in sheet.sample)
    return not any(
        (a.past_hour_ms - b.past_hour_ms) % (15 * MINUTE_MS) for a, b in pairs if a and b
    )


def _bookkeeping(sheet: Sheet) -> list[int]:
    is_influxdb = "_time" in sheet.names
    return [at for at, name in enumerate(sheet.names) if is_influxdb and name in _OF_INFLUXDB]


def _unit_column(table: SeriesTable, taken: set[int]) -> int | None:
    if table.unit is not None or len(table.values) > 20:
        return table.unit
    for column in table.values:
        cells = set(table.sheet.sampled(column))
        units = [cell for cell in cells if read_unit(cell)]
        # The generating units A, B and C are no ampere and degree.
        are_units = len(units) == len(cells) or any(len(unit) > 1 for unit in units)
        if units and are_units and column not in taken and names_a_unit(table.sheet.names[column]):
            return column
    return None


def _is_written_once(sheet: Sheet, column: int) -> bool:
    """A device's name may stand only on its first row, as a merged cell leaves it."""
    if (
        len(sheet.sample) < 4
        or not sheet.sample[0][column]
        or any(row[column] for row in sheet.sample[1:4])
    ):
        return False
    cells = sheet.sampled(column)
    return len(set(cells)) == len(cells) and (
        sheet.holds_words(column) or names_a_device(sheet.names[column], numbered=True)
    )


def _keyed_layout(table: SeriesTable) -> TableLayout:
    if table.layout is not TableLayout.WIDE:
        return table.layout
    names = table.sheet.names
    tagged = any(names_a_tag(names[column]) for column in table.key)
    by_value = any(tagged or names_a_value(names[column]) for column in table.sole_values)
    return TableLayout.ROW_PER_VALUE if by_value else TableLayout.ROW_PER_DEVICE
