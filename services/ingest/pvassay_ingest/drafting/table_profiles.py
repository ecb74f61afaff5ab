"""Profiling every series of one table, in one pass."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from pvassay_ingest.drafting.profiles import Profile
from pvassay_ingest.faults import Faults
from pvassay_ingest.layouts.devices import Devices
from pvassay_ingest.layouts.series_table import SeriesTable
from pvassay_ingest.numbers.decimal_marks import Decimals
from pvassay_ingest.numbers.number_reader import NumberReader, number_shortcut
from pvassay_ingest.sheet import blank_rows, filtered, without_totals
from pvassay_ingest.times.clock_changes import Rows, joined
from pvassay_ingest.times.stamped_rows import Stamped, stamped_batches
from pvassay_ingest.times.timestamps import DayOf, Stamps
from pvassay_shared.arrays import FloatArray, IntArray
from pvassay_shared.handover.arrow import to_numpy
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.inspection import TableLayout

_HELD_VALUES = 4_000_000  # before they are sorted by device and time, and let go
_REGISTERS = {"B": "export", "E": "import"}  # by the first letter of a NEM12 suffix


class TableProfiles:
    def __init__(self, table: SeriesTable, decimals: Decimals) -> None:
        self._table, self._decimals, self._faults = table, decimals, Faults()
        self._readers = [NumberReader(table.sheet, column, decimals) for column in table.values]
        numbers = sum(not table.sheet.holds_words(x) for x in table.values) if table.key else 1
        self.devices = Devices(table, numbers)
        self._profiles: dict[int, list[Profile]] = {}
        self._held: list[Rows] = []
        self.rows = 0
        self.stamps: list[tuple[Stamps, IntArray]] = []
        """With each row's device."""

    def read(
        self, day_of: DayOf, progress: Callable[[float], None], most_rows: float
    ) -> "TableProfiles":
        for stamps, batch, devices in self._batches(day_of):
            devices = np.zeros(len(batch.rows), np.uint8) if devices is None else devices
            if intervals := self._table.intervals:
                stamps = stamps._replace(
                    clock_ms=stamps.clock_ms + to_numpy(batch.cells[intervals.elapsed], np.float64)
                )
            self.rows += len(batch.rows)
            self.stamps += [(stamps, devices)] if self._table.time else []
            values = [
                self._values(at, Stamped(stamps, batch, devices))
                for at in range(len(self._readers))
            ]
            self._held.append(Rows(stamps.clock_ms.astype(np.int64), values, devices))
            if sum(len(rows.time_ms) for rows in self._held) * len(values) > _HELD_VALUES:
                self._let_go()
            progress(batch.share)
            if self.rows > most_rows:
                break
        self._let_go()
        return self

    def profiles(self) -> Iterator[Profile]:
        table, names = self._table, self.devices.names()
        in_rows = bool(table.key) and table.layout is not TableLayout.BLOCK_PER_DEVICE
        for device in range(len(self.devices.keys)):
            units = sorted(self.devices.units.get(device, ()))
            for reader, profile in zip(self._readers, self._of(device), strict=True):
                # With no name and no numbers, it is a separator at the end of each row.
                if (
                    profile.count
                    or profile.bad_quality
                    or (profile.heading.aliases and not table.key)
                ):
                    unit = units[0] if units and reader.column in table.sole_values else reader.unit
                    profile.heading = profile.heading._replace(unit=unit)
                    profile.sheet, profile.device, profile.in_rows = (
                        table.owner,
                        names[device],
                        in_rows,
                    )
                    profile.sole = table.sole_values == [reader.column]
                    if table.layout is TableLayout.NEM12:
                        profile.hint = _REGISTERS.get(self.devices.keys[device][1][0], "reactive")
                    yield profile

    def warnings(self) -> Iterator[Notice]:
        sheet = self._table.sheet
        yield from (*sheet.warnings, *self._faults.warnings(sheet.name))
        for at, reader in enumerate(self._readers):
            if any(own[at].count for own in self._profiles.values()):  # else it is words
                yield from reader.warnings()

    def _batches(self, day_of: DayOf) -> Iterator[Stamped]:
        table, sheet = self._table, self._table.sheet
        words = [quality.column for quality in table.qualities]
        shortcut = table.shortcut(
            number_shortcut(sheet, self._decimals, table.values), words, offsets=True
        )
        columns = [*table.values, *words, *table.companions]
        if table.time:
            yield from stamped_batches(
                sheet, table.time, day_of, columns, self._faults, shortcut, self.devices.of
            )
        elif columns:
            for batch in sheet.batches(columns, self._faults, shortcut):
                kept = without_totals(filtered(batch, ~blank_rows(batch)), self._faults)
                yield Stamped(
                    Stamps(kept.rows.astype(float), np.full(len(kept.rows), np.nan)), kept, None
                )

    def _values(self, at: int, found: Stamped) -> FloatArray:
        reader, cells, devices = self._readers[at], found.batch.cells, found.devices
        assert devices is not None
        values, _, codes, _ = reader.read(cells[reader.column], found.batch.rows)
        if codes is not None:
            for device, count in zip(*np.unique(devices[codes], return_counts=True), strict=True):
                self._of(int(device))[at].error_codes += int(count)
        for quality in (x for x in self._table.qualities if x.speaks_of(reader.column)):
            bad = quality.bad(cells[quality.column]) & ~np.isnan(values)
            for device, count in zip(*np.unique(devices[bad], return_counts=True), strict=True):
                self._of(int(device))[at].bad_quality += int(count)
            values = np.where(bad, np.nan, values)
        return values

    def _of(self, device: int) -> list[Profile]:
        if device not in self._profiles:
            self._profiles[device] = [
                Profile(self._table.sheet.headings[x]) for x in self._table.values
            ]
        return self._profiles[device]

    def _let_go(self) -> None:
        if not self._held:
            return
        rows, self._held = joined(self._held), []
        assert rows.devices is not None
        order = np.lexsort((rows.time_ms, rows.devices))
        devices, time_ms = rows.devices[order], rows.time_ms[order]
        cuts = [0, *(np.flatnonzero(np.diff(devices)) + 1).tolist(), len(order)]
        for at, column in enumerate(rows.values):
            values = column[order]
            for start, stop in pairwise(cuts):
                profile = self._of(int(devices[start]))[at]
                profile.add(values[start:stop])
                profile.first_ms = min(profile.first_ms, time_ms[start])
                profile.last_ms = max(profile.last_ms, time_ms[stop - 1])
