"""Reading a file whole, for tables that people make: logbooks, Voc readings, record sheets."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow as pa

from pvassay_ingest.cells.date_parsing import NumericDate
from pvassay_ingest.cells.kinds import Kind, kind_of, names_a_time
from pvassay_ingest.faults import Faults
from pvassay_ingest.numbers.decimal_marks import Decimals
from pvassay_ingest.numbers.number_reader import NumberReader, surveying
from pvassay_ingest.refusals import AmbiguityError
from pvassay_ingest.sheet import Batch, Sheet, as_text, blank_rows, filtered, without_totals
from pvassay_ingest.times.column_search import find_time_columns
from pvassay_ingest.times.date_order import Manner, Ruling, settle_order, stated_order
from pvassay_ingest.times.log_dates import dates_in
from pvassay_ingest.times.time_columns import Role, TimeColumns
from pvassay_ingest.times.timestamps import DayOf, Stamps
from pvassay_ingest.unpacking.book import Readable, open_book
from pvassay_shared.arrays import IntArray
from pvassay_shared.errors import InputError
from pvassay_shared.handover.arrow import to_mask, to_strings
from pvassay_shared.handover.table import Column, Table
from pvassay_shared.room import TableRoom
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.plant.log_settings import DateOrder
from pvassay_shared.text.headings import Heading, same_unit

_UNPRINTABLE = r"\x1b\[[0-9;]*m|[\x00-\x08\x0b-\x1f]"
_NO_UNIT = r"^[^\pL%°]*([eE][+-]?\d+)?$"
_IMPLIED_UNITS = ("V", "A", "W/m2", "Wh/m2", "degC", "h", "lux", "lx", "%")  # of a bare number


def read_tables(
    origin: Readable,
    date_order: DateOrder | None = None,
    *,
    daily: bool = True,
    room: TableRoom | None = None,
) -> list[Table]:
    """Read each sheet or member of a file.

    `daily` tables are expected to go from one day to the next, which can settle their date order.
    """
    with open_book(origin, by_hand=True) as book:
        warnings: list[Notice] = []
        read = [(sheet, *_read_whole(sheet, room)) for sheet, _ in book.entries(warnings)]

    @cache
    def ruling() -> Ruling:
        dates = {
            date
            for sheet, batch, _ in read
            for column, time in _time_columns(sheet).items()
            if Role.STAMP in time.columns
            for date in dates_in(sheet, [batch.cells[column]])
        }
        stated = stated_order(heading for sheet, _, _ in read for heading in sheet.headings)
        manner = Manner.DAILY_TABLE if daily else Manner.LOGBOOK
        return settle_order(dates, book.name, date_order, stated, manner)

    tables = [_table(sheet, batch, faults, ruling) for sheet, batch, faults in read]
    return [replace(tables[0], warnings=(*warnings, *tables[0].warnings)), *tables[1:]]


def read_table(origin: Readable, date_order: DateOrder | None = None) -> Table:
    """Read a file's only table; or, with a warning, the first of several."""
    first, *others = read_tables(origin, date_order)
    message = f"{first.name}: only this table was read, and not the file's {len(others)} others."
    ignored = [Notice(code="part-ignored", message=message)] if others else []
    return replace(first, warnings=(*first.warnings, *ignored))


def _read_whole(sheet: Sheet, room: TableRoom | None) -> tuple[Batch, list[Notice]]:
    columns, faults = range(len(sheet.headings)), Faults()
    batches = []
    for batch in sheet.batches(columns, faults) if columns else ():
        if room:
            size_bytes = sum(cells.nbytes for cells in batch.cells.values())
            room.take(sheet.name, len(batch.rows), len(columns), size_bytes)
        batches.append(batch)
    rows = np.concatenate([np.empty(0, np.int64), *(batch.rows for batch in batches)])
    cells = {
        column: pa.concat_arrays([batch.cells[column] for batch in batches] or [to_strings([])])
        for column in columns
    }
    whole = Batch(rows, cells, 1)
    whole = without_totals(filtered(whole, ~blank_rows(whole)), faults)
    return whole, sheet.warnings + faults.warnings(sheet.name)


