"""Each day's cells, summed into bins."""

from itertools import pairwise, starmap

import numpy as np

from pvassay_energy_integration.laid_out import LaidOut
from pvassay_energy_integration.loss_sums.running import Running
from pvassay_energy_integration.loss_sums.scene import Scene
from pvassay_energy_integration.loss_sums.stops import daily_stops, stop_kinds
from pvassay_energy_integration.loss_sums.weather import Heat, daily_weather
from pvassay_shared.arrays import CodeArray, FloatArray, IntArray, sums_by
from pvassay_shared.schemas.energy.loss_sums import BAND_W_M2, BANDS, SUNNY_W_M2, Bins, LossSums


def loss_sums(laid: LaidOut) -> list[LossSums | None]:
    """Give each day's sums, or None where it has no time with both a resource and an output."""
    if not (laid.plant.resource_quantities and laid.operation):
        return [None] * len(laid.days)
    scene = Scene(laid, laid.operation)
    if not scene.accounted.any():
        return [None] * len(laid.days)
    heat, kinds = Heat(scene), stop_kinds(scene)
    as_logged, swing = scene.as_logged(heat.corrected_w_m2)
    running = Running(scene, kinds, as_logged)
    made = running.by_array(heat.corrected_w_m2, swing)
    parasitic_kwh = laid.cells.by_day(scene.parasitic_w * laid.cells.hours) / 1000
    days = zip(
        parasitic_kwh.tolist(),
        _Binning(scene, kinds, as_logged).daily_bins(heat, swing, running, *made),
        daily_stops(scene, kinds),
        running.daily_sums(),
        daily_weather(scene, heat),
        strict=True,
    )
    return [
        LossSums(parasitic_kwh=used, bins=bins, stops=stops, inverters=inverters, weather=weather)
        if len(bins.hours)
        else None
        for used, bins, stops, inverters, weather in days
    ]


class _Binning:
    """Time is cut wherever anything stops, starts or is held back, and then sorted by its light."""

    def __init__(self, scene: Scene, kinds: CodeArray, light_w_m2: FloatArray) -> None:
        self._scene, cells = scene, scene.cells
        self._cells = own = np.flatnonzero(scene.accounted)
        changes = (kinds[:, 1:] != kinds[:, :-1]).any(axis=0)
        held = np.isfinite(scene.allowed_w)
        for marks in (cells.day_of, scene.restraint, scene.lit, scene.long_interval, held):
            changes |= marks[1:] != marks[:-1]
        stretch = np.append(0, changes.cumsum())[own]
        bands = np.ceil(light_w_m2[:, own] / BAND_W_M2).clip(0, BANDS - 1).astype(np.int64)
        bands *= scene.light_w_m2[:, own] > 0
        key = 2 * stretch + (scene.laid.conditions.resource[own] > SUNNY_W_M2)
        for band in bands:
            _, first, key = np.unique(key * BANDS + band, return_index=True, return_inverse=True)
        self._bin, self._first, self._bands = key, own[first], bands[:, first]
        self._start_ms = cells.start_ms[own[stretch.searchsorted(stretch[first])]]
        self._end_ms = cells.end_ms[own[stretch.searchsorted(stretch[first], "right") - 1]]

    def daily_bins(
        self,
        heat: Heat,
        swing_w_m2: FloatArray,
        running: Running,
        made_kwh: FloatArray,
        due_kwh: FloatArray,
    ) -> list[Bins]:
        scene, cells = self._scene, self._scene.cells
        lit = self._bin[self._cells.searchsorted(running.cells)]
        amounts = {
            "hours": self._sum(np.full(len(cells), 1000.0)),
            "output_kwh": self._sum(scene.output_w),
            "inverters_kwh": self._binned(lit, running.energy_kwh.sum(axis=0)),
            "light_kwh_m2": np.array([*map(self._sum, scene.light_w_m2)]),
            "corrected_kwh_m2": np.array([*map(self._sum, heat.corrected_w_m2)]),
            "swing_kwh_m2": np.array([*map(self._sum, swing_w_m2)]),
            "running_kwh": np.array([self._binned(lit, own) for own in made_kwh]),
            "running_due_kwh": np.array([self._binned(lit, own) for own in due_kwh]),
            "band": self._bands,
            "restraint": scene.restraint[self._first],
            "start_ms": self._start_ms,
            "end_ms": self._end_ms,
        }
        cuts = self._start_ms.searchsorted(cells.edges_ms[cells.day_cuts]).tolist()
        wind, allowed = np.array([*map(self._sum, heat.wind_w_m2)]), self._sum(scene.allowed_w)
        windy, held = np.count_nonzero(wind, axis=0), np.isfinite(allowed)
        return [
            Bins(
                **{name: values[..., own] for name, values in amounts.items()},
                wind_kwh_m2=wind[:, own] if windy[own].any() else None,
                allowed_kwh=allowed[own] if held[own].any() else None,
            )
            for own in starmap(slice, pairwise(cuts))
        ]

    def _sum(self, rate: FloatArray) -> FloatArray:
        """Integrate W to kWh, or W/m² to kWh/m²."""
        return self._binned(self._bin, (rate * self._scene.cells.hours)[self._cells]) / 1000

    def _binned(self, bins: IntArray, amounts: FloatArray) -> FloatArray:
        return sums_by(bins, amounts, len(self._first))
