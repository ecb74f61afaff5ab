"""What screening found, summed by day for the ledger."""

from collections.abc import Sequence
from functools import reduce
from operator import and_

import numpy as np

from pvassay_irradiance_qc.clock import clock_offsets_min
from pvassay_irradiance_qc.screening import Sensor
from pvassay_shared.arrays import HOUR_MS, BoolArray, FloatArray, IntArray, sums_between
from pvassay_shared.schemas.ledger import Rejection, SensorDay
from pvassay_shared.schemas.plant import Plant
from pvassay_shared.screened import ScreeningDay
from pvassay_shared.spans import Spans

_NO_MEASUREMENT = (Rejection.MISSING, Rejection.OUT_OF_RANGE)
_OFF_THE_SUN = (Rejection.MISPOINTED, Rejection.SHADED)


def daily_record(
    plant: Plant, sensors: Sequence[Sensor], daylight: Spans, edges_ms: IntArray
) -> list[ScreeningDay]:
    dark_w_m2 = plant.screening.night_w_m2
    measuring = {s.channel.id: s.readings.spans(~s.rejected(*_NO_MEASUREMENT)) for s in sensors}
    by_sensor = {}
    for sensor in sensors:
        kin = plant.channels_of(sensor.channel.quantity)
        together = reduce(and_, (measuring[channel.id] for channel in kin), daylight)
        by_sensor[sensor.channel.id] = _sensor_days(sensor, daylight, together, dark_w_m2, edges_ms)

    used = [s for s in sensors if s.channel.quantity in plant.resource_quantities]
    suspicious = Spans.union(s.readings.spans(s.suspicious) for s in used) & daylight
    off_sun = reduce(
        and_,
        (
            sensor.readings.spans(sensor.rejected(*_OFF_THE_SUN))
            for sensor in sensors
            if sensor.channel.quantity is plant.resource_quantities[0]
        ),
        daylight,
    )
    suspicious_h, off_sun_h = (s.hours_between(edges_ms).tolist() for s in (suspicious, off_sun))
    return [
        ScreeningDay(
            sensors={name: days[index] for name, days in by_sensor.items()},
            suspicious_h=suspicious_h[index],
            off_sun_h=off_sun_h[index],
            clock_offset_min=offset,
        )
        for index, offset in enumerate(clock_offsets_min(used, daylight, dark_w_m2, edges_ms))
    ]


def _sensor_days(
    sensor: Sensor, daylight: Spans, together: Spans, dark_w_m2: float, edges_ms: IntArray
) -> list[SensorDay]:
    own = sensor.readings
    cuts = np.searchsorted(own.middle_ms, edges_ms)
    start, end = own.covers
    measured = ~sensor.rejected(*_NO_MEASUREMENT)
    values = np.where(measured, own.values, 0)
    kwh_m2 = np.maximum(values, 0) * (end - start) * (1e-3 / HOUR_MS)
    offset = sensor.night & measured & (values <= dark_w_m2)

    def daylight_h(chosen: BoolArray) -> list[float]:
        return list((own.spans(chosen) & daylight).hours_between(edges_ms).tolist())

    def total(amounts: FloatArray | BoolArray) -> list[float]:
        return list(sums_between(amounts, cuts).tolist())

    rejected = {reason: daylight_h(sensor.rejected(reason)) for reason in Rejection}
    columns = {
        "daylight_h": daylight_h(np.ones(len(own), dtype=bool)),
        "suspicious_h": daylight_h(sensor.suspicious),
        "irradiation_kwh_m2": total(kwh_m2 * ((sensor.flags == 0) & ~offset)),
        "compared_kwh_m2": total(kwh_m2 * together.contain(own.middle_ms)),
        "night_readings": total(offset),
        "night_sum_w_m2": total(values * offset),
        "lit_at_night_h": own.spans(sensor.night & (sensor.accepted > 0)).hours_between(edges_ms),
    }
    return [
        SensorDay(
            rejected_h={reason: hours[day] for reason, hours in rejected.items() if hours[day]},
            **{name: column[day] for name, column in columns.items()},
        )
        for day in range(len(edges_ms) - 1)
    ]
