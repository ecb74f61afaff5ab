"""Each inverter's standing among its array's others, and the days on which it was weak."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pvassay_performance_ratio.losses.history import History
from pvassay_shared.arrays import BoolArray, FloatArray, ratio

FEW = 4  # inverters in an array

_LEAST_H = 0.2  # of full power, for a day to show a standing
_WINDOW_DAYS = 15
_MOST_VALUES = 250_000  # that are sorted at once
_WEAK = 0.02  # by which the window's median lies under the usual standing
_WEAK_FOR_A_DAY = 0.05
_ALWAYS_LOW = 0.03
_ALWAYS_LOW_SDS = 3.5
_USUAL_SCATTER = 0.01  # between healthy inverters. It counts as three more of them.


@dataclass(frozen=True)
class Standings:
    weak: BoolArray
    """Days × inverters."""
    seen: BoolArray
    """Whether the day showed the inverter's standing."""
    left: FloatArray
    """The share of its usual yield that it gave, and 1 where it was not weak."""
    scale: FloatArray
    """Arrays × days: what turns the running inverters' yield into that of a usual standing of 1."""


def usual_standings(history: History) -> FloatArray:
    usual, daily = np.ones(len(history.units)), _daily(history)
    for members in history.units.members:
        if len(members) > 1:
            usual[members] = _usual(_in_company(daily[:, members]))
    return usual


def standings(history: History, usual: FloatArray) -> Standings:
    own = _daily(history) / usual
    weak, seen, left = np.zeros(own.shape, bool), np.zeros(own.shape, bool), np.ones(own.shape)
    scale = np.ones((len(history.units.members), len(history)))
    for plane, members in enumerate(history.units.members):
        if len(members) > 1:
            relative = _against_the_healthy(_in_company(own[:, members]))
            weak[:, members], left[:, members] = _weakness(relative)
            seen[:, members] = ~np.isnan(relative)
        with _gaps_allowed():
            healthy = np.nanmean(own[:, members] / left[:, members], axis=1)
        scale[plane] = np.nan_to_num(healthy, nan=1)
    return Standings(weak, seen, left, scale)


def _daily(history: History) -> FloatArray:
    sums = history.inverters
    enough = (sums.peers_kwh > _LEAST_H * history.units.rating_kw) & (sums.compared_kwh > 0)
    return ratio(sums.compared_kwh, sums.peers_kwh * enough)


def _in_company(standing: FloatArray) -> FloatArray:
    """Blank the days on which an inverter ran alone."""
    return np.where(np.sum(~np.isnan(standing), axis=1, keepdims=True) > 1, standing, np.nan)


def _leading(values: FloatArray, share: float = 0.75) -> FloatArray:
    """Of each day. Faults only lower a yield, so the upper quartile holds where half have one."""
    place = np.ceil(share * (np.sum(~np.isnan(values), axis=1, keepdims=True) - 1)).astype(int)
    return np.take_along_axis(np.sort(values, axis=1), np.maximum(place, 0), axis=1)


def _against_the_healthy(own: FloatArray) -> FloatArray:
    with _gaps_allowed():
        healthy = np.where(np.abs(own / _leading(own) - 1) < _WEAK, own, np.nan)
        return own / np.nanmean(healthy, axis=1, keepdims=True)


def _smoothed(values: FloatArray) -> FloatArray:
    """Give the median of the days around each, or else the last that was known."""
    padded = np.pad(values.T, ((0, 0), (_WINDOW_DAYS // 2,) * 2), constant_values=np.nan)
    windows = sliding_window_view(padded, _WINDOW_DAYS, axis=1)
    parts = np.array_split(windows, windows.size // _MOST_VALUES + 1)
    medians = np.concatenate([_quantile(own, 0.5, least=3) for own in parts]).T
    known = np.where(np.isnan(medians), 0, np.arange(len(medians))[:, None])
    return np.take_along_axis(medians, np.maximum.accumulate(known), axis=0)


def _quantile(values: FloatArray, share: float, least: int = 1) -> FloatArray:
    """Of those that are known along the last axis. NumPy's own would loop over the others."""
    rising, count = np.sort(values), np.count_nonzero(~np.isnan(values), axis=-1)
    place = share * np.maximum(count - 1, 0)
    under, over = (
        np.take_along_axis(rising, own(place).astype(np.intp)[..., None], axis=-1)[..., 0]
        for own in (np.floor, np.ceil)
    )
    return np.where(count >= least, under + (over - under) * (place % 1), np.nan)


def _usual(standing: FloatArray) -> FloatArray:
    """Take what each gives when it is well, or its peers' where it never has been."""
    best = _at_best(standing)
    relative = _against_the_healthy(standing / best)
    well = np.where(_weakness(relative)[0], np.nan, relative)
    usual = best * np.nan_to_num(_quantile(well.T, 0.5), nan=1)
    if np.isnan(usual).all():
        return np.ones(len(usual))
    usual = np.nan_to_num(usual / np.nanquantile(usual, 0.5, method="higher"), nan=1)
    return np.where(usual < 1 - _always_low(usual - 1), 1, usual)


def _at_best(standing: FloatArray) -> FloatArray:
    """Among a few, the upper quartile is the best inverter, and its fault flatters the others.

    So these are also held against the middle one, each from its median where that could be healthy.
    """
    relative = standing / _leading(standing)
    best, median = _quantile(_smoothed(relative).T, 0.9), _quantile(relative.T, 0.5)
    if len(best) <= FEW:
        start = np.where(median > 1 - _ALWAYS_LOW_SDS * _USUAL_SCATTER, median, 1)
        relative = standing / _leading(standing / start, 0.5)
        best = np.minimum(best, _quantile(_smoothed(relative).T, 0.9))
    return np.where(np.isnan(best), median, best)


def _always_low(departures: FloatArray) -> float:
    spread = max(
        1.4826 * float(np.quantile(np.abs(departures), 0.5, method="lower")), _USUAL_SCATTER
    )
    healthy = departures[np.abs(departures) < _ALWAYS_LOW_SDS * spread]
    variance = (np.sum(healthy**2) + 3 * _USUAL_SCATTER**2) / (len(healthy) + 2)
    return max(_ALWAYS_LOW, _ALWAYS_LOW_SDS * float(np.sqrt(variance)))


def _weakness(relative: FloatArray) -> tuple[BoolArray, FloatArray]:
    smooth = _smoothed(relative)
    scatter = np.nan_to_num(1.4826 * _quantile(np.abs(relative - smooth).T, 0.5))
    weak = smooth < 1 - np.maximum(_WEAK, scatter)
    weak |= relative < 1 - np.maximum(_WEAK_FOR_A_DAY, 5 * scatter)
    # A fault seldom starts or ends at night, so its first and last days are only partly weak.
    low = relative < 1 - np.maximum(_WEAK / 2, 3 * scatter)
    weak |= _beside(weak) & low
    weak &= ~(_beside(~weak) & (relative > 1 - _WEAK / 2))
    return weak, np.where(weak, np.where(np.isnan(relative), smooth, relative), 1)


def _beside(days: BoolArray) -> BoolArray:
    padded = np.pad(days, ((1, 1), (0, 0)))
    return padded[:-2] | padded[2:]


@contextmanager
def _gaps_allowed() -> Iterator[None]:
    """A day or an inverter may have no standing at all, and NaN is then the answer."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN|Mean of empty", RuntimeWarning)
        yield
