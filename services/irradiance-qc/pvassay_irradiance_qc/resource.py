"""The resource: the irradiance that a plant can use (IEC 62670-2, 10.3)."""

from collections.abc import Iterable, Sequence

import numpy as np

from pvassay_irradiance_qc.closure import check_closure
from pvassay_irradiance_qc.comparison import compare
from pvassay_irradiance_qc.incidence import cosine_of_incidence
from pvassay_irradiance_qc.record import daily_record
from pvassay_irradiance_qc.screening import Sensor, screen_sensor
from pvassay_irradiance_qc.transposition import modelled_w_m2
from pvassay_shared.arrays import FloatArray, mean_of_present
from pvassay_shared.handover.readings import Readings
from pvassay_shared.handover.screened import Screened, ScreenedStretch
from pvassay_shared.handover.traces import Trace
from pvassay_shared.schemas.plant.channel import Channel, Quantity
from pvassay_shared.schemas.plant.layout import Plane
from pvassay_shared.schemas.plant.logbook import Event
from pvassay_shared.schemas.plant.mount import Mount, MountType
from pvassay_shared.schemas.plant.plant_file import Plant, Technology
from pvassay_shared.solar.sky import Sky
from pvassay_shared.timeline import logbook_spans
from pvassay_shared.timeline.civil_time import Days
from pvassay_shared.timeline.curves import NO_CURVE, Curve, common_edges
from pvassay_shared.timeline.sampling import Stretch, stretches


def screen(plant: Plant, readings: Readings, logbook: Sequence[Event], days: Days) -> Screened:
    """Screen the sensors and form the resource. The readings must span the days' neighbours too."""
    window = days.with_neighbours()
    nearby = logbook_spans.between(logbook, window.start_ms, window.end_ms)
    parts = [_screen(plant, readings, nearby, part) for part in stretches(plant, readings, days)]
    return Screened(plant.timezone, parts)


def _screen(
    plant: Plant, readings: Readings, logbook: Sequence[Event], stretch: Stretch
) -> ScreenedStretch:
    daylight = Sky.over(plant, stretch.days).daylight
    sampled = stretch.sample(plant, readings)
    sensors = [
        screen_sensor(plant, channel, sampled, logbook, stretch.days, daylight)
        for channel in plant.layout.sensors
    ]
    _compare_within_planes(plant, sensors)
    planes = plant.layout.planes
    dni = diffuse_part = None
    if plant.technology is Technology.FLAT_PLATE:
        check_closure(plant, sensors)
        fronts = [_front(plant, plane, sensors) for plane in planes]
        resources = [_with_rear(plant, *pair, sensors) for pair in zip(planes, fronts, strict=True)]
    else:
        direct = _of(sensors, plant.channels_of(Quantity.DNI))
        fronts = resources = [_direct(plant, direct, plane.mount) for plane in planes]
        dual = all(plane.mount and plane.mount.type is MountType.DUAL_AXIS for plane in planes)
        if direct and (not dual or plant.diffuse_capture):
            dni = _direct(plant, direct, None)
        if direct and (capture := plant.diffuse_capture):
            # Formula 3 as printed subtracts DNI, which makes the diffuse light negative on
            # anything but a dual-axis tracker. Ours is DPOAI + f · (GPOAI − DPOAI).
            in_plane = [_measured(plant, plane, Quantity.POA_GLOBAL, sensors) for plane in planes]
            diffuse_part = _sum(in_plane, [capture * share for share in plant.layout.weights])
            pairs = zip(resources, in_plane, strict=True)
            fronts = resources = [_sum(pair, [1 - capture, capture]) for pair in pairs]
    bifacial, several = any(plane.counts_rear for plane in planes), len(planes) > 1
    models = _models(plant, sensors)
    return ScreenedStretch(
        stretch,
        daily_record(plant, sensors, models, daylight, stretch.days.edges_ms),
        _sum(resources, plant.layout.weights),
        dni,
        diffuse_part,
        {sensor.channel.id: _trace(sensor) for sensor in sensors},
        front=_sum(fronts, plant.layout.weights) if bifacial else None,
        planes=resources if several else (),
        fronts=fronts if several and bifacial else (),
    )


def _compare_within_planes(plant: Plant, sensors: Sequence[Sensor]) -> None:
    """Rear sensors are not compared, since their light differs from place to place."""
    for sensor in sensors:
        kin = plant.layout.kin(sensor.channel)
        if sensor.channel is kin[0] and sensor.channel.quantity is not Quantity.POA_REAR:
            compare(_of(sensors, kin), plant.screening)


