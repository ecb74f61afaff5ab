"""Reading, all at once, the devices whose columns are read in the same way."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from pvassay_ingest.layouts.quality import Quality
from pvassay_ingest.layouts.series_table import SeriesTable
from pvassay_ingest.logs.channels import FACTOR
from pvassay_ingest.logs.spill_to_disk import Spill
from pvassay_ingest.logs.track import Track
from pvassay_ingest.numbers.decimal_marks import Decimals
from pvassay_ingest.numbers.number_reader import NumberReader
from pvassay_ingest.sheet import Batch
from pvassay_ingest.times.clock_changes import Clock, Rows
from pvassay_ingest.times.stamped_rows import Stamped
from pvassay_shared.arrays import BoolArray, FloatArray, IntArray
from pvassay_shared.handover.arrow import to_numpy
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.plant.channel import Channel
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.text.units import Dimension, Unit

# What a 16- or 32-bit register holds when its device has nothing to say. Each is an error code
# only where the channel could not really read it.
_FULL_REGISTERS = (65535, 6553.5, 32767, 3276.7, -32768, -3276.8, 2**31 - 1, 2**32 - 1)
_POSSIBLE = {
    Dimension.IRRADIANCE: (-100.0, 2000.0),
    Dimension.TEMPERATURE: (-100.0, 200.0),
    Dimension.SPEED: (0.0, 150.0),
    Dimension.DEPTH: (0.0, 1000.0),
    Dimension.SHARE: (-2.0, 2.0),
    Dimension.ANGLE: (-360.0, 360.0),
}
_POSSIBLE_OF_RATING = (-0.1, 1.5)

_LEAST_REGISTER = min(map(abs, _FULL_REGISTERS))


class Recipe(NamedTuple):
    """How cells become a channel's values."""

    columns: tuple[int, ...]
    qualities: tuple[Quality, ...]
    unit: Unit
    scale: float
    is_factor: bool
    """True if a cell is only a factor of the channel, and so in another unit."""

    @classmethod
    def of(
        cls, channel: Channel, columns: tuple[int, ...], qualities: tuple[Quality, ...]
    ) -> "Recipe":
        is_factor = bool(channel.times) or channel.id.endswith(FACTOR)
        return cls(columns, qualities, channel.unit, channel.scale, is_factor)


class Manner(NamedTuple):
    """How rows become a channel's stamps."""

    zone: tzinfo
    along: float
    """How far into its interval a reading is stamped, in a table that knows the intervals."""
    on_change: bool
    """True if a blank says only that the value has not changed."""


class Losses(NamedTuple):
    """By channel, the values that were taken as missing."""

    error_codes: Counter[str]
    bad_quality: Counter[str]


