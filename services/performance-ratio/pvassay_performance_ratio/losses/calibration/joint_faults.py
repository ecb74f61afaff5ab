"""The days on which all of a small array's inverters were weak, so that none could show another up.

When the last healthy inverter fails, a weak one seems to recover. A true repair leaves the array's
level as it was, and this lowers it by just as much. The first repair raises the level again. Until
it has, nothing tells such a fall from a change of the sensor, and it is not counted.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pvassay_performance_ratio.losses.calibration.level import levels_by_array
from pvassay_performance_ratio.losses.calibration.standing import FEW, Standings
from pvassay_performance_ratio.losses.history import History
from pvassay_performance_ratio.losses.trends.series import robust_sd
from pvassay_shared.arrays import FloatArray

_DAYS = 5  # on either side of a step
_LEAST_STEP = 0.03
_EVIDENT_SDS = 3
_LONGEST_DAYS = 250
_MATCH = 0.5  # of the standing's step, which the level must follow


def with_joint_faults(history: History, curve: FloatArray, standings: Standings) -> Standings:
    weak, left, scale = standings.weak.copy(), standings.left.copy(), standings.scale.copy()
    for plane, members in enumerate(history.units.members):
        if len(members) > FEW or not weak[:, members].any():
            continue
        level = levels_by_array(history, curve, standings)[plane]
        days = np.flatnonzero((level > 0) & standings.seen[:, members].all(axis=1))
        own = np.log(standings.left[np.ix_(days, members)])
        for first, last, share in _spans(own, np.log(level[days])):
            span = slice(days[first], days[last])
            weak[span, members] = True
            left[span, members] *= share
            scale[plane, span] /= share
    return replace(standings, weak=weak, left=left, scale=scale)


def _spans(left: FloatArray, level: FloatArray) -> Iterator[tuple[int, int, float]]:
    """Take logarithms. Give each span's bounds, and what its best inverter had left."""
    if len(level) <= 2 * _DAYS:
        return
    around, levels = (sliding_window_view(own, 2 * _DAYS + 1, axis=0) for own in (left, level))
    before, after = np.s_[..., :_DAYS], np.s_[..., -_DAYS:]
    steps = np.median(around[after], axis=-1) - np.median(around[before], axis=-1)
    lifted = np.median(levels[after], axis=-1) - np.median(levels[before], axis=-1)
    # A median's step is as large for some days around. The means tell which day it was.
    sharp = np.abs(around[after].mean(axis=-1) - around[before].mean(axis=-1)).sum(axis=1)
    peak = sharp == sliding_window_view(np.pad(sharp, _DAYS // 2), _DAYS).max(axis=1)
    # All but the one that failed must seem to recover.
    rise, fall = np.sort(steps)[:, 1] * peak, -steps.min(axis=1) * peak
    ended, chance = -1, _EVIDENT_SDS * robust_sd(lifted)
    evident = np.maximum(_MATCH * rise, chance)
    alike = (lifted < -evident) & (lifted > -rise - evident)
    for first in np.flatnonzero((rise > _LEAST_STEP) & alike).tolist():
        later = np.arange(first + 1, min(first + _LONGEST_DAYS, len(lifted)))
        falls = later[fall[later] > _MATCH * rise[first]]
        risen = later[lifted[later] > evident[first]]
        if len(falls) and falls[0] not in risen:  # a new fault, so they were mended before it
            falls, risen = falls[:0], risen[risen < falls[0]]
        if first > ended and len(risen):
            near = risen[risen < risen[0] + _DAYS]
            ended = int(falls[0] if len(falls) else near[len(near) // 2])
            yield first + _DAYS, ended + _DAYS, float(np.exp(-rise[first]))
