"""What holds output back: an inverter's own limit, the export limit and the grid's set-point.

All the thresholds are ours.
"""

from itertools import pairwise

import numpy as np

from pvassay_energy_integration.accounting.cells import Cells
from pvassay_shared.arrays import BoolArray, FloatArray, IntArray
from pvassay_shared.schemas.plant.plant_file import Plant

AT_LIMIT = 0.98

_OVER_LIMIT = 1.05  # the inverters' sum runs above the meter by the transformer's loss
_SET_POINT_SLACK = 0.002  # of the capacity, for a set-point of 0
_LEAST_LIMIT = 0.5  # of the rating: a lower plateau is weather, or curtailment
_LEAST_CAPACITY = 0.62  # of the rating, since few plants have over 1.6 W of modules to the watt
_PLATEAU_H, _PLATEAU_CELLS = 1.0, 4
_LIGHT_RANGE = 1.08  # by this the light must vary on a plateau. Over a clear noon it does not.
_FLAT, _FLAT_H = 0.998, 1.5  # or the plateau is flatter than any noon


def inverters_limit_w(plant: Plant) -> float | None:
    """Add up the inverters' limits, where the plant file gives them all."""
    limits = [inverter.ac_limit_w or 0 for inverter in plant.layout.inverters]
    return sum(limits) if limits and all(limits) and plant.layout.lists_every_inverter else None


def capacity_w(plant: Plant) -> float:
    """Give the most that the plant can deliver, which is what a set-point in per cent is of."""
    most_w = inverters_limit_w(plant) or plant.rated_power_w or 0
    return min(most_w, plant.export_limit_w or most_w)


def is_lowered(plant: Plant, set_point_w: FloatArray, cells: Cells) -> BoolArray:
    """Mark where the set-point lies under the plant's capacity.

    Where that is not declared, a high set-point that stands at its day's highest is taken for it.
    """
    lowered = set_point_w < AT_LIMIT * capacity_w(plant)
    if inverters_limit_w(plant) or plant.export_limit_w:
        return lowered
    firsts = np.flatnonzero(np.diff(cells.day_of, prepend=-1))
    highest_w = np.fmax.reduceat(set_point_w, firsts)[cells.day_of]
    at_rest = set_point_w >= np.maximum(AT_LIMIT * highest_w, _LEAST_CAPACITY * capacity_w(plant))
    return lowered & ~at_rest


def held_at(output_w: FloatArray, limit_w: FloatArray | float, capacity: float) -> BoolArray:
    slack_w = _SET_POINT_SLACK * capacity
    return (np.maximum(output_w, 0) >= AT_LIMIT * limit_w - slack_w) & (
        output_w <= _OVER_LIMIT * limit_w + slack_w
    )


def plateaus_w(
    power_w: FloatArray,
    rating_w: FloatArray,
    resource: FloatArray,
    plane: IntArray,
    free: BoolArray,
    cells: Cells,
) -> FloatArray:
    """Find where each inverter's power stood at its highest of the day while the light moved on.

    The result is inverters by days, and infinite where there is no plateau. Only the cells that
    are `free` of any limit on the whole plant are looked at.
    """
    limits = np.full((len(power_w), len(cells.day_cuts) - 1), np.inf)
    for day, (first, stop) in enumerate(pairwise(cells.day_cuts)):
        chosen = first + np.flatnonzero(free[first:stop])
        own, hours = power_w.take(chosen, axis=1), cells.hours[chosen]
        top = np.fmax.reduce(own, axis=1, initial=0)
        near = own >= AT_LIMIT * top[:, None]
        long = (near @ hours >= _PLATEAU_H) & (np.count_nonzero(near, axis=1) >= _PLATEAU_CELLS)
        if not len(rows := np.flatnonzero(long & (top > _LEAST_LIMIT * rating_w))):
            continue
        own, near, light = own[rows], near[rows], resource[:, chosen][plane[rows]]
        on_top = np.where(near, light, np.nan)
        brightest = np.fmax.reduce(on_top, axis=1)
        moved = brightest > _LIGHT_RANGE * np.fmin.reduce(on_top, axis=1)
        # Under broken cloud a few peaks may match by chance. Then brighter moments gave less.
        level = (on_top >= brightest[:, None] / _LIGHT_RANGE) @ hours
        moved &= level > 0.8 * ((light >= brightest[:, None] / _LIGHT_RANGE) @ hours)
        flat = (own >= _FLAT * top[rows, None]) @ hours >= _FLAT_H
        height = np.where(near, own, 0) @ hours / (near @ hours)
        limits[rows, day] = np.where(flat, top[rows], np.where(moved, height, np.inf))
    return limits
