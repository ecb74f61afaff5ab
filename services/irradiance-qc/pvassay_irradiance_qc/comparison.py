"""Redundant sensors, judged against each other (IEC 62670-2, Annex A)."""

from collections.abc import Sequence

import numpy as np

from pvassay_irradiance_qc.screening import Sensor
from pvassay_shared.arrays import MINUTE_MS, FloatArray, IntArray
from pvassay_shared.curves import reduce_ranges, same_edges
from pvassay_shared.schemas.ledger import Rejection
from pvassay_shared.schemas.screening import Screening


def compare(sensors: Sequence[Sensor], limits: Screening) -> None:
    """Drop the readings that are low for no known reason, and mark the high ones as suspicious.

    Dirt, shade and mispointing can only lower a reading, so the higher one is the likelier.
    """
    if len(sensors) < 2:
        return
    departures = [_departures(sensor, sensors, limits) for sensor in sensors]
    for sensor, (low, high) in zip(sensors, departures, strict=True):
        sensor.suspicious[high] = True
        failing = np.zeros(len(sensor.flags), dtype=bool)
        failing[low] = True
        sensor.reject(failing, Rejection.READS_LOW)


def _departures(
    sensor: Sensor, sensors: Sequence[Sensor], limits: Screening
) -> tuple[IntArray, IntArray]:
    """Find the readings that lie under, and those that lie over, the others by the allowance."""
    views = [_seen_at(other, sensor) for other in sensors]
    floor = limits.least_allowance_w_m2
    # No allowance is under the floor, so the costly terms are needed at few readings.
    apart = [
        np.abs(view - sensor.accepted) > floor for view in views if view is not sensor.accepted
    ]
    rows = np.flatnonzero(np.logical_or.reduce(apart))
    if not len(rows):
        return rows, rows
    own, values = sensor.accepted[rows], np.array([view[rows] for view in views])
    present = ~np.isnan(values)
    reference = _reference(own, values)
    declared = np.array([other.channel.expanded_uncertainty_pct / 100 for other in sensors])
    relative = np.sqrt(declared**2 @ present)
    time_ms = sensor.timing.middle_ms[rows]
    swings = np.array([_swing(other, time_ms, limits.variability_min) for other in sensors])
    variability = np.nan_to_num(np.fmin.reduce(np.where(present, swings, np.nan)))
    allowance = np.maximum(relative * np.maximum(own, reference), floor) + variability
    return rows[reference - own > allowance], rows[own - reference > allowance]


def _seen_at(other: Sensor, sensor: Sensor) -> FloatArray:
    """Give another sensor's values at this one's moments."""
    if same_edges(other.timing.middle_ms, sensor.timing.middle_ms):
        return other.accepted
    return other.timing.curve(other.accepted).at(sensor.timing.middle_ms)


def _reference(own: FloatArray, values: FloatArray) -> FloatArray:
    """Give the other sensor's reading where there are two, and the median where there are more."""
    ordered, count = np.sort(values, axis=0), np.sum(~np.isnan(values), axis=0)
    rows = np.arange(len(own))
    middle_two = ordered[(count - 1) // 2, rows] + ordered[count // 2, rows]
    return np.where(count == 2, middle_two - own, middle_two / 2)


def _swing(sensor: Sensor, time_ms: IntArray, minutes: float) -> FloatArray:
    """Give a sensor's highest less its lowest reading around each moment."""
    reach = round(minutes * MINUTE_MS)
    first = np.searchsorted(sensor.timing.middle_ms, time_ms - reach)
    stop = np.searchsorted(sensor.timing.middle_ms, time_ms + reach, side="right")
    highest = reduce_ranges(np.fmax, sensor.accepted, first, stop)
    return highest - reduce_ranges(np.fmin, sensor.accepted, first, stop)
