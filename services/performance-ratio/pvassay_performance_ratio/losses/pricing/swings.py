"""How the light swings within a logger's interval, which its mean hides from a limit.

Under broken cloud the light is by turns that of a clear sky and that of shade. Under any sky it
climbs or sinks with the sun. The clear sky is the plant's own brightest light of those weeks.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pvassay_performance_ratio.losses.history import History
from pvassay_shared.arrays import DAY_MS, HOUR_MS, BoolArray, FloatArray, IntArray, ratio, sums_by
from pvassay_shared.schemas.energy.loss_sums import LONG_INTERVAL_MS

_JUMPS = (0, 0.03, 0.1, 0.25)  # in clearness from one interval to the next: each starts a sky
_SHADE = 0.25  # ours: the share of a clear sky's light that is left when a cloud hides the sun
_CLEAR_WINDOW_DAYS, _CLEAR_QUANTILE = 31, 0.9
_STEEPEST = 0.5
_HEAT_LOSS = 0.08  # for each kW/m² more: modules warm by about 23 K, and lose 0.35 % for each
_EVEN_SD = 1 / np.sqrt(12)  # of values spread evenly over a range of 1


class Moments(NamedTuple):
    """The kinds of moment in each bin."""

    times: FloatArray
    """Kinds × bins: their shares of its time."""
    yields: FloatArray
    """Kinds × arrays × bins: multiples of the yield in steady light."""

    @property
    def mean(self) -> FloatArray:
        return np.asarray(np.einsum("kb,kab->ab", self.times, self.yields))


@dataclass(frozen=True)
class Swings:
    """Its arrays have a value for each bin."""

    sky: IntArray
    """0 where a bin merges short intervals, and else higher the more its neighbours differ."""
    unsteady: FloatArray
    """The share by which short intervals' light stood out from their neighbours'."""
    sunny: FloatArray
    """The share of the time in the sun, were all of it sun or shade."""
    yields: FloatArray
    """As in `Moments`: under an even sky, then in the sun, and last in the shade."""

    @classmethod
    def of(cls, history: History) -> "Swings":
        bins = history.bins
        light, length_ms = bins.light_kwh_m2 / bins.hours, bins.end_ms - bins.start_ms
        whole = history.over_planes(light)
        timed = (history.by_day((length_ms > HOUR_MS) & (whole > 0)) == 0)[history.day]
        brightest = np.maximum.reduceat(whole, history.day.searchsorted(history.places))
        clear = light * ratio(_clear(history.on_calendar(brightest))[history.day, 0], whole, 1)
        slopes = [np.zeros(light.shape)]
        if timed.any():
            before, at, after = _clear_course(history, timed)
            clear = np.where(timed, at, clear)
            slope = _EVEN_SD * timed * ratio((after - before) / 2, at, 0)
            slopes = [way * slope.clip(-_STEEPEST, _STEEPEST) for way in (-1, 1)]
        clear = np.fmax(clear, light)
        clearness = ratio(whole, history.over_planes(clear), 1)
        jumps = np.pad(np.abs(np.diff(clearness)), 1)
        sunny = np.maximum(clearness - _SHADE, 0) / (1 - _SHADE)
        sun = np.minimum(ratio(clear, light, 1), ratio(np.ones(len(sunny)), sunny, 1))
        shade = ratio(1 - sunny * sun, 1 - sunny, 1)
        lights = np.array([*(own * (1 + slope) for own in (1, sun) for slope in slopes), shade])
        swing = ratio(history.over_planes(history.swing_kwh_m2), history.light_kwh_m2, 0)
        return cls(
            sky=timed * np.digitize(np.maximum(jumps[:-1], jumps[1:]), _JUMPS),
            unsteady=np.minimum(swing, _STEEPEST) * ~timed,
            sunny=sunny,
            yields=lights * (1 - _HEAT_LOSS * light * (lights - 1)),
        )

    def __getitem__(self, bins: IntArray) -> "Swings":
        return Swings(**{name: own[..., bins] for name, own in vars(self).items()})

    def moments(self, broken: FloatArray) -> Moments:
        """`broken` is the share of the time that is either sun or shade, under each sky.

        For short intervals, it is that share over how unsteady they are.
        """
        share = broken[self.sky] * np.where(self.sky, 1, self.unsteady) * (self.sunny < 1)
        slopes = len(self.yields) // 2
        times = np.repeat([1 - share, share * self.sunny], slopes, axis=0) / slopes
        return Moments(np.vstack([times, share * (1 - self.sunny)]), self.yields)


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
