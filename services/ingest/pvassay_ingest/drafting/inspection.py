"""What a file holds, and how it was read, with no plant file to say what it means."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np

from pvassay_ingest.drafting.profiles import Profile, as_series
from pvassay_ingest.drafting.table_profiles import TableProfiles
from pvassay_ingest.faults import abridged
from pvassay_ingest.layouts.detection import logs_together, tables_of, with_series
from pvassay_ingest.layouts.keys import Named
from pvassay_ingest.layouts.series_table import SeriesTable
from pvassay_ingest.logs.checks.stray_stamps import check_span, find_strays, stray_warnings
from pvassay_ingest.logs.log_reader import Progress
from pvassay_ingest.logs.track import BIN_MS, Extent
from pvassay_ingest.numbers.decimal_marks import Decimals
from pvassay_ingest.numbers.number_reader import surveying
from pvassay_ingest.times.log_dates import Dating, Logs
from pvassay_ingest.times.time_columns import Role
from pvassay_ingest.times.timestamps import Stamps
from pvassay_ingest.unpacking.book import Book, Readable, open_book
from pvassay_shared.arrays import SECOND_MS, FloatArray, IntArray
from pvassay_shared.handover.table import to_moment
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.inspection import DecimalMark, FileFormat, Inspection, TableLayout
from pvassay_shared.schemas.plant.log_settings import DateOrder, LogSettings

_OF_SEVERAL_DEVICES = (TableLayout.ROW_PER_DEVICE, TableLayout.BLOCK_PER_DEVICE)


@dataclass
class Contents:
    """All that was found in one file."""

    name: str
    tables: list[str] = field(default_factory=list)
    formats: list[FileFormat] = field(default_factory=list)
    rows: int = 0
    stamps: list[Stamps] = field(default_factory=list)
    devices: list[IntArray] = field(default_factory=list)
    """Whose each of those stamps is. Each table has numbers of its own."""
    profiles: list[Profile] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def inspect(
    origin: Readable,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    progress: Progress = lambda share: None,
) -> Inspection:
    return inspection_of(*read_contents([origin], date_order, decimal, progress))


def inspection_of(contents: Contents) -> Inspection:
    series, found = as_series(contents.profiles, loosely=False), contents.formats[0]
    devices = len({profile.device for profile in series} - {""}) or 1
    if devices > 1 and not any(profile.device for profile in contents.profiles):
        found = found.model_copy(update={"layout": TableLayout.SHEET_PER_DEVICE})
    elif devices == 1 and found.layout in _OF_SEVERAL_DEVICES:
        found = found.model_copy(update={"layout": TableLayout.WIDE, "key_columns": ()})
    timing = _timing(contents, apart=devices > 1)
    return Inspection(
        file=contents.name,
        tables=tuple(dict.fromkeys(contents.tables)),
        format=found,
        rows=contents.rows - timing.strays,
        first=timing.first,
        last=timing.last,
        interval_s=timing.interval_s,
        devices=devices,
        columns=tuple(profile.summary() for profile in series),
        warnings=tuple(abridged([*contents.warnings, *timing.warnings], contents.name)),
    )


def read_contents(
    origins: Sequence[Readable],
    date_order: DateOrder | None,
    decimal: DecimalMark | None,
    progress: Progress,
    most_rows: float = math.inf,
) -> list[Contents]:
    """Every stamp is held. So stop soon after `most_rows` in all, though each file is begun."""
    logs = logs_together(origins, LogSettings(date_order=date_order, decimal=decimal), Named())
    read: list[Contents] = []
    for origin in origins:
        with open_book(origin) as book:
            inspector = _Inspector(book, logs, lambda x: progress((len(read) + x) / len(origins)))
            read.append(inspector.read(most_rows - sum(contents.rows for contents in read)))
    return read


class _Inspector:
    def __init__(self, book: Book, logs: Logs, progress: Progress) -> None:
        self._book, self._settings, self._progress = book, logs.settings, progress
        self._dating = Dating(book, logs)
        self._contents = Contents(book.name)
        self._devices = 0

    def read(self, most_rows: float) -> Contents:
        contents, book = self._contents, self._book
        entries = enumerate(book.entries(contents.warnings))
        for done, table in (
            (done, table)
            for done, entry in entries
            for table in tables_of(book, entry, self._settings, Named())
        ):
            self._read_table(table, done, most_rows - contents.rows)
            if contents.rows > most_rows:
                message = (
                    f"{book.name}: the service looked no further than its first {contents.rows:,} "
                    "rows. An upload reads them all, and so does `pvassay inspect`."
                )
                contents.warnings.insert(0, Notice(code="partly-inspected", message=message))
                break
        contents.warnings += self._dating.warnings
        return contents

    def _read_table(self, table: SeriesTable, done: int, most_rows: float) -> None:
        contents, day_of = self._contents, self._dating.day_of(table.sheet)
        table = with_series(table, day_of, Named(), None, np.empty(0, np.int64))
        decimals = Decimals(table.sheet, self._settings.decimal)

        def report(share: float) -> None:
            self._progress((done + share) / len(self._book))

        found = surveying(
            decimals, lambda: TableProfiles(table, decimals).read(day_of, report, most_rows)
        )
        contents.rows += found.rows
        contents.stamps += (stamps for stamps, _ in found.stamps)
        contents.devices += (
            devices.astype(np.int64) + self._devices for _, devices in found.stamps
        )
        self._devices += len(found.devices.keys)
        contents.profiles += found.profiles()
        contents.warnings += found.warnings()
        contents.tables.append(table.sheet.name)
        contents.formats.append(self._format(table, decimals))

    def _format(self, table: SeriesTable, decimals: Decimals) -> FileFormat:
        sheet, ruling = table.sheet, self._dating.rulings.get(table.sheet.names)
        roles = table.time.columns if table.time else {}
        timed = [x for role, x in roles.items() if role is not Role.DAYS_LATER]
        made_up = table.layout in (TableLayout.BLOCK_PER_DEVICE, TableLayout.TIME_PER_TAG)
        judges = [x.column for x in table.qualities if sheet.sampled(x.column)]
        found = {
            "decimal": decimals.shared_mark(table.values) if sheet.format.separator else None,
            "time_columns": tuple(sheet.names[column] for column in timed),
            "date_order": ruling.order if ruling and ruling.matters else None,
            "layout": table.layout,
            "key_columns": tuple(sheet.names[column] for column in table.key[made_up:]),
            "quality_columns": tuple(sheet.names[column] for column in judges),
        }
        return sheet.format.model_copy(update=found)


class _Timing(NamedTuple):
    warnings: list[Notice]
    strays: int = 0
    first: datetime | None = None
    last: datetime | None = None
    interval_s: float | None = None


def _timing(contents: Contents, *, apart: bool) -> _Timing:
    """Give the first and last stamps and the median step, and note what is odd about them."""
    if not contents.stamps:
        return _Timing([])
    clock_ms, offset_ms = (np.concatenate(x) for x in zip(*contents.stamps, strict=True))
    time_ms = clock_ms - np.nan_to_num(offset_ms)
    order = np.argsort(time_ms, kind="stable")
    strays = find_strays(_extents(time_ms[order]))
    warnings = stray_warnings(strays, contents.name)
    for stray in strays:
        order = order[(time_ms[order] < stray.first_ms) | (time_ms[order] > stray.last_ms)]
    if not len(order):
        return _Timing(warnings, len(time_ms))
    check_span(contents.name, time_ms[order[0]], time_ms[order[-1]])
    first, last = (to_moment(clock_ms[at], offset_ms[at]) for at in order[[0, -1]])
    steps_ms = np.diff(time_ms[order])
    if apart:
        devices = np.concatenate(contents.devices)
        order = order[np.argsort(devices[order], kind="stable")]
        steps_ms = np.diff(time_ms[order])[np.diff(devices[order]) == 0]
    if len(contents.tables) == 1 and (repeats := int((steps_ms == 0).sum())):
        message = f"{contents.name}: {repeats:,} of its rows repeat an earlier stamp."
        warnings.append(Notice(code="repeated-stamps", message=message))
    steps_ms = steps_ms[steps_ms > 0]
    interval_s = float(np.median(steps_ms)) / SECOND_MS if len(steps_ms) else None
    return _Timing(warnings, len(time_ms) - len(order), first, last, interval_s)


def _extents(rising_ms: FloatArray) -> list[Extent]:
    runs = np.split(rising_ms, np.flatnonzero(np.diff(rising_ms) > BIN_MS) + 1)
    return [Extent(int(run[0]), int(run[-1]), len(run)) for run in runs]
