"""What healthy inverters make of the light: the plant's own curve, and its level on each day."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from pvassay_performance_ratio.losses.calibration.standing import Standings
from pvassay_performance_ratio.losses.history import History
from pvassay_performance_ratio.losses.trends.dips import SNOW_C
from pvassay_performance_ratio.losses.trends.series import DailySeries
from pvassay_shared.arrays import BoolArray, FloatArray, IntArray, ratio, sums_by
from pvassay_shared.schemas.energy.long_view import Calibration
from pvassay_shared.schemas.energy.loss_sums import BAND_W_M2, BANDS, Restraint, Stop
from pvassay_shared.schemas.plant.logbook import Event, EventKind
from pvassay_shared.timeline.civil_time import to_ms

FIRST_BAND = 150 // BAND_W_M2 + 1  # dimmer light says little about the level
DIMNESS = 1000 / BAND_W_M2 / np.maximum(np.arange(BANDS) - 0.5, 0.5)
"""Full sun over each band's light."""

_LEAST_LIGHT_H, _LEAST_DIM_H = 0.15, 0.03
_FIRST_DIM_BAND = 2  # inverters wake in the one before
_SNOWED = 0.8  # of the usual level
_THIN_BAND = 0.05  # of the fullest band: one with less leans on those under it
_UPPER_BANDS = 0.55  # those above this share of the highest show where the curve is heading
_CARRIED_ON = 0.6  # of that slope, since losses in the wiring grow meanwhile
_FURTHEST = np.array([0.95, 1.05])
_CURVE_ROUNDS = 6
_NEAR_LIMIT = 0.97
_CLEAR_WINDOW_DAYS = 31


def calibrate(
    history: History, usual: FloatArray, standings: Standings, wind: float
) -> Calibration:
    """The light near a limit is left to be learnt once the trend is known."""
    curve = _curve(history, standings)
    return Calibration(
        curve=curve,
        unclipped_curve=curve,
        broken=np.zeros(5),
        usual=usual,
        limit_kw=_usual_limits(history),
        transfer=_transfer(history),
        wind=wind,
    )


def daily_series(
    history: History,
    curve: FloatArray,
    standings: Standings,
    logbook: Sequence[Event],
    first_day: date,
) -> DailySeries:
    level, light = daily_level(history, curve, standings)
    level[light <= _LEAST_LIGHT_H] = np.nan
    # Dim light says little about the level, but it does show snow.
    coldest_c = history.daily(lambda own: own.weather.coldest_c)
    rough, dim = daily_level(history, curve, standings, _FIRST_DIM_BAND)
    snowed = np.isnan(level) & (coldest_c < SNOW_C) & (rough < _SNOWED) & (dim > _LEAST_DIM_H)
    level[snowed] = rough[snowed]
    warmed = history.daily(lambda own: own.weather.warmed_kwh_m2)
    soiled = history.daily(lambda own: own.weather.soiling_ratio_kwh_m2)
    return DailySeries(
        age_days=np.arange(len(history), dtype=np.float64) + (history.days.first - first_day).days,
        level=np.log(np.where(level > 0, level, np.nan)),
        light=light,
        cloud=np.maximum(1 - ratio(clearness(history), clearest(history)), 0),
        warmth_k=ratio(history.daily(lambda own: own.weather.warmth_k_kwh_m2), warmed),
        coldest_c=coldest_c,
        rain_mm=history.daily(lambda own: own.weather.rain_mm),
        washed=_washed(history, logbook),
        soiling_ratio=ratio(soiled, history.daily(lambda own: own.weather.soiling_measured_kwh_m2)),
    )


def daily_level(
    history: History, curve: FloatArray, standings: Standings, first_band: int = FIRST_BAND
) -> tuple[FloatArray, FloatArray]:
    """Give each day's level, and the hours of full sun on the whole plant that it rests on."""
    made, expected, due = _daily_sums(history, curve, standings, first_band).sum(axis=1)
    return ratio(made, expected), due / history.units.rating_kw.sum()


def levels_by_array(history: History, curve: FloatArray, standings: Standings) -> FloatArray:
    made, expected, due = _daily_sums(history, curve, standings, FIRST_BAND)
    return ratio(made, expected * (due > _LEAST_LIGHT_H * history.units.plane_kw[:, None]))


def healthy_kwh(history: History, standings: Standings) -> FloatArray:
    """Give what the running inverters would have made in each bin, had they all been usual."""
    return history.bins.running_kwh * standings.scale[:, history.day]


def on_curve(history: History, curve: FloatArray) -> FloatArray:
    return np.take_along_axis(curve, history.bins.band, axis=1)


def clearness(history: History) -> FloatArray:
    """Give each day's irradiation over a clear sky's on level ground."""
    clear_sky = history.daily(lambda own: own.weather.clear_sky_kwh_m2)
    whole = history.on_calendar([row.clear_sky_kwh_m2 for row in history.rows])
    return ratio(history.by_day(history.light_kwh_m2), clear_sky * (clear_sky > 0.8 * whole))


