"""A run of ledger rows as arrays: over the calendar, over the bins, and over the inverters."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pvassay_performance_ratio.inverters.history import fits
from pvassay_performance_ratio.inverters.settling import settled
from pvassay_shared.arrays import BoolArray, FloatArray, IntArray, ratio, sums_by
from pvassay_shared.errors import InputError
from pvassay_shared.schemas.energy.ledger import LedgerDay
from pvassay_shared.schemas.energy.loss_sums import (
    Bins,
    InverterSums,
    LossSums,
    Stop,
    Stops,
)
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.timeline.civil_time import Days


@dataclass(frozen=True)
class Units:
    """The inverters. A plant with only a meter is one."""

    rating_kw: FloatArray
    plane: IntArray
    unlisted_kw: FloatArray
    """For each array, the rating that the meter sees and no logged inverter has."""

    @classmethod
    def of(cls, plant: Plant) -> "Units":
        layout = plant.layout
        if not layout.logs_inverters:
            return cls(np.array([(plant.rated_power_w or 0) / 1000]), np.zeros(1, int), np.zeros(1))
        rating_kw = np.array([own.rated_power_w / 1000 for own in layout.inverters])
        plane = np.array([own.plane for own in layout.inverters])
        whole_kw = np.array([(own.rated_power_w or 0) / 1000 for own in layout.planes])
        return cls(rating_kw, plane, whole_kw - np.bincount(plane, rating_kw, len(whole_kw)))

    def __len__(self) -> int:
        return len(self.plane)

    @cached_property
    def members(self) -> list[IntArray]:
        """Each array's inverters."""
        return [np.flatnonzero(self.plane == place) for place in range(len(self.unlisted_kw))]

    @cached_property
    def plane_kw(self) -> FloatArray:
        return np.bincount(self.plane, self.rating_kw, len(self.unlisted_kw)) + self.unlisted_kw

    @cached_property
    def listed(self) -> float:
        """Their share of the plant's rating."""
        return float(self.rating_kw.sum() / self.plane_kw.sum())


def can_account_for(plant: Plant) -> bool:
    return bool(plant.resource_quantities and plant.sides)


def require_resource_and_output(plant: Plant) -> None:
    if not can_account_for(plant):
        lacking = "a power channel" if plant.resource_quantities else "an irradiance channel"
        raise InputError(
            f'Losses are the light less the output, and "{plant.name}" does not log both. Add '
            f"{lacking} to its plant file."
        )


def usable(plant: Plant, row: LedgerDay) -> bool:
    """Tell whether a row has sums for losses that fit the plant file, which may have changed."""
    if row.losses is None:
        return False
    if plant.layout.logs_inverters:
        return fits(plant, row) and len(row.losses.bins.band) == len(plant.layout.planes)
    return row.inverters is None


class History:
    def __init__(self, plant: Plant, rows: Sequence[LedgerDay]) -> None:
        """Take rising rows, of which at least one is `usable`."""
        rows = [row for row in settled(plant, rows) if usable(plant, row)]
        self.plant, self.rows, self.units = plant, rows, Units.of(plant)
        self.days = Days(rows[0].date, rows[-1].date, plant.zone)
        self.places = np.array([(row.date - self.days.first).days for row in rows])
        self.sums = sums = [row.losses for row in rows if row.losses]
        self.bins = _joined([own.bins for own in sums])
        self.stops = Stops.joined([own.stops for own in sums])
        self.day = np.repeat(self.places, [len(own.bins.hours) for own in sums])
        """Each bin's place in the calendar."""
        self.inverters = InverterSums(
            **{name: self._by_inverter(name) for name in InverterSums.model_fields}
        )
        """Days × inverters."""

    def __len__(self) -> int:
        return len(self.days)

    def with_wind(self, share: float) -> "History":
        """Let the wind cool the modules by a share of what their modelled temperature has."""
        other, bins, factor = copy(self), self.bins, 1 + (share - 1) * self.owed_to_wind
        scaled = {
            "corrected_kwh_m2": bins.corrected_kwh_m2 * factor,
            "running_due_kwh": bins.running_due_kwh * factor,
        }
        other.bins = bins.model_copy(update=scaled)
        return other

    @cached_property
    def owed_to_wind(self) -> FloatArray:
        """Arrays × bins: that share of the corrected irradiation."""
        wind_kwh_m2 = self._optional("wind_kwh_m2", "band", 0)
        return ratio(wind_kwh_m2, self.bins.corrected_kwh_m2, 0)

    @cached_property
    def swing_kwh_m2(self) -> FloatArray:
        return self._optional("swing_kwh_m2", "band", 0)

    @cached_property
    def allowed_kwh(self) -> FloatArray:
        return self._optional("allowed_kwh", "hours", np.inf)

    def by_day(self, amounts: FloatArray | BoolArray) -> FloatArray:
        """Sum the bins' amounts over each day of the calendar."""
        return sums_by(self.day, amounts, len(self))

    def daily(self, read: Callable[[LossSums], float | None]) -> FloatArray:
        """Give a value of each day's sums, and NaN where there is none."""
        return self.on_calendar([read(own) for own in self.sums])

    def on_calendar(self, values: Sequence[float | None] | FloatArray) -> FloatArray:
        spread = np.full(len(self), np.nan)
        spread[self.places] = np.array(values, dtype=float)
        return spread

    def over_planes(self, amounts: FloatArray | IntArray) -> FloatArray:
        """Average the arrays' amounts, by their ratings."""
        return self.units.plane_kw @ amounts / self.units.plane_kw.sum()

    @cached_property
    def light_kwh_m2(self) -> FloatArray:
        return self.over_planes(self.bins.light_kwh_m2)

    @cached_property
    def plant_band(self) -> IntArray:
        return np.rint(self.over_planes(self.bins.band)).astype(np.intp)

    def without(self, *kinds: Stop) -> BoolArray:
        """Mark the bins in which no inverter had a stop of these kinds."""
        stops = self.stops[np.isin(self.stops.kind, kinds)]
        first, stop = self.bins_between(stops.start_ms, stops.end_ms)
        size = len(self.day) + 1
        begun, ended = (np.bincount(own, minlength=size).cumsum() for own in (first, stop))
        return (begun == ended)[:-1]

    def bins_between(self, start_ms: IntArray, end_ms: IntArray) -> tuple[IntArray, IntArray]:
        """Give the first bin of each span of whole bins, and the one after its last."""
        return self.bins.start_ms.searchsorted(start_ms), self.bins.start_ms.searchsorted(end_ms)

    def _optional(self, name: str, like: str, unsaid: float) -> FloatArray:
        """Join a column of the bins that a row may leave out."""
        parts = [getattr(own.bins, name) for own in self.sums]
        said = np.repeat([own is not None for own in parts], np.bincount(self.day)[self.places])
        column = np.full(getattr(self.bins, like).shape, float(unsaid))
        if said.any():
            column[..., said] = np.concatenate([own for own in parts if own is not None], axis=-1)
        return column

    def _by_inverter(self, name: str) -> FloatArray:
        values = np.zeros((len(self), len(self.units)))
        values[self.places] = [getattr(own.inverters, name) for own in self.sums]
        return values


def _joined(parts: Sequence[Bins]) -> Bins:
    """Join the columns that every row has."""
    names = (name for name, field in Bins.model_fields.items() if field.is_required())
    return Bins(**{n: np.concatenate([getattr(own, n) for own in parts], axis=-1) for n in names})
