"""Fitting the level with a line, the seasons, and dirt that gathers until something removes it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import softmax

from pvassay_performance_ratio.losses.trends.series import YEAR_DAYS, DailySeries, robust_sd
from pvassay_performance_ratio.losses.trends.state_space import Problem, Solution
from pvassay_shared.arrays import BoolArray, FloatArray
from pvassay_shared.schemas.energy.long_view import Habits

START, SLOPE = 0, 1  # the first two coefficients
_WEATHER = slice(-3, None)

# What is believed before the data are seen: the start, the slope a year, two harmonics of the
# year, the warmth, the cloud and its square, and the dirt's rate a day.
_PRIOR_MEAN = np.array([0, -0.005, 0, 0, 0, 0, 0, 0, 0, 0])
_PRIOR_SD = np.array([10, 0.02, 0.02, 0.02, 0.005, 0.005, 0.002, 0.03, 0.03, 0.005])
_HELD = 1e-6  # on a prior's scatter, to hold its coefficient

_FULL_DAY_H = 4  # with less light than this, a day's level is noisier
_FIRST_DIRT_SD = 0.05
_STORM_SD = 0.03
_OUTLIER_SDS = 3
_JUMP_SDS = 3.5
_LINGERING_COST = 3
_ODD_DAYS = 12
_ROUNDS = 3

_CHOICES = {
    "noise": 0.001 * 1.3 ** np.arange(20),
    "weather": 0.001 * 1.4 ** np.arange(14),
    "weather_days": np.array([1, 2, 4, 8, 16]),
    "wander": 0.001 * 1.6 ** np.arange(8),
    "rate": 0.00002 * 1.8 ** np.arange(9),
    "shock": 0.0001 * 2.0 ** np.arange(7),
    "fading": np.array([0, 0.003, 0.007, 0.015, 0.03]),
    "cleaning_mm": 0.3 * 1.3 ** np.arange(17),
    "sharpness": np.array([1, 3, 12]),
    "left": np.array([0, 0.1, 0.2, 0.35]),
}
_OF_DIRT = ("rate", "shock", "fading")
_OF_RAIN = ("cleaning_mm", "sharpness", "left")
_FIRST_GUESS = dict(zip(_CHOICES, (5, 4, 2, 1, 5, 3, 0, 10, 1, 0), strict=True))


def regressors(series: DailySeries) -> FloatArray:
    years = series.age_days / YEAR_DAYS
    waves = (wave(2 * np.pi * turns * years) for turns in (1, 2) for wave in (np.cos, np.sin))
    weather = np.nan_to_num([series.warmth_k, series.cloud, series.cloud**2])
    return np.column_stack([np.ones(len(series)), years, *waves, *weather])


@dataclass(frozen=True)
class Sawtooth:
    """One round of the fit. Each learns from the last which days were outliers or cleanings."""

    series: DailySeries
    columns: FloatArray
    prior_mean: FloatArray
    prior_sd: FloatArray
    soils: bool
    risen: BoolArray
    """The days on which the level rose as if cleaned, with no record of it."""
    fallen: BoolArray
    """The days on which it fell, as after a dust storm."""
    odd: BoolArray
    dirt_before: FloatArray
    outlying: FloatArray
    """The factor on each day's variance."""

    @classmethod
    def of(
        cls, series: DailySeries, *, soils: bool, coefficients: FloatArray | None = None
    ) -> "Sawtooth":
        """Start a fit, or with `coefficients` carry one on to later days."""
        mean, sd = _PRIOR_MEAN, _PRIOR_SD * np.append(np.ones(len(_PRIOR_SD) - 1), soils or _HELD)
        if coefficients is not None:
            mean, sd = coefficients, _PRIOR_SD * _HELD
        days = len(series)
        never = np.zeros(days, dtype=bool)
        start = never, never, never, np.full(days, 0.01), np.ones(days)
        return cls(series, regressors(series), mean, sd, soils, *start)

    def fitted(self, habits: Habits | None = None) -> tuple["Sawtooth", Habits, Solution]:
        """Fit in rounds, and learn the habits unless they are given."""
        fit, places = self, dict(_FIRST_GUESS)
        own = habits or _habits(places)
        for _ in range(_ROUNDS):
            fit = fit._learnt(own)._learnt(own)
            if not habits:
                places = fit._likeliest(places)
                own = _habits(places)
        return fit, own, fit.solve(own)

    def with_slope(self, slope: float) -> "Sawtooth":
        """Hold the line to a slope that was found another way."""
        mean, sd = self.prior_mean.copy(), self.prior_sd.copy()
        mean[SLOPE], sd[SLOPE] = slope, sd[SLOPE] * _HELD
        return replace(self, prior_mean=mean, prior_sd=sd)

    def slope_variance(self, habits: Habits, slope: float) -> float:
        """Give the mean square by which the truth may lie from a slope.

        It turns on how far the level wanders, which a few years hardly show. So each amount of
        wander counts as much as it is likely.
        """
        each = [self.solve(habits.model_copy(update={"wander": w})) for w in _CHOICES["wander"]]
        squares = [s.covariance[SLOPE, SLOPE] + (s.coefficients[SLOPE] - slope) ** 2 for s in each]
        return float(softmax([-own.deviance / 2 for own in each]) @ squares)

    def without_weather(self, solution: Solution) -> FloatArray:
        """Give the level, less what each day's warmth and cloud did to it."""
        return self.series.level - self.columns[:, _WEATHER] @ solution.coefficients[:-1][_WEATHER]

    def washed_off(self, habits: Habits) -> FloatArray:
        """Give the share of the dirt that each day's rain or cleaning removes."""
        rain = np.nan_to_num(self.series.rain_mm) / habits.cleaning_mm
        by_rain = (1 - habits.left) * -np.expm1(-(np.minimum(rain, 100) ** habits.sharpness))
        return np.where(self.series.washed, 1, np.where(self.risen, 1 - habits.left, by_rain))

    def solve(self, habits: Habits) -> Solution:
        series, off, before = self.series, self.washed_off(habits), self.dirt_before
        # Nobody knows just how much a shower removes, nor at what hour of its day.
        doubt = 0.6 * off * (1 - off) + 0.03 * off + 0.15 * self.risen
        shock_variance = habits.shock**2 + doubt**2 * (before**2 + 0.003**2)
        shock_variance[self.fallen] += _STORM_SD**2
        shock_variance[0] = _FIRST_DIRT_SD**2
        variance = habits.noise**2 * self._noisiness * self.outlying
        variance += (0.5 * off * before) ** 2 * self.soils
        return Solution(
            Problem(
                np.nan_to_num(series.level),
                np.where(series.known & ~self.odd, variance, np.inf),
                self.columns,
                self.prior_mean,
                self.prior_sd,
                kept=(1 - off) * (1 - habits.fading) * self.soils,
                shock_variance=shock_variance if self.soils else np.full(len(series), 1e-12),
                scatter=habits,
            )
        )

    @cached_property
    def _noisiness(self) -> FloatArray:
        """The factor on a clear day's variance."""
        dimness = np.maximum(_FULL_DAY_H / np.where(self.series.known, self.series.light, 1), 1)
        return dimness * (1 + 4 * np.nan_to_num(self.series.cloud))

    def _learnt(self, habits: Habits) -> "Sawtooth":
        solution, known = self.solve(habits), self.series.known
        residuals = solution.residuals / np.sqrt(self._noisiness)
        usual = max(robust_sd(residuals[known]), habits.noise)
        outlying = np.maximum(np.abs(residuals) / (_OUTLIER_SDS * usual), 1) ** 2
        before = np.append(0, np.maximum(solution.dirt[:-1], 0))
        learnt = replace(self, dirt_before=before, outlying=outlying)
        if not self.soils:
            return learnt
        jumps = self._jumps(solution, habits)
        risen, fallen = self.risen | (jumps > 0), self.fallen | (jumps < 0)
        # What rises and soon falls back was no cleaning, but a spell of odd readings.
        odd = self.odd.copy()
        for day in np.flatnonzero(risen):
            if (back := fallen[day : day + _ODD_DAYS]).any():
                odd[day : day + back.argmax() + 1] = True
        return replace(learnt, risen=risen & ~odd, fallen=fallen & ~odd, odd=odd)

    def _jumps(self, solution: Solution, habits: Habits) -> FloatArray:
        """Give 1 on a dry day when the level rose beyond chance, and -1 when it fell."""
        rises = solution.rises
        size, dry = np.abs(rises), self.series.known & (self.washed_off(habits) < 0.5)
        sudden = dry & (size > _JUMP_SDS * robust_sd(rises[dry]))
        sudden &= size == maximum_filter1d(size, 7)
        sudden[0] = False
        if len(days := np.flatnonzero(sudden)):
            sudden[days] = size[days] > _JUMP_SDS * solution.rises_sd(days)
        return np.sign(rises) * sudden

    def _likeliest(self, places: dict[str, int]) -> dict[str, int]:
        """Move each habit along its choices for as long as that makes the data likelier."""
        rains = self.soils and np.nansum(self.series.rain_mm) > 0
        fixed = (*_OF_DIRT * (not self.soils), *_OF_RAIN * (not rains))
        best = self._cost(places)
        for name in (name for name in _CHOICES if name not in fixed):
            began = places[name]
            for step in (1, -1):
                while 0 <= places[name] + step < len(_CHOICES[name]):
                    trial = places | {name: places[name] + step}
                    if (deviance := self._cost(trial)) >= best - 0.1:
                        break
                    places, best = trial, deviance
                if places[name] != began:
                    break
        return places

    def _cost(self, places: dict[str, int]) -> float:
        """Dirt that never goes can pass for a lower level, so it needs evidence."""
        lingering = places["fading"] + places["left"]
        return self.solve(_habits(places)).deviance + _LINGERING_COST * lingering


def _habits(places: dict[str, int]) -> Habits:
    return Habits(**{name: float(_CHOICES[name][place]) for name, place in places.items()})