class Lane:
    def __init__(
        self,
        plant: Plant,
        table: SeriesTable,
        manner: Manner,
        recipes: Sequence[Recipe],
        decimals: Decimals,
        spill: Spill,
    ) -> None:
        self._plant, self._table, self._manner, self._recipes = plant, table, manner, recipes
        self._readers = [
            [
                NumberReader(
                    table.sheet,
                    column,
                    decimals,
                    plant.log.missing,
                    None if x.is_factor else x.unit,
                )
                for column in x.columns
            ]
            for x in recipes
        ]
        self._room = spill.counted_in
        self._clock = Clock(manner.zone, table.sheet.name)
        self._takes = np.zeros(0, dtype=bool)
        self._lost: list[Counter[tuple[int, int]]] = [Counter(), Counter()]  # by device and column
        self.zone, self.track = manner.zone, Track(spill)

    def read(self, found: Stamped, devices: int) -> None:
        """Read this lane's rows. `devices` counts those that the table has shown so far."""
        if found.devices is not None and len(self.track.feeds) < devices:
            if len(self._takes) != devices:
                self._takes = np.isin(np.arange(devices), list(self.track.feeds))
            found = found.take(self._takes[found.devices])
        if not len(found.batch.rows):
            return
        verdicts: dict[Quality, BoolArray] = {}
        values, blank = zip(
            *(self._values(at, found, verdicts) for at in range(len(self._recipes))), strict=True
        )
        if self._manner.on_change:
            found, values = found.take(~blank[0]), (values[0][~blank[0]],)
        columns = [*values, *self._shifts_ms(found.batch)]
        if len(found.batch.rows):
            self._add(self._clock.place(found.stamps, columns, found.batch.rows, found.devices))

    def finish(self) -> IntArray:
        """Settle the track, and give the stamps at which a device's rows disagree."""
        for rows in self._clock.release():
            self._add(rows)
        return self.track.settle()

    def warnings(self) -> Iterator[Notice]:
        yield from self._clock.warnings()
        yield from (x for readers in self._readers for reader in readers for x in reader.warnings())

    def count(self, losses: Losses) -> None:
        for total, own in zip(losses, self._lost, strict=True):
            for (device, at), count in own.items():
                if (feed := self.track.feeds[device][at]).in_use:
                    total[feed.channel.id.removesuffix(FACTOR)] += count

    def _values(
        self, at: int, found: Stamped, verdicts: dict[Quality, BoolArray]
    ) -> tuple[FloatArray, BoolArray]:
        """Give one column in base units, and for a log on change which of its cells are blank."""
        recipe, batch = self._recipes[at], found.batch
        numbers = [x.read(batch.cells[x.column], batch.rows) for x in self._readers[at]]
        logged = [each.values for each in numbers]
        values = logged[0] * logged[1] if len(logged) > 1 else logged[0]
        if (factor := recipe.scale * recipe.unit.factor) != 1 or recipe.unit.offset:
            values = values * factor
            values += recipe.unit.offset
        codes = [x.codes for x in numbers if x.codes is not None]
        if any(each.largest >= _LEAST_REGISTER for each in numbers):
            codes += self._full_registers(at, logged, values, found.devices)
        for quality in recipe.qualities:
            if quality not in verdicts:
                verdicts[quality] = quality.bad(batch.cells[quality.column])
        bad = [verdicts[quality] for quality in recipe.qualities]
        blank = np.isnan(values) if self._manner.on_change else np.empty(0, dtype=bool)
        for lost, masks in zip(self._lost, (codes, bad), strict=True):
            if masks and (mask := np.logical_or.reduce(masks)).any():
                values = np.where(mask, np.nan, values)
                counts = [mask.sum()] if found.devices is None else np.bincount(found.devices[mask])
                lost.update({(int(x), at): int(counts[x]) for x in np.flatnonzero(counts)})
        if self._manner.on_change:
            spoken = [*codes, *bad, *(x.unreadable for x in numbers if x.unreadable is not None)]
            blank &= ~np.logical_or.reduce([blank & False, *spoken])
        return values, blank

    def _full_registers(
        self, at: int, logged: Sequence[FloatArray], values: FloatArray, devices: IntArray | None
    ) -> list[BoolArray]:
        full = np.logical_or.reduce([np.isin(each, _FULL_REGISTERS) for each in logged])
        if not len(rows := np.flatnonzero(full)):
            return []
        owners, own = np.unique(0 * rows if devices is None else devices[rows], return_inverse=True)
        ranges = [_possible(self._plant, self.track.feeds[int(x)][at].channel) for x in owners]
        lowest, highest = np.reshape(ranges, (-1, 2))[own].T
        full[rows] = (values[rows] < lowest) | (values[rows] > highest)
        return [full]

    def _shifts_ms(self, batch: Batch) -> list[FloatArray]:
        """They go through the clock beside the values, since they are to be added in UTC."""
        if (intervals := self._table.intervals) is None:
            return []
        elapsed_ms, length_ms = (
            to_numpy(batch.cells[x], np.float64) for x in (intervals.elapsed, intervals.length)
        )
        return [elapsed_ms + self._manner.along * length_ms]

    def _add(self, rows: Rows) -> None:
        if self._table.intervals:
            rows = Rows(
                rows.time_ms + rows.values[-1].astype(np.int64), rows.values[:-1], rows.devices
            )
        if self._room:
            self._room.take(rows.time_ms, len(rows.values))
        self.track.add(rows)


def _possible(plant: Plant, channel: Channel) -> tuple[float, float]:
    if channel.unit.dimension is not Dimension.POWER or not plant.rated_power_w:
        return _POSSIBLE.get(channel.unit.dimension, (-np.inf, np.inf))
    rating = (
        plant.layout.inverter(channel.inverter).rated_power_w
        if channel.inverter
        else plant.rated_power_w
    )
    return _POSSIBLE_OF_RATING[0] * rating, _POSSIBLE_OF_RATING[1] * rating