def _time_columns(sheet: Sheet) -> dict[int, TimeColumns]:
    """Find each column that could be asked for its times."""
    found = {}
    for column, name in enumerate(sheet.names):
        if any(kind_of(cell) is Kind.STAMP for cell in sheet.sampled(column)):
            found[column] = TimeColumns({Role.STAMP: column})
        elif names_a_time(name):
            found[column] = find_time_columns(sheet, [column]) or TimeColumns({Role.STAMP: column})
    return found


def _table(
    sheet: Sheet, batch: Batch, warnings: list[Notice], ruling: Callable[[], Ruling]
) -> Table:
    def day_of(date: NumericDate) -> int | None:
        warnings.extend(warning for warning in ruling().warnings if warning not in warnings)
        return date.day(ruling().order)

    decimals, times = Decimals(sheet, None, settable=False), _time_columns(sheet)
    columns = [_numbers(sheet, batch, column, decimals) for column in batch.cells]
    warnings += (x for column in batch.cells for x in decimals.warnings(column))
    for column, time in times.items():
        columns[column] = _with_times(columns[column], time, batch, day_of)
    time_column = None
    if stamps := find_time_columns(sheet):
        parts = list(stamps.columns.values())
        time_column = " + ".join(sheet.names[column] for column in parts)
        if len(parts) > 1:
            joined = _joined([columns[column] for column in parts], time_column)
            columns.append(_with_times(joined, stamps, batch, day_of))
        elif parts[0] not in times:
            columns[parts[0]] = _with_times(columns[parts[0]], stamps, batch, day_of)
    return Table(sheet.name, tuple(columns), batch.rows, tuple(warnings), time_column)


def _joined(parts: Sequence[Column], name: str) -> Column:
    import pyarrow.compute as pc

    cells = pc.binary_join_element_wise(*(part.cells for part in parts), to_strings([" "])[0])
    return replace(parts[0], heading=Heading(name), cells=pc.utf8_trim_whitespace(cells))


def _numbers(sheet: Sheet, batch: Batch, column: int, decimals: Decimals) -> Column:
    import pyarrow.compute as pc

    cells = batch.cells[column]
    text = pc.utf8_trim_whitespace(pc.replace_substring_regex(as_text(cells), _UNPRINTABLE, ""))
    nothing = np.broadcast_to(np.nan, len(cells))
    blank = to_mask(pc.match_substring_regex(text, "^$"))
    unread = Column(sheet.headings[column], text, nothing, blank, nothing, nothing)
    if pa.types.is_timestamp(cells.type):
        return unread

    def read() -> Column:
        reader = NumberReader(sheet, column, decimals)
        values, unreadable, *_ = reader.read(cells, batch.rows)
        missing = np.isnan(values) if unreadable is None else np.isnan(values) & ~unreadable
        if reader.unit and not unread.heading.unit:
            bare = to_mask(pc.match_substring_regex(text, _NO_UNIT)) & ~np.isnan(values)
            _refuse_stray_unit(reader.unit, batch.rows[bare], sheet.name, reader.name)
        heading = unread.heading._replace(unit=reader.unit)
        return replace(unread, heading=heading, numbers=values, missing=missing)

    try:
        return surveying(decimals, read)
    except InputError as error:
        return replace(unread, number_doubt=str(error))


def _refuse_stray_unit(unit: str, bare_rows: IntArray, place: str, name: str) -> None:
    """Beside "140 °F", a bare 60 may be in that unit too, or in the usual one."""
    if len(bare_rows) and not any(same_unit(unit, implied) for implied in _IMPLIED_UNITS):
        raise AmbiguityError(
            f'{place}, row {bare_rows[0]}: the number under "{name}" has no unit, but another '
            f"there is in {unit}. Write them all in one unit, and name it in the heading."
        )


def _with_times(column: Column, time: TimeColumns, batch: Batch, day_of: DayOf) -> Column:
    try:
        stamps: Stamps = time.read(batch.cells, day_of)
    except InputError as error:
        return replace(column, time_doubt=str(error))
    return replace(column, clock_ms=stamps.clock_ms, offset_ms=stamps.offset_ms)
