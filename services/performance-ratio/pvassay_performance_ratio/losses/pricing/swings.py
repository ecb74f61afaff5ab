"""What the logs show of how the light swung within each interval.

The clear sky is the plant's own brightest light of those weeks.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pvassay_performance_ratio.losses.history import History
from pvassay_shared.arrays import DAY_MS, HOUR_MS, BoolArray, FloatArray, IntArray, ratio, sums_by
from pvassay_shared.schemas.energy.loss_sums import LONG_INTERVAL_MS

_CLEAR_WINDOW_DAYS, _CLEAR_QUANTILE = 31, 0.9
_STEEPEST = 0.5
_EVEN_SD = 1 / np.sqrt(12)  # of values spread evenly over a range of 1


@dataclass(frozen=True)
class Swings:
    """Its arrays have a value for each bin."""

    timed: BoolArray
    """Whether it is one long interval, with its time of day. Otherwise it merges short ones."""
    clearness: FloatArray
    """The plant's light over the clear sky's."""
    jump: FloatArray
    """By how much that differs from the neighbouring intervals'."""
    unsteady: FloatArray
    """The share by which short intervals' light stood out from their neighbours'."""
    light: FloatArray
    """Arrays × bins, as are those that follow, in kW/m²."""
    clear: FloatArray
    """The clear sky's light, as a multiple of that."""
    slope: FloatArray
    """The scatter under an even sky, as the sun climbs or sinks through a long interval."""

    @classmethod
    def of(cls, history: History) -> "Swings":
        bins = history.bins
        light, length_ms = bins.light_kwh_m2 / bins.hours, bins.end_ms - bins.start_ms
        whole = history.over_planes(light)
        timed = (history.by_day((length_ms > HOUR_MS) & (whole > 0)) == 0)[history.day]
        brightest = np.maximum.reduceat(whole, history.day.searchsorted(history.places))
        clear = light * ratio(_clear(history.on_calendar(brightest))[history.day, 0], whole, 1)
        rise = np.zeros(light.shape)
        if timed.any():
            before, at, after = _clear_course(history, timed)
            clear = np.where(timed, at, clear)
            rise = timed * ratio(np.abs(after - before) / 2, at, 0)
        clear = np.fmax(clear, light)
        clearness = ratio(whole, history.over_planes(clear), 1)
        jumps = np.pad(np.abs(np.diff(clearness)), 1)
        swing = ratio(history.over_planes(history.swing_kwh_m2), history.light_kwh_m2, 0)
        return cls(
            timed=timed,
            clearness=clearness,
            jump=np.where(timed, np.maximum(jumps[:-1], jumps[1:]), swing * clearness),
            unsteady=np.minimum(swing, _STEEPEST) * ~timed,
            light=light,
            clear=ratio(clear, light, 1),
            slope=_EVEN_SD * np.minimum(rise, _STEEPEST),
        )

    def __getitem__(self, bins: IntArray) -> "Swings":
        return Swings(**{name: own[..., bins] for name, own in vars(self).items()})


def _clear_course(history: History, timed: BoolArray) -> FloatArray:
    """Give the clear sky's light one interval before each bin, in it, and one after it."""
    bins, slots = history.bins, DAY_MS // LONG_INTERVAL_MS
    starts_ms, first, stretch = np.unique(bins.start_ms, return_index=True, return_inverse=True)
    places = history.days.start_ms // LONG_INTERVAL_MS + np.arange((len(history) + 1) * slots)
    times_ms = (places + 0.5) * LONG_INTERVAL_MS
    within = np.maximum(starts_ms.searchsorted(times_ms, "right") - 1, 0)
    seen = timed[first][within] & (times_ms < bins.end_ms[first][within])
    asked_ms = bins.start_ms + np.outer([-0.5, 0.5, 1.5], bins.end_ms - bins.start_ms)
    found, hours = [], sums_by(stretch, bins.hours, len(first))
    for own in bins.light_kwh_m2:
        light = np.where(seen, (sums_by(stretch, own, len(first)) / hours)[within], np.nan)
        clear = np.nan_to_num(_clear(light.reshape(-1, slots)).ravel())
        found.append(np.interp(asked_ms, times_ms, clear))
    return np.stack(found, axis=1)


def _clear(by_day: FloatArray) -> FloatArray:
    window = pd.DataFrame(by_day).rolling(_CLEAR_WINDOW_DAYS, center=True, min_periods=1)
    return window.quantile(_CLEAR_QUANTILE, interpolation="higher").to_numpy()