def clearest(history: History) -> FloatArray:
    """Give the clearness of the clear days around each day."""
    window = pd.Series(clearness(history)).rolling(_CLEAR_WINDOW_DAYS, center=True, min_periods=5)
    return window.quantile(0.9).to_numpy()


def _daily_sums(
    history: History, curve: FloatArray, standings: Standings, first_band: int
) -> FloatArray:
    """Give what healthy inverters made, what the curve expects, and their due, by array and day."""
    made, due = healthy_kwh(history, standings), history.bins.running_due_kwh
    sums = np.array([made, due * on_curve(history, curve), due]) * (history.bins.band >= first_band)
    return np.array([[*map(history.by_day, own)] for own in sums])


def _curve(history: History, standings: Standings) -> FloatArray:
    """Find the curve and the levels in turn, or cloudy years would look like ageing."""
    made = healthy_kwh(history, standings)
    curve = np.ones((len(made), BANDS))
    for _ in range(_CURVE_ROUNDS):
        level = daily_level(history, curve, standings)[0]
        known = level > 0
        relative = level / (np.median(level[known]) if known.any() else 1)
        due = history.bins.running_due_kwh * np.where(known, relative, 1)[history.day]
        for plane, band in enumerate(history.bins.band):
            curve[plane] = _by_band(*(sums_by(band, own[plane], BANDS) for own in (made, due)))
    return curve


def _by_band(made: FloatArray, due: FloatArray) -> FloatArray:
    """Above the bands in which inverters run unclipped, carry the curve on as it was heading."""
    if not len(filled := np.flatnonzero(due > 0)):
        return np.ones(BANDS)
    curve = np.interp(np.arange(BANDS), filled, made[filled] / due[filled])
    upper, smooth = upper_curve(curve, due)
    top, lean = upper[-1], _THIN_BAND * due.max()
    heading = (smooth[top] + _CARRIED_ON * (smooth - smooth[top])).clip(*(curve[top] * _FURTHEST))
    curve[top + 1 :] = ((made + lean * heading) / (due + lean))[top + 1 :]
    return curve


def upper_curve(curve: FloatArray, due: FloatArray) -> tuple[IntArray, FloatArray]:
    """Give the upper bands that are well filled, and a smooth curve through them.

    Reflection and an inverter's own needs weigh ever less, so it levels off as 1 / irradiance.
    """
    top = np.flatnonzero(due >= _THIN_BAND * due.max())[-1]
    upper = np.arange(int(np.ceil(_UPPER_BANDS * top)), top + 1)
    if np.count_nonzero(due[upper]) < 3:
        return upper, np.full(BANDS, curve[top])
    slope, level = np.polyfit(DIMNESS[upper], curve[upper], 1, w=np.sqrt(due[upper]))
    return upper, level + slope * DIMNESS


def _usual_limits(history: History) -> FloatArray:
    """A limit that the inverter often passed was a passing one."""
    sums, limits = history.inverters, np.zeros(len(history.units))
    highest = np.quantile(sums.peak_kw[history.places], 0.98, axis=0)
    lasting = (sums.limit_kw > 0) & (sums.limit_kw >= _NEAR_LIMIT * highest)
    limited = lasting.any(axis=0)
    limits[limited] = np.nanmedian(np.where(lasting, sums.limit_kw, np.nan)[:, limited], axis=0)
    if limited.any():  # one that showed no plateau may yet peak just where the others do
        rating_kw = history.units.rating_kw
        alike = rating_kw * np.median((limits / rating_kw)[limited])
        limits += alike * (~limited & (np.abs(highest / alike - 1) < 1 - _NEAR_LIMIT))
    return limits


def _transfer(history: History) -> FloatArray:
    """Find what reaches the meter, from the time in which every inverter was heard and up."""
    bins = history.bins
    whole = history.without(Stop.SILENT_EDGE, Stop.SILENT, Stop.DOWN)
    whole &= bins.restraint <= Restraint.EXPORT_LIMIT
    metered, summed = (
        np.bincount(history.plant_band, own * whole, BANDS)
        for own in (bins.output_kwh * history.units.listed, bins.inverters_kwh)
    )
    if not len(filled := np.flatnonzero((summed > 0) & (metered > 0))):
        return np.ones(BANDS)
    return np.interp(np.arange(BANDS), filled, metered[filled] / summed[filled])


def _washed(history: History, logbook: Sequence[Event]) -> BoolArray:
    """Mark the days on which the whole plant's cleaning, or a logged rain, ended."""
    ends_ms = [
        to_ms(event.end)
        for event in logbook
        if event.kind in (EventKind.ARRAY_CLEANING, EventKind.RAIN)
        and event.channel is None
        and event.fraction in (None, 1)
    ]
    return np.histogram(np.array(ends_ms) - 1, history.days.edges_ms)[0] > 0
