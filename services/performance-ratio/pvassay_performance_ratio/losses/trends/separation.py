"""Ageing and dirt told apart, by the best method that the data can support."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pvassay_performance_ratio.losses.trends.dips import Dips, find_dips
from pvassay_performance_ratio.losses.trends.sawtooth import SLOPE, START, Sawtooth, regressors
from pvassay_performance_ratio.losses.trends.series import YEAR_DAYS, DailySeries
from pvassay_performance_ratio.losses.trends.state_space import Solution
from pvassay_performance_ratio.losses.trends.year_on_year import year_on_year
from pvassay_shared.arrays import BoolArray, FloatArray
from pvassay_shared.schemas.energy.long_view import DirtMargins, Habits, Trend
from pvassay_shared.schemas.energy.losses import Degradation, DegradationMethod, SoilingMethod

DAYS_FOR_AGEING = 730
DAYS_FOR_DIRT = 90

_LEAST_DAYS_FOR_AGEING = 200  # with a level
_LEAST_DAYS_FOR_DIRT = 60
_MOST_DAYS = 0.7  # the share on which a gauge or a soiling station must have worked
_LEAST_CLEANINGS = 3
_EVIDENT_SDS = 3
_SDS = 2.1  # of a 95 % interval whose scatter is itself estimated
_CURVE_SD_YEAR = 0.0003  # an ageing plant clips less, and moves along its inverters' curve
_VISIBLE_CLEANING = 0.005

# What the model itself may miss, from simulated plants whose dirt follows other laws. Each pair is
# a share of the level and a share of the dirt found: first below the estimate, and then above it.
_MARGINS = {
    SoilingMethod.MEASURED: ((0.005, 0.1), (0.005, 0.1)),
    SoilingMethod.DRY_SPELLS: ((0.001, 0.03), (0.002, 0.1)),
    SoilingMethod.RECOVERIES: ((0.005, 0.05), (0.005, 0.4)),
}


@dataclass(frozen=True)
class Course:
    """The level's parts on each day of the calendar. Their product is the level."""

    new: FloatArray
    """Of the plant when new and clean, in the day's season and weather."""
    aged: FloatArray
    soiled: FloatArray
    cleaned: BoolArray
    dips: Dips

    @property
    def left(self) -> FloatArray:
        """The share of the new, clean plant's level that age and dirt leave."""
        return self.aged * self.soiled


class _Fit(NamedTuple):
    sawtooth: Sawtooth
    habits: Habits
    solution: Solution


def find_trend(series: DailySeries) -> tuple[Trend, Course]:
    """Learn from all the days. Too few give a constant level, and no ageing or dirt."""
    dips = find_dips(series)
    measured = series.share_with(series.soiling_ratio) >= _MOST_DAYS
    own = _fit_for(series, dips, measured)
    method = SoilingMethod.MEASURED if measured else None
    if own.known.sum() < _LEAST_DAYS_FOR_DIRT or _span_days(own) < DAYS_FOR_DIRT:
        trend = Trend(coefficients=_constant(own), soiling=_margins(method))
        return trend, _course(series, trend, dips, None)

    fit = None
    if not measured:
        fit = _Fit(*Sawtooth.of(own, soils=True).fitted())
        method = _method_shown(fit)
    if fit is None or method is None:
        fit = _Fit(*Sawtooth.of(own, soils=False).fitted())
    degradation = None
    if _span_days(own) >= DAYS_FOR_AGEING and own.known.sum() >= _LEAST_DAYS_FOR_AGEING:
        fit, degradation = _ageing(fit, method, dips)
    trend = Trend(
        coefficients=fit.solution.coefficients.tolist(),
        habits=fit.habits,
        soils=fit.sawtooth.soils,
        degradation=degradation,
        soiling=_soiling_margins(fit, method),
    )
    return trend, _course(series, trend, dips, fit)


def carry_on(trend: Trend, series: DailySeries) -> Course:
    """Follow the dirt through later days, with all else as it was learnt."""
    dips, fit = find_dips(series), None
    if trend.habits and trend.soils:
        own = _fit_for(series, dips, measured=False)
        start = Sawtooth.of(own, soils=True, coefficients=np.array(trend.coefficients))
        fit = _Fit(*start.fitted(trend.habits))
    return _course(series, trend, dips, fit)


def _fit_for(series: DailySeries, dips: Dips, measured: bool) -> DailySeries:
    level = series.level - np.log(_station(series)) if measured else series.level
    return replace(series, level=np.where(dips.days, np.nan, level))


def _station(series: DailySeries) -> FloatArray:
    read = np.flatnonzero(~np.isnan(series.soiling_ratio))
    if not len(read):
        return np.ones(len(series))
    return np.interp(np.arange(len(series)), read, series.soiling_ratio[read])


