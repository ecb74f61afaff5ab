"""Reading one log, which may be an archive of many files, into its own clean readings."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pvassay_ingest.faults import abridged, listed
from pvassay_ingest.layouts.detection import is_one_table, tables_of, with_series
from pvassay_ingest.layouts.keys import Named
from pvassay_ingest.layouts.series_table import SeriesTable
from pvassay_ingest.logs.channels import FACTOR, Matcher, fits_file, no_factor
from pvassay_ingest.logs.checks.bare_dates import BareDates
from pvassay_ingest.logs.checks.missing_columns import SeenColumns
from pvassay_ingest.logs.checks.on_change import on_change_advice
from pvassay_ingest.logs.checks.shared_columns import settle_shared_columns
from pvassay_ingest.logs.checks.stray_stamps import check_span, find_strays, stray_warnings
from pvassay_ingest.logs.lanes import Losses
from pvassay_ingest.logs.log import Log
from pvassay_ingest.logs.spill_to_disk import Spill
from pvassay_ingest.logs.table_reader import TableReader
from pvassay_ingest.logs.track import Track
from pvassay_ingest.numbers.decimal_marks import Decimals
from pvassay_ingest.numbers.number_reader import surveying
from pvassay_ingest.refusals import NoTableError
from pvassay_ingest.source import Source
from pvassay_ingest.times.column_search import is_dates_alone
from pvassay_ingest.times.log_dates import Dating, Logs, no_time
from pvassay_ingest.times.time_columns import Role
from pvassay_ingest.unpacking.book import Book, Entry
from pvassay_shared.arrays import IntArray
from pvassay_shared.errors import InputError
from pvassay_shared.handover.overlay import conflict_warnings
from pvassay_shared.handover.readings import Series
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.plant.channel import Channel, Key
from pvassay_shared.schemas.plant.plant_file import Plant

Progress = Callable[[float], None]


def named_by(channels: Sequence[Channel]) -> Named:
    return Named([name for x in channels for name in (*x.columns, x.times) if name])


class LogReader:
    def __init__(
        self, plant: Plant, book: Book, logs: Logs, spill: Spill, seen: SeenColumns
    ) -> None:
        self._plant, self._book, self._spill, self._seen = plant, book, spill, seen
        self._dating = Dating(book, logs)
        self._log = Log(book.name)
        self._losses = Losses(Counter(), Counter())

    def read(self, progress: Progress) -> Log:
        log, name, done = self._log, self._book.name, 0

        def report(share: float) -> None:
            progress((done + share) / len(self._book))

        for entry in self._book.entries(log.warnings):
            try:
                self._read_entry(entry, report)
            except NoTableError as error:
                self._book.pass_over(error, log.warnings)
            done += 1
        if not log.tracks:
            raise InputError(log.warnings[0].message)
        settle_shared_columns(log, self._spill)
        self._multiply()
        self._set_strays_aside()
        log.warnings += [
            *self._dating.warnings,
            *self._loss_warnings(),
            *on_change_advice(self._plant, log),
        ]
        for warning in conflict_warnings(log.conflicts()):
            log.warnings.append(Notice(code=warning.code, message=f"{name}: {warning.message}"))
        log.warnings = abridged(log.warnings, name)
        return log

    def _read_entry(self, entry: Entry, progress: Progress) -> None:
        settings, seen, tracks = self._plant.log, SeenColumns(), len(self._log.tracks)
        by_key: dict[Key | None, list[Channel]] = defaultdict(list)
        for channel in self._plant.channels:
            if fits_file(channel, entry.file_names):
                by_key[settings.key if channel.key is None else channel.key].append(channel)
        for key, channels in by_key.items():
            own, named = settings.model_copy(update={"key": key}), named_by(channels)
            for table in tables_of(self._book, entry, own, named):
                self._read_table(table, channels, named, key, seen, progress)
        if not by_key:
            seen.add(SeriesTable(entry.sheet, None, file_names=entry.file_names))
        self._seen.update(seen)
        if len(self._log.tracks) == tracks:
            raise NoTableError(seen.holds_none(self._plant))

    def _read_table(
        self,
        table: SeriesTable,
        channels: Sequence[Channel],
        named: Named,
        key: Key | None,
        seen: SeenColumns,
        progress: Progress,
    ) -> None:
        """Read it as its first rows suggest, and again if its stamps then show more devices."""
        day_of, as_one = self._dating.day_of(table.sheet), is_one_table(self._book)
        reader = self._pass(
            table if as_one else with_series(table, day_of, named, key), channels, progress
        )
        tracks = [lane.track for lane in reader.lanes]
        days: IntArray = np.array(
            [day for track in tracks for day in track.repeated_days], np.int64
        )
        in_order = bool(reader.table.key) or all(track.was_in_order for track in tracks)
        if not as_one and (len(days) or not in_order or not tracks):
            again = with_series(table, day_of, named, key, days)
            if not set(again.key) <= set(reader.table.key):
                reader = self._pass(again, channels, progress)
        seen.add(reader.table, reader.devices.names())
        if reader.lanes:
            self._keep(reader)

    def _pass(
        self, table: SeriesTable, channels: Sequence[Channel], progress: Progress
    ) -> TableReader:
        sheet, matcher = table.sheet, Matcher(table, channels)
        # Pushed rows were JSON, whose mark is a point whatever the logger writes in its files.
        pushed = isinstance(self._book.origin, Source) and self._book.origin.any_file
        decimals = Decimals(
            sheet,
            "."
            if pushed
            else None
            if sheet.format.container.endswith("json")
            else self._plant.log.decimal,
        )

        def new_reader() -> TableReader:
            return TableReader(self._plant, table, matcher, decimals, self._spill)

        if not table.key and not matcher.of((reader := new_reader()).devices, 0):
            return reader
        day_of = self._dating.day_of(sheet)
        if (
            table.time
            and (
                reader := surveying(decimals, lambda: new_reader().read(day_of, progress))
            ).has_rows
        ):
            return reader
        raise no_time(sheet, self._plant.log)

    def _keep(self, reader: TableReader) -> None:
        table, log = reader.table, self._log
        log.warnings += reader.warnings()
        for lane in reader.lanes:
            lane.count(self._losses)
            log.tracks.append(lane.track)
        if (
            table.time
            and reader.only_midnights
            and not table.intervals
            and not is_one_table(self._book)
        ):
            typed = table.sheet.format.container.endswith(("parquet", "dataframe"))
            bare = is_dates_alone(table.sheet, table.time) or (None if typed else False)
            dates = BareDates(
                self._plant,
                table.sheet.name,
                self._spill,
                spelled_bare=bare,
                in_months=Role.YEAR_AND_MONTH in table.time.columns,
            )
            for lane in reader.lanes:
                log.tracks += dates.restamp(lane.track, lane.zone)
            log.warnings += dates.warnings

    def _multiply(self) -> None:
        """Multiply the channels whose two factors are on different rows, at their common stamps."""
        log, feeds = self._log, self._log.feeds()
        for first in {x.channel.id: x for x in feeds if x.needs_factor}.values():
            ids = (first.channel.id, first.channel.id + FACTOR)
            only = {
                feed
                for feed in feeds
                if feed.channel.id in ids and (feed.needs_factor or feed.channel.id == ids[1])
            }
            if all(feed.needs_factor for feed in only):
                raise no_factor(log.name, first.channel, ())
            pairs = (log.between(*span, only) for span in log.windows(only))
            products = (_product(pair[ids[0]], pair[ids[1]]) for pair in pairs if len(pair) == 2)
            log.tracks.append(Track.of(self._spill, replace(first, needs_factor=False), products))
            for feed in only:
                feed.in_use = False
        for feed in feeds:
            feed.in_use &= not feed.channel.id.endswith(FACTOR)

    def _set_strays_aside(self) -> None:
        log, name = self._log, self._book.name
        strays = find_strays(log.extents())
        for stray in strays:
            for track in log.tracks:
                track.discard(stray.first_ms, stray.last_ms)
        log.warnings += stray_warnings(strays, name)
        if not (extents := log.extents()):
            blank = f"{name}: its channels' cells are all blank. Export it again."
            raise InputError(log.warnings[-1].message if strays else blank)
        check_span(name, min(extents).first_ms, max(extent.last_ms for extent in extents))

    def _loss_warnings(self) -> Iterator[Notice]:
        for code, counts, what, remedy in (
            ("error-codes", self._losses.error_codes, "error codes", ""),
            (
                "bad-quality",
                self._losses.bad_quality,
                "values that are not marked as good",
                " The channel's `good` can list other marks that mean good.",
            ),
        ):
            if counts:
                each = listed(f'{count:,} in "{name}"' for name, count in counts.items())
                yield Notice(
                    code=code,
                    message=f"{self._book.name}: {what} were taken as missing: {each}.{remedy}",
                )


def _product(one: Series, other: Series) -> Series:
    time_ms, mine, theirs = np.intersect1d(one.time_ms, other.time_ms, return_indices=True)
    return Series(time_ms, one.values[mine] * other.values[theirs])
