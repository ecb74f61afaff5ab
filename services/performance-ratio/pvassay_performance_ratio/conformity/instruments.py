"""Clause 9: the logger and the instruments."""

from datetime import date, datetime, time, timedelta, tzinfo

from pvassay_performance_ratio.conformity.findings import (
    FAIL,
    NOT_ASSESSED,
    PASS,
    Evidence,
    Findings,
    declared,
    met_if,
    names,
    undeclared,
)
from pvassay_performance_ratio.sums.totals import by_key
from pvassay_shared.schemas.plant.channel import Channel, Labelling, Quantity
from pvassay_shared.schemas.plant.logbook import EventKind
from pvassay_shared.schemas.plant.mount import MountType
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.timeline.civil_time import parse_zone

FAST_SAMPLING_S, SLOW_SAMPLING_S = 60, 300
SENSOR_UNCERTAINTY_PCT, POWER_UNCERTAINTY_PCT = 3, 2
TEMPERATURE_UNCERTAINTY_K, WIND_UNCERTAINTY_M_S, WIND_UNCERTAINTY_PCT = 1, 0.5, 10
AIR_HEIGHT_M = 2

# Ours: what "throughout" and "at 2 m" are taken to allow.
THROUGHOUT = 0.99
_HEIGHT_TOLERANCE_M = 0.25

_FIRST_CLASS = ("secondary-standard", "first", "A", "B")


def logger_checks(test: Evidence) -> Findings:
    checks = test.plant.logger_checks
    for check in checks:
        if not check.passed:
            yield FAIL, f'"{check.channel}" failed its {check.when} checks.'
    for when in ("opening", "closing"):
        checked = {check.channel for check in checks if check.when == when}
        if unchecked := [channel for channel in test.plant.channels if channel.id not in checked]:
            which = names(unchecked) if checked else "any channel"
            yield NOT_ASSESSED, f"No {when} check is recorded for {which}."
    yield PASS, "Every channel is declared to have passed its opening and closing checks."


def logger_gains(test: Evidence) -> Findings:
    for check in test.plant.logger_checks:
        if check.passed and not check.is_sound:
            yield (
                FAIL,
                f'The {check.when} checks of "{check.channel}" are declared as passed, but with a '
                f"gain error of {check.gain_error_pct:+g} %.",
            )


def sampling_limit_s(channel: Channel) -> int:
    fast = channel.quantity.is_irradiance or channel.quantity.is_electrical
    return FAST_SAMPLING_S if fast else SLOW_SAMPLING_S


def is_averaged(plant: Plant, channel: Channel) -> bool:
    return channel.counter or plant.labelling(channel) is not Labelling.INSTANT


def sampling(test: Evidence) -> Findings:
    plant = test.plant
    for channel in plant.layout.instruments:
        if not (interval := test.intervals_s.get(channel.id)):
            yield NOT_ASSESSED, f'"{channel.id}" has too few readings to show its interval.'
            continue
        limit, averaged = sampling_limit_s(channel), is_averaged(plant, channel)
        if averaged and plant.log.sampling_s:
            interval = min(interval, plant.log.sampling_s)
        elif averaged and interval > limit:
            yield (
                NOT_ASSESSED,
                (
                    f'"{channel.id}" sums {interval:g} s, at a sampling rate that is not declared. '
                    "Give `log.sampling_s`."
                ),
            )
            continue
        if interval > limit:
            yield FAIL, f'"{channel.id}" is sampled every {interval:g} s, of at most {limit}.'
    averages = plant.log.sampling_s and any(is_averaged(plant, c) for c in plant.channels)
    basis = f", by the {plant.log.sampling_s:g} s that are declared" if averages else ""
    yield PASS, f"Every channel is sampled often enough{basis}."
    yield PASS, "The logger's clock is declared to be on winter time."
    clocks = {
        channel.timezone or plant.log.timezone or plant.timezone for channel in plant.channels
    }
    yield from _winter_time(test, clocks)


def pyrheliometers(test: Evidence) -> Findings:
    return _sensors(test, Quantity.DNI, "pyrheliometers")