def _span_days(series: DailySeries) -> float:
    """Count the days from the first to the last. Either may be dark, so a fortnight is forgiven."""
    return min(len(series), int(np.ptp(np.flatnonzero(series.known))) + 14)


def _constant(series: DailySeries) -> list[float]:
    coefficients = [0.0] * (regressors(series).shape[1] + 1)
    if (known := series.known).any():
        coefficients[START] = float(np.average(series.level[known], weights=series.light[known]))
    return coefficients


def _method_shown(fit: _Fit) -> SoilingMethod | None:
    """Dirt shows only where it is seen to go. Else it trades against ageing freely."""
    sawtooth, series = fit.sawtooth, fit.sawtooth.series
    recorded = (sawtooth.washed_off(fit.habits) > 0.5) & ~sawtooth.risen
    if series.share_with(series.rain_mm) >= _MOST_DAYS and recorded.sum() >= _LEAST_CLEANINGS:
        return SoilingMethod.DRY_SPELLS
    rate, variance = fit.solution.coefficients[-1], fit.solution.covariance[-1, -1]
    # Chance makes as many sudden falls as rises.
    cleanings = recorded.sum() + sawtooth.risen.sum() - sawtooth.fallen.sum()
    evident = (
        cleanings >= 1.5 + 0.5 * len(series) / YEAR_DAYS and rate > _EVIDENT_SDS * variance**0.5
    )
    return SoilingMethod.RECOVERIES if evident else None


def _ageing(fit: _Fit, soiling: SoilingMethod | None, dips: Dips) -> tuple[_Fit, Degradation]:
    sawtooth, solution = fit.sawtooth, fit.solution
    years = len(sawtooth.series) / YEAR_DAYS
    slope = solution.coefficients[SLOPE]
    margin = _SDS * np.sqrt(sawtooth.slope_variance(fit.habits, slope) + _CURVE_SD_YEAR**2)
    low, high = slope - margin, slope + margin
    method = DegradationMethod.CLEAN_LEVEL
    if soiling is SoilingMethod.MEASURED:
        method = DegradationMethod.MEASURED_SOILING
    elif soiling is None and (found := year_on_year(sawtooth.without_weather(solution))):
        method, slope, margin = DegradationMethod.YEAR_ON_YEAR, found[0], _SDS * found[1]
        low, high = min(low, slope - margin), max(high, slope + margin)
        sawtooth = sawtooth.with_slope(slope)
        fit = _Fit(sawtooth, fit.habits, sawtooth.solve(fit.habits))
    # A step that is no ageing tilts a line by up to 1.5 times its depth over the whole span.
    high += 1.5 * sum(depth for _, depth in dips.steps) / years
    rate, low, high = (float(100 * np.expm1(own * years) / years) for own in (slope, low, high))
    return fit, Degradation(rate_pct_year=rate, low=low, high=high, method=method)


def _soiling_margins(fit: _Fit, method: SoilingMethod | None) -> DirtMargins | None:
    series, habits = fit.sawtooth.series, fit.habits
    if method is None:
        if len(series) < YEAR_DAYS:
            return None
        hidden = 2 * float(np.linalg.norm([habits.noise, habits.weather, habits.wander]))
        return _margins(SoilingMethod.RECOVERIES, 0, hidden)
    light = np.where(series.known, series.light, 0)
    margin = _SDS * fit.solution.mean_dirt_sd(light / light.sum())
    return _margins(method, margin, margin, _SDS * habits.weather * fit.sawtooth.soils)


def _margins(
    method: SoilingMethod | None, below: float = 0, above: float = 0, of_a_day: float = 0
) -> DirtMargins | None:
    if method is None:
        return None
    (under, share_under), (over, share_over) = _MARGINS[method]
    return DirtMargins(
        method=method,
        below=below + under,
        above=above + over,
        share_below=share_under,
        share_above=share_over,
        of_a_day=of_a_day,
    )


def _course(series: DailySeries, trend: Trend, dips: Dips, fit: _Fit | None) -> Course:
    columns, coefficients = regressors(series), np.array(trend.coefficients[:-1])
    ageing = columns[:, SLOPE] * coefficients[SLOPE] * (trend.degradation is not None)
    soiled, cleaned = np.ones(len(series)), np.zeros(len(series), dtype=bool)
    if trend.soiling and trend.soiling.method is SoilingMethod.MEASURED:
        soiled = _station(series)
        cleaned = np.diff(soiled, prepend=soiled[0]) > 2 * _VISIBLE_CLEANING
    elif fit and trend.soils:
        soiled = np.exp(-np.maximum(fit.solution.dirt, 0))
        cleaned = np.diff(soiled, prepend=soiled[0]) > _VISIBLE_CLEANING
        cleaned &= fit.sawtooth.washed_off(fit.habits) > 0.3
    return Course(np.exp(columns @ coefficients - ageing), np.exp(ageing), soiled, cleaned, dips)
