"""Gathering the dates that decide a log's date order, only if the log turns out to need one."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa

from pvassay_ingest.cells.date_parsing import NumericDate
from pvassay_ingest.faults import Faults
from pvassay_ingest.refusals import AmbiguityError, NoTableError
from pvassay_ingest.sheet import LABELS, Sheet, Shortcut, encoded
from pvassay_ingest.times.column_search import find_time_columns
from pvassay_ingest.times.date_order import (
    Ruling,
    refuse_half_converted,
    settle_order,
    stated_order,
)
from pvassay_ingest.times.time_columns import Role, TimeColumns
from pvassay_ingest.times.timestamps import DayOf, read_stamps
from pvassay_ingest.unpacking.book import Book, Readable, open_book
from pvassay_shared.arrays import DAY_MS
from pvassay_shared.errors import InputError
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.plant.log_settings import LogSettings
from pvassay_shared.text.headings import find_column
from pvassay_shared.text.suggestions import suggestion

DatesByLogger = dict[tuple[str, ...], set[NumericDate]]
"""Sheets with the same column names are taken to come from one logger, which has one order."""
Timed = Callable[[Book], Iterable[tuple[Sheet, TimeColumns | None]]]
"""Gives a file's tables, each with the columns that hold its time."""


class Logs:
    """Logs that were given together. One that cannot settle its own order asks the others."""

    def __init__(self, logs: Sequence[Readable], settings: LogSettings, timed: Timed) -> None:
        self._logs, self.settings, self.timed = logs, settings, timed

    @cached_property
    def dates(self) -> DatesByLogger:
        dates: DatesByLogger = defaultdict(set)
        for log in self._logs if len(self._logs) > 1 else ():
            with open_book(log) as book:
                for names, found in _gather(self.timed(book)).items():
                    dates[names] |= found
        return dates


class Dating:
    """The date order of each sheet of one log."""

    def __init__(self, book: Book, logs: Logs) -> None:
        self._book, self._logs = book, logs
        self.rulings: dict[tuple[str, ...], Ruling] = {}

    @property
    def warnings(self) -> list[Notice]:
        return [warning for ruling in self.rulings.values() for warning in ruling.warnings]

    def day_of(self, sheet: Sheet) -> DayOf:
        names = sheet.names

        def day(date: NumericDate) -> int | None:
            if names not in self.rulings:
                self.rulings[names] = self._settle(sheet, date)
            return date.day(self.rulings[names].order)

        return day

    def _settle(self, sheet: Sheet, date: NumericDate) -> Ruling:
        known = (self._book.name, self._logs.settings.date_order, stated_order(sheet.headings))
        own = self._dates[sheet.names] | {date}
        try:
            return settle_order(own, *known)
        except AmbiguityError:
            return settle_order(own | self._logs.dates[sheet.names], *known)

    @cached_property
    def _dates(self) -> DatesByLogger:
        return _gather(self._logs.timed(self._book))


def time_columns_of(sheet: Sheet, settings: LogSettings) -> TimeColumns | None:
    """Find a sheet's time, where the plant file says that it is or else wherever it seems to be.

    A plant has one `timestamp` but may have several loggers, so a sheet without it is searched.
    """
    names = [settings.timestamp] if isinstance(settings.timestamp, str) else settings.timestamp
    among = [find_column(sheet.headings, [name], sheet.name) for name in names or ()]
    named = [column for column in among if column is not None]
    if not names or len(named) < len(among):
        return find_time_columns(sheet)
    found = find_time_columns(sheet, named)
    if found is None and sheet.sample:
        example = " ".join(sheet.sample[0][column] for column in named)
        raise InputError(
            f'{sheet.name}: "{example:.80}" under `log.timestamp` is not a date and time. '
            "Name other columns, or write the stamps as 2024-06-30 14:00."
        )
    return found


def no_time(sheet: Sheet, settings: LogSettings) -> NoTableError:
    if not sheet.sample:
        return NoTableError(f"{sheet.name}: no rows under the header. Export it again.")
    hint = (
        suggestion(settings.timestamp, sheet.names) if isinstance(settings.timestamp, str) else ""
    )
    return NoTableError(
        f"{sheet.name}: no column holds dates and times, such as 2024-06-30 14:00.{hint} "
        "Add one, or name it with `log.timestamp` in the plant file."
    )


def dates_in(sheet: Sheet, columns: Iterable[pa.Array]) -> set[NumericDate]:
    """Collect the dates whose order is not in their spelling."""
    dates: set[NumericDate] = set()
    other_days: set[int] = set()

    def note(date: NumericDate) -> int:
        dates.add(date)
        return 0

    for cells in columns:
        clock_ms = read_stamps(encoded(cells)[0] if cells.type == LABELS else cells, note).clock_ms
        if sheet.format.separator is None:
            other_days.update(map(int, np.unique(clock_ms[clock_ms > DAY_MS] // DAY_MS)))
    refuse_half_converted(dates, other_days, sheet.name)
    return dates


def _gather(sheets: Iterable[tuple[Sheet, TimeColumns | None]]) -> DatesByLogger:
    dates: DatesByLogger = defaultdict(set)
    for sheet, time in sheets:
        if time and Role.STAMP in time.columns:
            column = time.columns[Role.STAMP]
            batches = sheet.batches([column], Faults(), Shortcut({column: LABELS}, "."))
            dates[sheet.names] |= dates_in(sheet, (batch.cells[column] for batch in batches))
    return dates