def _of(sensors: Sequence[Sensor], channels: Iterable[Channel]) -> list[Sensor]:
    ids = {channel.id for channel in channels}
    return [sensor for sensor in sensors if sensor.channel.id in ids]


def _front(plant: Plant, plane: Plane, sensors: Sequence[Sensor]) -> Curve:
    """A model serves only an array with no sensor of its own. It never fills a sensor's gap."""
    if plane.is_modelled:
        return _modelled(plant, plane, sensors)
    return _measured(plant, plane, Quantity.POA_GLOBAL, sensors)


def _with_rear(plant: Plant, plane: Plane, front: Curve, sensors: Sequence[Sensor]) -> Curve:
    if not plane.counts_rear:
        return front
    rear = _measured(plant, plane, Quantity.POA_REAR, sensors)
    return _sum([front, rear], [1, plane.bifaciality or 0])


def _measured(plant: Plant, plane: Plane, quantity: Quantity, sensors: Sequence[Sensor]) -> Curve:
    own = _of(sensors, plane.sensors_of(quantity))
    return _combined(plant, own, [sensor.accepted for sensor in own])


def _modelled(plant: Plant, plane: Plane, sensors: Sequence[Sensor]) -> Curve:
    own = _of(sensors, plant.channels_of(Quantity.GHI))
    return _combined(plant, own, [modelled_w_m2(plant, plane, ghi, sensors) for ghi in own])


def _models(plant: Plant, sensors: Sequence[Sensor]) -> dict[str, Curve]:
    """Model each in-plane sensor that lies in one known plane, as a check on it."""
    models: dict[str, Curve] = {}
    planes = plant.layout.planes
    for plane in planes if plant.channels_of(Quantity.GHI) else ():
        own = [c.id for c in plane.sensors_of(Quantity.POA_GLOBAL) if c.array or len(planes) == 1]
        if own and plane.mount:
            models |= dict.fromkeys(own, _modelled(plant, plane, sensors))
    return models


def _direct(plant: Plant, sensors: Sequence[Sensor], mount: Mount | None) -> Curve:
    """Give the direct light, projected on the mount's plane if one is given."""
    return _combined(plant, sensors, [_projected(plant, sensor, mount) for sensor in sensors])


def _combined(plant: Plant, sensors: Sequence[Sensor], values: Sequence[FloatArray]) -> Curve:
    """Take the mean of the sensors that remain."""
    if not sensors:
        return NO_CURVE
    curves = [sensor.timing.curve(own) for sensor, own in zip(sensors, values, strict=True)]
    edges = common_edges(curve.edges_ms for curve in curves)
    curves = [curve.cut(edges) for curve in curves]
    opening = mean_of_present([curve.opening for curve in curves])
    closing = mean_of_present([curve.closing for curve in curves])
    for sensor, chosen in zip(sensors, curves, strict=True):
        if sensor.channel.id == plant.screening.sensor:
            opening = np.where(np.isnan(chosen.opening), opening, chosen.opening)
            closing = np.where(np.isnan(chosen.closing), closing, chosen.closing)
    return Curve(edges, opening, closing)


def _projected(plant: Plant, sensor: Sensor, mount: Mount | None) -> FloatArray:
    if mount is None or mount.type is MountType.DUAL_AXIS:
        return sensor.accepted
    lit = np.flatnonzero(sensor.accepted > 0)
    projected = sensor.accepted.copy()
    if len(lit):
        projected[lit] *= cosine_of_incidence(plant, mount, sensor.timing.middle_ms[lit])
    return projected


def _sum(curves: Sequence[Curve], weights: Sequence[float]) -> Curve:
    """Add up curves. The sum is missing where any of them is."""
    if [*weights] == [1]:
        return curves[0]
    edges = common_edges(curve.edges_ms for curve in curves)
    terms = [(weight, curve.cut(edges)) for weight, curve in zip(weights, curves, strict=True)]
    return Curve(
        edges,
        np.sum([weight * curve.opening for weight, curve in terms], axis=0),
        np.sum([weight * curve.closing for weight, curve in terms], axis=0),
    )


def _trace(sensor: Sensor) -> Trace:
    """Show the readings as logged. At night a rejection changes nothing, so it is not shown."""
    return Trace(sensor.timing.middle_ms, sensor.values, sensor.flags * ~sensor.night)
