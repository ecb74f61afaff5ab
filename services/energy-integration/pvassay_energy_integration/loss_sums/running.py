"""What the inverters that nothing stopped or limited made of the light."""

import numpy as np

from pvassay_energy_integration.inverters.limits import AT_LIMIT
from pvassay_energy_integration.loss_sums.scene import NEAR_LIMIT, Scene
from pvassay_shared.arrays import BoolArray, CodeArray, FloatArray, ratio, sums_between
from pvassay_shared.schemas.energy.loss_sums import InverterSums, Restraint

_GOOD_W_M2 = 150
_MOSTLY = 0.9  # of an array's free inverters must be unclipped, or only the weak would be compared
_LEAST_LIMIT = 0.5  # of the rating
_SOUND = 0.85  # the least standing at which an inverter speaks for the others
_REACH = 1.5  # times its swing, the light may have passed its mean
_ROUNDS = 3


class Running:
    """Its matrices are inverters × the lit cells, in kWh."""

    def __init__(self, scene: Scene, kinds: CodeArray, corrected_w_m2: FloatArray) -> None:
        """`corrected_w_m2` is each array's light at 25 °C, over the output's own intervals."""
        operation, cells = scene.operation, scene.cells
        self.cells = lit = np.flatnonzero(scene.lit)
        self._cuts = lit.searchsorted(cells.day_cuts)
        self._day, self._hours = cells.day_of[lit] - 1, cells.hours[lit]
        self._rating_kw, self._light = operation.rating_w[:, None] / 1000, corrected_w_m2[:, lit]
        self._members = [np.flatnonzero(operation.plane == p) for p in range(len(self._light))]
        self._plane, self._limit_kw = operation.plane, operation.limit_w / 1000
        self._power_kw = np.nan_to_num(operation.power_w[:, lit], copy=False) / 1000
        self._free = (kinds[:, lit] == 0) & (scene.restraint[lit] == Restraint.NONE)
        self.energy_kwh = self._power_kw * self._hours

        self._peak_kw = self._peaks_kw()
        # With no limit known, the day's highest power may yet be one.
        suspect = np.where(self._peak_kw > _LEAST_LIMIT * self._rating_kw, self._peak_kw, np.inf)
        known = np.isfinite(self._limit_kw)
        reached = AT_LIMIT * np.where(known, self._limit_kw, suspect)
        self._unclipped = self._free & (self._power_kw < reached[:, self._day])
        self._steady = (kinds[:, lit] == 0) & (scene.restraint[lit] <= Restraint.EXPORT_LIMIT)
        self._steady &= self._unclipped | known[:, self._day] | ~self._free
        self._near_kw = np.where(known, NEAR_LIMIT * self._limit_kw, reached)
        self._near_export_kw = NEAR_LIMIT * scene.export_limit_w / 1000
        self._compared_kwh, self._peers_kwh = self._comparison()

    def by_array(
        self, corrected_w_m2: FloatArray, swing_w_m2: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Give each array's running energy in each cell, and what a level of 1 would have given."""
        worth_kw = self._rating_kw * ratio(self._compared_kwh, self._peers_kwh, 0)
        light = self._light[self._plane] / 1000
        reached = (self._light + _REACH * swing_w_m2[:, self.cells]) / 1000
        # Leave out by the light, and not by the power, what is near a limit: that picks no side.
        good = self._unclipped & (light > _GOOD_W_M2 / 1000)
        usual_kw = ratio(
            self._by_day(self.energy_kwh * good), self._by_day(light * good * self._hours), 0
        )
        running = self._steady & (
            reached[self._plane] < ratio(self._near_kw, usual_kw, np.inf)[:, self._day]
        )
        expected_kw = np.sum(self._by_plane(usual_kw)[:, self._day] * reached, axis=0)
        running &= expected_kw < self._near_export_kw
        # A stalled tracker follows the light in its own way, and is the last to reach its limit.
        running &= (2 * self._by_plane(running) > self._by_plane(self._steady))[self._plane]
        worth_kw *= worth_kw > _SOUND * self._rating_kw
        dull = ~(self._peers_kwh > 0)
        worth_kw = np.where(dull & self._alike(dull), self._rating_kw, worth_kw)
        worth = worth_kw[:, self._day] * (running & (light > 0))
        due = self._by_plane(worth) * corrected_w_m2[:, self.cells] * self._hours / 1000
        return self._by_plane(self.energy_kwh * (worth > 0)), due

    def daily_sums(self) -> list[InverterSums]:
        columns = {
            "compared_kwh": self._compared_kwh,
            "peers_kwh": self._peers_kwh,
            "free_kwh": self._by_day(self.energy_kwh * self._free),
            "limit_kw": np.where(np.isfinite(self._limit_kw), self._limit_kw, 0),
            "peak_kw": self._peak_kw,
        }
        return [
            InverterSums(**{name: values[:, day] for name, values in columns.items()})
            for day in range(len(self._cuts) - 1)
        ]

    def _comparison(self) -> tuple[FloatArray, FloatArray]:
        """Find the standings and the array's yield in turn, since not all run at every moment."""
        fair = self._by_plane(self._unclipped) >= _MOSTLY * self._by_plane(self._free)
        compared = self._unclipped & (fair & (self._light > _GOOD_W_M2))[self._plane]
        energy = self.energy_kwh * compared
        own, made = self._by_day(energy), self._by_plane(energy)
        worth_kw = np.broadcast_to(self._rating_kw, own.shape)
        for _ in range(_ROUNDS if len(own) > 1 else 1):
            yield_h = ratio(made, self._by_plane(worth_kw[:, self._day] * compared), 0)
            peers = self._by_day(yield_h[self._plane] * compared) * self._rating_kw
            worth_kw = self._rating_kw * ratio(own, peers, 0)
        return own, peers

    def _alike(self, marked: BoolArray) -> BoolArray:
        """Mark each inverter's days on which all of its array are marked."""
        return (self._by_plane(~marked) == 0)[self._plane]

    def _peaks_kw(self) -> FloatArray:
        peaks, filled = np.zeros(self._limit_kw.shape), np.diff(self._cuts) > 0
        if filled.any():
            peaks[:, filled] = np.maximum.reduceat(self._power_kw, self._cuts[:-1][filled], axis=1)
        return peaks

    def _by_day(self, amounts: FloatArray) -> FloatArray:
        return sums_between(amounts, self._cuts)

    def _by_plane(self, amounts: FloatArray | BoolArray) -> FloatArray:
        if len(self._members) == 1:
            return amounts.sum(axis=0, keepdims=True)
        return np.array([amounts[members].sum(axis=0) for members in self._members])
