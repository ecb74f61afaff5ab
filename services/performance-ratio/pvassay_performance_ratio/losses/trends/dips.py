"""Sudden falls of the level, such as under snow, that must not pass for ageing or dirt."""

from collections import deque
from dataclasses import dataclass
from statistics import median

import numpy as np

from pvassay_performance_ratio.losses.trends.series import DailySeries, robust_sd
from pvassay_shared.arrays import BoolArray

SNOW_C = 4  # with the coldest daylight under this, a dip is snow

_LEAST_FALL = 0.05
_FALL_SDS = 5
_DEEPEST_DUST = 0.15
_CLEANING_MM = 2
_LONGEST_DAYS = 120  # a fall that outlasts this is a step: the plant or its sensor has changed
_FEW_DAYS, _DAYS_REMEMBERED = 5, 21  # the level before a fall is the lower of their medians


@dataclass(frozen=True)
class Dips:
    snow: BoolArray
    unexplained: BoolArray
    steps: list[tuple[int, float]]
    """The day and the depth of each fall that never ended."""

    @property
    def days(self) -> BoolArray:
        return self.snow | self.unexplained


def find_dips(series: DailySeries) -> Dips:
    known = np.flatnonzero(series.known)
    fall = max(_LEAST_FALL, _FALL_SDS * robust_sd(np.diff(series.level[known])) / np.sqrt(2))
    dips = Dips(np.zeros(len(series), dtype=bool), np.zeros(len(series), dtype=bool), [])
    recent = deque(series.level[known[:_DAYS_REMEMBERED]].tolist(), _DAYS_REMEMBERED)
    place = 0
    while place < len(known):
        usual = min(median(recent), median(list(recent)[-_FEW_DAYS:]))
        if series.level[known[place]] > usual - fall:
            recent.append(series.level[known[place]])
            place += 1
            continue
        recovered = series.level[known[place:]] > usual - 0.7 * fall
        stop = place + (int(recovered.argmax()) if recovered.any() else len(recovered))
        days, ending = known[place:stop], known[min(stop, len(known) - 1)]
        depth = usual - float(np.median(series.level[days[:_FEW_DAYS]]))
        if series.coldest_c[days[0]] < SNOW_C and days[-1] - days[0] < _LONGEST_DAYS:
            dips.snow[days] = True
        elif days[-1] - days[0] >= _LONGEST_DAYS:
            dips.steps.append((int(days[0]), depth))
            recent.extend(series.level[days[-_FEW_DAYS:]])
        elif len(days) < 3 or depth > _DEEPEST_DUST or not _cleaned(series, days[-1], ending):
            dips.unexplained[days] = True
        place = stop
    return dips


def _cleaned(series: DailySeries, first: int, last: int) -> bool:
    days = slice(first, last + 1)
    return bool(series.washed[days].any() or (series.rain_mm[days] >= _CLEANING_MM).any())