def pyranometers(test: Evidence) -> Findings:
    plant = test.plant
    if plant.is_low_concentration:
        yield from _sensors(test, Quantity.POA_GLOBAL, "in-plane pyranometers")
        stops = [event for event in test.events if event.kind is EventKind.TRACKER_FAILURE]
        if stops and plant.mount and plant.mount.type is MountType.SINGLE_AXIS:
            yield (
                NOT_ASSESSED,
                (
                    f"A tracker stopped on {stops[0].start:%Y-%m-%d}. Its pyranometers may have "
                    "left the plane. Assess them, and log a sensor-fault for any that did."
                ),
            )


def air_temperature(test: Evidence) -> Findings:
    if not (channels := test.measuring(Quantity.AMBIENT_TEMPERATURE)):
        yield FAIL, "Air temperature is not measured."
    yield from declared(channels, "uncertainty_k", lambda u: u <= TEMPERATURE_UNCERTAINTY_K, "K")
    yield from declared(
        channels, "height_m", lambda h: abs(h - AIR_HEIGHT_M) <= _HEIGHT_TOLERANCE_M, "m high"
    )


def wind(test: Evidence) -> Findings:
    if not (channels := test.measuring(Quantity.WIND_SPEED)):
        yield FAIL, "Wind speed is not measured."
    yield from declared(channels, "uncertainty_m_s", lambda u: u <= WIND_UNCERTAINTY_M_S, "m/s")
    relative = [channel for channel in channels if channel.uncertainty_pct is not None]
    yield from declared(relative, "uncertainty_pct", lambda u: u <= WIND_UNCERTAINTY_PCT, "%")


def power(test: Evidence) -> Findings:
    for side in test.plant.sides[:1]:
        flows = test.flows(side)
        measured = ", ".join(flows) or "nothing"
        yield met_if(len(flows) >= 2), f"Measured on the {side.upper()} side: {measured}."
        channels = [own for own in test.plant.layout.instruments if own.quantity.side is side]
        yield from declared(channels, "uncertainty_pct", lambda u: u < POWER_UNCERTAINTY_PCT, "%")


def cold_source(test: Evidence) -> Findings:
    if not test.plant.cooling:
        return
    channels = test.plant.channels_of(Quantity.COLD_SOURCE_TEMPERATURE)
    logged = by_key(day.logged_h for day in test.days)
    share = max((logged.get(channel.id, 0) for channel in channels), default=0) / test.period.hours
    yield (
        met_if(share >= THROUGHOUT),
        f"The cold source is logged for {100 * share:.1f} % of the period.",
    )
    yield from declared(channels, "uncertainty_k", lambda u: u <= TEMPERATURE_UNCERTAINTY_K, "K")


def _winter_time(test: Evidence, clocks: set[str]) -> Findings:
    for name in sorted(clocks):
        zone = parse_zone(name)
        if any(_on_summer_time(zone, day.date) for day in test.days):
            yield (
                FAIL,
                (
                    f"The logger's clock is declared as {name}, which was on summer time. If its "
                    "stamps carry the winter offset, declare that as `log.timezone`."
                ),
            )


def _on_summer_time(zone: tzinfo, day: date) -> bool:
    """Allow for Ireland, whose standard time is its summer's, with a negative shift in winter."""
    shift, in_january = (
        zone.dst(datetime.combine(own, time(12))) or timedelta()
        for own in (day, day.replace(month=1))
    )
    return shift > min(in_january, timedelta())


def _sensors(test: Evidence, quantity: Quantity, kind: str) -> Findings:
    sensors = test.measuring(quantity)
    yield met_if(len(sensors) >= 2), f"The log has {len(sensors)} of at least 2 {kind}."
    yield from declared(sensors, "uncertainty_pct", lambda u: u < SENSOR_UNCERTAINTY_PCT, "%")
    first, last = test.days[0].date, test.days[-1].date
    for sensor in sensors:
        if sensor.sensor_class and sensor.sensor_class not in _FIRST_CLASS:
            yield FAIL, f'"{sensor.id}" is of class {sensor.sensor_class}.'
        if (sensor.calibrated_on or first) > first or (sensor.calibration_due or last) < last:
            yield FAIL, f'"{sensor.id}" was not in calibration throughout.'
    yield PASS, "Each is declared as first-class or better, and in calibration."
    for key in ("sensor_class", "calibration_due"):
        if silent := [sensor for sensor in sensors if getattr(sensor, key) is None]:
            yield NOT_ASSESSED, undeclared(key, silent)
