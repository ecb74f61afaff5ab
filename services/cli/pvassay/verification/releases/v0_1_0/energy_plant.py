"""What the energy report printed of the plant, its instruments and its logbook."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from pvassay.verification.pages.inventory import (
    NOTHING,
    Inventory,
    cells,
    declared,
    fixed,
    label,
    significant,
)
from pvassay.verification.releases.v0_1_0 import common
from pvassay.verification.releases.v0_1_0.common import count, moment
from pvassay_shared.schemas.plant.channel import Channel, Flow, Quantity
from pvassay_shared.schemas.plant.mount import Mount
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.schemas.report_details import Details

_DOWNTIME = (
    "grid-outage", "curtailment", "force-majeure", "monitoring-outage", "plant-failure",
    "tracker-failure", "maintenance", "array-cleaning", "sensor-fault",
)  # fmt: skip


def place(plant: Plant) -> Iterator[Inventory]:
    yield fixed(abs(plant.latitude), 4, "° S" if plant.latitude < 0 else "° N")
    yield fixed(abs(plant.longitude), 4, "° W" if plant.longitude < 0 else "° E")
    yield declared(plant.altitude_m, "m")


def rating(plant: Plant) -> str | None:
    watts = plant.rated_power_w
    if not watts:
        return None
    return declared(watts, "W") if watts < 1000 else declared(watts / 1000, "kW")


def device_and_site(plant: Plant, result: Any, details: Details) -> Iterator[Inventory]:
    specimen, energy, period = details.specimen, details.energy, result.period
    yield plant.name, specimen.identification, rating(plant), _stated(plant.concentration, "×")
    yield declared(plant.diffuse_capture) if plant.is_low_concentration else None
    yield _mount(plant.mount) if plant.mount else None
    yield _stated(plant.temperature_coefficient_pct_k, "%/K")
    yield specimen.condition, common.day(specimen.received_on)
    yield map(moment, (period.start, period.end, period.first_reading, period.last_reading))
    yield plant.timezone
    if subset := plant.subset:
        yield count(subset.units_tested), count(subset.units_total), subset.description
    yield specimen.sampling, subset.reason if subset else None
    yield energy.site, common.captions(details), energy.climate, energy.cooling
    if cooling := plant.cooling:
        yield cooling.coolant, _stated(cooling.flow_l_min, "l/min")
    yield energy.temperature_sensors
    yield _channels([each for each in plant.channels if each.quantity.endswith("temperature")])


def _stated(value: float | None, unit: str) -> str | None:
    return None if value is None else declared(value, unit)


def _mount(mount: Mount) -> Iterator[Inventory]:
    if mount.type == "fixed":
        yield declared(mount.tilt_deg, "°"), declared(mount.azimuth_deg, "°")
    if mount.type == "single-axis":
        angles = mount.axis_tilt_deg, mount.axis_azimuth_deg, mount.max_angle_deg
        yield [declared(angle, "°") for angle in angles]
        yield declared(mount.ground_coverage_ratio) if mount.backtracking else None


def instruments(plant: Plant, result: Any, details: Details) -> Iterator[Inventory]:
    energy, intervals = details.energy, vars(result.intervals_s)
    yield _stated(plant.log.sampling_s, "s"), "150 %"
    yield [cells(each.id, declared(intervals.get(each.id))) for each in plant.channels]
    yield energy.instruments, _channels(plant.channels)
    for check in plant.logger_checks:
        yield cells(check.channel, label(check.when), "Pass" if check.passed else "Fail")
        yield cells(fixed(check.gain_error_pct, 2, sign="+"))
    yield energy.acceptance_angle, energy.missed_dni, energy.tracker


def _channels(channels: Sequence[Channel]) -> Inventory:
    rows = [
        [
            *(each.id, _uncertainty(each), each.sensor_class or NOTHING, declared(each.height_m)),
            *(str(day or NOTHING) for day in (each.calibrated_on, each.calibration_due)),
        ]
        for each in channels
    ]
    return "k = 2" if any(row[1] != NOTHING for row in rows) else None, common.filled_columns(rows)


def _uncertainty(channel: Channel) -> str:
    stated = _stated(channel.uncertainty_pct, "%") or _stated(channel.uncertainty_k, "K")
    stated = stated or _stated(channel.uncertainty_m_s, "m/s")
    if stated or not (channel.quantity.is_irradiance or channel.quantity.is_electrical):
        return stated or NOTHING
    return declared(channel.expanded_uncertainty_pct, "%, assumed")


def operation(result: Any, details: Details) -> Iterator[Inventory]:
    energy = details.energy
    yield energy.maintenance, energy.downtime, logbook(result, *_DOWNTIME), energy.damage
    yield energy.cleaning, logbook(result, "array-cleaning", "rain")
    yield energy.sensor_cleaning, logbook(result, "sensor-cleaning")


def logbook(result: Any, *kinds: str) -> Iterator[Inventory]:
    events = [each for each in result.events if each.kind in kinds]
    for kind in kinds if len(events) > common.MOST_ROWS else ():
        if spells := [hours(each) for each in events if each.kind == kind]:
            yield label(kind), count(len(spells)), fixed(sum(spells), 2, "h")
    yield common.abridged([_entry(each) for each in events])


def _entry(event: Any) -> Inventory:
    share = None if event.fraction is None else fixed(100 * event.fraction, 1, "%")
    when = cells(moment(event.start), fixed(hours(event), 2), label(event.kind))
    return when, event.channel, share, event.note


def hours(spell: Any) -> float:
    start, end = map(datetime.fromisoformat, (spell.start, spell.end))
    return (end - start).total_seconds() / 3600


def parasitic_energy(plant: Plant, result: Any) -> Iterator[Inventory]:
    for side in plant.sides:
        meters = plant.channels_of(Quantity.of(Flow.PARASITIC, side))
        yield [meter.id for meter in meters]
        if plant.subset and (shared := [meter.id for meter in meters if meter.plant_wide]):
            yield shared, f"{count(plant.subset.units_tested)}/{count(plant.subset.units_total)}"
        for load in plant.unmetered_loads:
            yield [load.name, declared(load.power_w, "W")] if load.side is side else None
        if figures := getattr(result.period, side):
            amounts = figures.parasitic_kwh and figures.parasitic_kwh.value, figures.mismatch_kwh
            yield [significant(each, "kWh") for each in amounts if each is not None]
