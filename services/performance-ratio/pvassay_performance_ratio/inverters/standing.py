"""How an inverter stands against the others of its array. All the limits are ours."""

import numpy as np

from pvassay_performance_ratio.inverters.history import History
from pvassay_shared.arrays import FloatArray

# Sound inverters differ by a per cent or so, and a string is 5 or more.
WEAK_SHARES = (0.035, 0.045)
_DEVIATIONS = 3.5 * 1.4826  # median absolute deviations: 3.5 of a normal spread


def standing(history: History, compared_kwh: FloatArray, peers_kwh: FloatArray) -> FloatArray:
    """Give the relative yield, but against the other alone where an array has only two.

    The median of two is their mean, which would hide half of the difference.
    """
    plane = np.array([inverter.plane for inverter in history.plant.layout.inverters])
    others_kwh = np.where(np.bincount(plane)[plane] == 2, 2 * peers_kwh - compared_kwh, peers_kwh)
    return compared_kwh / np.where(others_kwh > 0, others_kwh, np.nan)


def weak_below(standings: FloatArray) -> float:
    """Give the standing under which an inverter is weak. It is lower where they all scatter."""
    known = standings[~np.isnan(standings)]
    scatter = np.median(np.abs(known - 1)) if len(known) > 2 else 0
    return 1 - float(np.clip(_DEVIATIONS * scatter, *WEAK_SHARES))
