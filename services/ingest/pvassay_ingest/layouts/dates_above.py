"""The date stands elsewhere: above the rows, which have only a time of day."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pvassay_ingest.cells.date_parsing import parse_stamp
from pvassay_ingest.layouts.series_table import SeriesTable, repeated, with_column
from pvassay_ingest.sheet import Batch, Sheet
from pvassay_ingest.text.delimited import TextSheet
from pvassay_ingest.text.sections import Row
from pvassay_ingest.times.column_search import find_clock
from pvassay_ingest.times.time_columns import Role, TimeColumns
from pvassay_shared.arrays import DAY_MS, IntArray
from pvassay_shared.errors import InputError
from pvassay_shared.handover.arrow import to_arrow
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.inspection import TableLayout
from pvassay_shared.schemas.plant.log_settings import LogSettings

_DATE = re.compile(
    r"(?<![\d.:/])(?:\d{1,4}([./-])\d\d?\1\d{1,4}|\d\d?\.?[ -][^\W\d]{3,9}\.?[ ,-]+\d\d(?:\d\d)?"
    r"|[^\W\d]{3,9}\.? \d\d?,? \d{4}|\d{4}年\d\d?月\d\d?日|20\d\d[01]\d[0-3]\d)(?!\d)"
)
_CLOCK = re.compile(r"T?\d\d?:\d\d(:\d\d)?")
_SIX_DIGITS = re.compile(r"(?i)(?:dat\w*|day|tag|fecha|giorno|jour)\W+(\d\d)(\d\d)(\d\d)\W*$")
_OF_THE_FILE = re.compile(
    r"(?i)export|creat|generat|print|download|erstellt|install|calib|firmw|vers"
)


def without_dates(text: str) -> str:
    return _CLOCK.sub("", _DATE.sub("", "" if _SIX_DIGITS.search(text) else text))


def titled_date(titles: Sequence[Row], sheet: TextSheet, settings: LogSettings) -> str:
    """Find the date of the rows under these titles, or nothing."""
    lines = [" ".join(row) for row in titles]
    lines = [line for line in lines if not _OF_THE_FILE.search(line)]
    dates = dict.fromkeys(date for line in lines for date in _dates_in(line))
    if len(dates) > 1:
        first, second, *_ = dates
        raise InputError(
            f'{sheet.name}: its rows have times alone, and both "{first}" and "{second}" stand '
            "above them. Keep the one that is their date, or give each row its own."
        )
    six = (
        _from_six_digits(x, sheet, settings) for line in lines if (x := _SIX_DIGITS.search(line))
    )
    return next(iter(dates), "") or next(six, "")


def dated(table: SeriesTable, starts: IntArray, dates: Sequence[str]) -> SeriesTable:
    """Give each row the date of its section. With none, try the sheet's name, and the file's."""
    names = (table.sheet.title, *(table.file_names or ())[:1])
    named = next((date for name in names for date in _dates_in(name.replace("_", " "))), "")
    dates, clock = [date or named for date in dates], find_clock(table.sheet)
    if not clock or not all(dates):
        return table

    def section_of(batch: Batch) -> IntArray:
        return np.searchsorted(starts, batch.rows, "right") - 1

    def start() -> Callable[[Batch], pa.Array]:
        return lambda batch: repeated(dates, section_of(batch))

    column = len(table.sheet.headings)
    time = TimeColumns({Role.STAMP: column, **clock})
    sheet = with_column(table.sheet, "the date above", start, [0])
    sheet = with_column(
        sheet, "days later", lambda: _Midnights(time, section_of), time.columns.values()
    )
    whole = TimeColumns({**time.columns, Role.DAYS_LATER: column + 1})
    return replace(table, sheet=sheet, time=whole, layout=TableLayout.DATE_ABOVE)


class _Midnights:
    """Counts the midnights that a section's rows have run through, as from 23:45 to 00:00."""

    def __init__(self, time: TimeColumns, section_of: Callable[[Batch], IntArray]) -> None:
        self._time, self._section_of = time, section_of
        self._last = (-1, 0.0, 0.0)  # the section, the time of day and the count

    def __call__(self, batch: Batch) -> pa.Array:
        cells = {
            **batch.cells,
            self._time.columns[Role.STAMP]: repeated(["1970-01-01"], 0 * batch.rows),
        }
        section = np.append(self._last[0], self._section_of(batch))
        clock_ms = np.append(self._last[1], self._time.read(cells, lambda date: 0).clock_ms)
        steps_ms = np.where(np.diff(section), 0, np.diff(clock_ms))
        small = np.abs(steps_ms) < DAY_MS / 8
        forwards = (steps_ms[small] >= 0).mean() > 0.95 if small.any() else False
        crossed = np.cumsum(np.append(self._last[2], forwards & (steps_ms < -0.85 * DAY_MS)))
        opened = np.maximum.accumulate(np.append(0, np.where(np.diff(section), crossed[1:], 0)))
        self._last = (section[-1], clock_ms[-1], crossed[-1] - opened[-1])
        return to_arrow((crossed - opened)[1:])


def _dates_in(text: str) -> Iterator[str]:
    return (found[0] for found in _DATE.finditer(text) if parse_stamp(found[0]))


def _from_six_digits(digits: re.Match[str], sheet: Sheet, settings: LogSettings) -> str:
    """Loggers write 240613 with the year first, so that their files sort."""
    one, two, three = digits.groups()
    year_first, sorts = f"20{one}-{two}-{three}", one + two + three in sheet.name
    if not parse_stamp(year_first) or (settings.date_order and not sorts):
        return f"{one}/{two}/20{three}"
    message = (
        f'{sheet.name}: the date "{one}{two}{three}" was read year first, as {year_first}. If the '
        'year is last, set `date_order` to "dmy" or "mdy" under `log` in the plant file.'
    )
    if not sorts and not any(warning.code == "date-order" for warning in sheet.warnings):
        sheet.warnings.append(Notice(code="date-order", message=message))
    return year_first
