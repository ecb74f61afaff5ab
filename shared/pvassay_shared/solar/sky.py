"""Day and night at a plant, and the irradiation that a clear sky would bring."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pvassay_shared.arrays import HOUR_MS, MINUTE_MS, FloatArray, IntArray
from pvassay_shared.schemas.plant.plant_file import Plant, Technology
from pvassay_shared.solar.position import sine_of_elevation
from pvassay_shared.timeline.civil_time import Days
from pvassay_shared.timeline.spans import Spans

_STEP_MS = 10 * MINUTE_MS  # interpolating between these puts dawn within seconds


@dataclass(frozen=True)
class Sky:
    daylight: Spans
    _first_ms: int
    _clear_mw_m2: IntArray
    """In each step. Whole numbers add up exactly, whichever days are worked together."""
    _clear_before: IntArray

    @classmethod
    def over(cls, plant: Plant, days: Days) -> "Sky":
        """Work out the sky on these days and their two neighbours."""
        window, night_deg = days.with_neighbours(), plant.screening.night_elevation_deg
        site = plant.latitude, plant.longitude, night_deg, plant.technology
        return _sky(window.start_ms, window.end_ms, *site)

    def clear_sky_kwh_m2(self, start_ms: IntArray, end_ms: IntArray) -> FloatArray:
        """Give the clear-sky irradiation in each span."""
        return (self._clear_until(end_ms) - self._clear_until(start_ms)) / (1e6 * HOUR_MS)

    def _clear_until(self, time_ms: IntArray) -> IntArray:
        step, into_ms = np.divmod(time_ms - self._first_ms, _STEP_MS)
        return self._clear_before[step] * _STEP_MS + self._clear_mw_m2[step] * into_ms


@lru_cache(maxsize=4)  # screening and integration ask for the same sky in turn, in a few threads
def _sky(
    start_ms: int,
    end_ms: int,
    latitude: float,
    longitude: float,
    night_deg: float,
    kind: Technology,
) -> Sky:
    # The grid is tied to the epoch, so that dawn never depends on which days are asked for.
    time = np.arange(start_ms // _STEP_MS, end_ms // _STEP_MS + 2) * _STEP_MS
    height = sine_of_elevation(time, latitude, longitude)
    daylight = _above_zero(time, height - np.sin(np.radians(night_deg)))
    clear = np.rint(1e6 * _clear_sky_kw_m2(height, kind)).astype(np.int64)
    return Sky(daylight, int(time[0]) - _STEP_MS // 2, clear, np.cumsum(clear) - clear)


def _above_zero(time_ms: IntArray, values: FloatArray) -> Spans:
    above = values >= 0
    before = np.flatnonzero(above[:-1] != above[1:])
    share = values[before] / (values[before] - values[before + 1])
    crossings = time_ms[before] + np.rint(share * _STEP_MS / 1000).astype(np.int64) * 1000
    bounds = np.concatenate([time_ms[:1][above[:1]], crossings, time_ms[-1:][above[-1:]]])
    return Spans.merged(bounds[::2], bounds[1::2])


def _clear_sky_kw_m2(sine_of_elevation: FloatArray, technology: Technology) -> FloatArray:
    """Meinel's model: direct normal for a concentrator, and global horizontal for a flat plate.

    It only weighs omitted time against counted time, so its shape matters and its level does not.
    """
    up = sine_of_elevation > 0.01
    height = sine_of_elevation[up]
    direct = 1.353 * np.exp(np.log(0.7) * height**-0.678)
    clear = np.zeros(len(up))
    clear[up] = direct if technology is Technology.CPV else 1.1 * direct * height
    return clear
