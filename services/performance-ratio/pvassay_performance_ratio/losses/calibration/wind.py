"""How much the wind cools this plant's modules, where their temperature is modelled.

That depends on the mount, the rows' shelter and the anemometer's height. A model that overrates it
makes windy hours seem the plant's best, and a limit would seem to cut off what was never there.
"""

import numpy as np

from pvassay_performance_ratio.losses.calibration.level import FIRST_BAND, healthy_kwh
from pvassay_performance_ratio.losses.calibration.standing import Standings
from pvassay_performance_ratio.losses.history import History
from pvassay_shared.arrays import FloatArray, IntArray, ratio, sums_by
from pvassay_shared.schemas.energy.loss_sums import BANDS

_ALIKE = 4  # so many bins share their errors, and count as one
_LEAST_SCATTER = 0.003  # of the yield, over an hour of full sun
_PRIOR_SD = 0.5
_MOST = 2
_ASTRAY = 0.1  # a bin that is off its day by more than this has some other cause
_ROUNDS = 4


def wind_share(history: History, standings: Standings) -> float:
    """Regress the yield on the model's wind, within each day and each band of light."""
    bins, made = history.bins, healthy_kwh(history, standings)
    seen = (bins.band >= FIRST_BAND) & (bins.running_due_kwh > 0) & (made > 0)
    if not (wind := history.owed_to_wind[seen]).any():
        return 1
    plane, place = np.nonzero(seen)
    groups = history.day[place], plane * BANDS + bins.band[seen]
    sun_h = bins.running_due_kwh[seen] / history.units.plane_kw.sum()
    beyond = np.log(made[seen] / bins.running_due_kwh[seen])
    sun_h *= np.abs(_within(groups, beyond, sun_h)) < _ASTRAY
    wind, beyond = (_within(groups, own, sun_h) for own in (wind, beyond))
    variance = _ALIKE * np.mean(sun_h * beyond**2) + _LEAST_SCATTER**2
    slope = (sun_h * wind) @ beyond / (sun_h @ wind**2 + variance / _PRIOR_SD**2)
    return float(np.clip(1 + slope, 0, _MOST))


def _within(groups: tuple[IntArray, ...], values: FloatArray, weights: FloatArray) -> FloatArray:
    """Take out the mean of each group, for all the groupings at once."""
    for group in groups * _ROUNDS:
        sums, whole = (sums_by(group, own, 0) for own in (values * weights, weights))
        values = values - ratio(sums, whole, 0)[group]
    return values
