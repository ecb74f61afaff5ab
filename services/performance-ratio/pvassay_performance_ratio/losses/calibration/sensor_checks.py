"""What the resource can be held against, to see whether its sensors drift."""

from collections.abc import Iterator

import numpy as np

from pvassay_performance_ratio.losses.calibration.level import clearest
from pvassay_performance_ratio.losses.history import History
from pvassay_performance_ratio.losses.trends.drift import Check
from pvassay_shared.arrays import ratio
from pvassay_shared.schemas.plant.channel import Quantity

_COMPARABLE_KWH_M2 = 1
# Ours, in % a year: the drift that each check may show of a sound sensor.
_OF_A_TWIN, _OF_A_MODEL, _OF_THE_SKY = 0.05, 0.2, 0.4
_MAIN_SENSORS = (Quantity.POA_GLOBAL, Quantity.DNI, Quantity.GHI)


def sensor_checks(history: History) -> list[Check]:
    clear = np.where((sky := clearest(history)) > 0, sky, np.nan)
    return [*_twins(history), *_model(history), Check("the clear sky", clear, _OF_THE_SKY)]


def _model(history: History) -> Iterator[Check]:
    """Hold the in-plane sensors against the resource that the horizontal ones give."""
    read, modelled = (
        history.on_calendar(
            [sum(getattr(own, name) for own in row.sensors.values()) for row in history.rows]
        )
        for name in ("beside_model_kwh_m2", "modelled_kwh_m2")
    )
    enough = (modelled > _COMPARABLE_KWH_M2) & (read > 0)
    yield Check("the modelled resource", ratio(read, modelled * enough), _OF_A_MODEL)


def _twins(history: History) -> Iterator[Check]:
    """Either twin may be the sound one, so their mean is held against each."""
    layout = history.plant.layout
    used = {own.id: own for plane in layout.planes for own in plane.sensors}
    read = {
        sensor.id: history.on_calendar(
            [
                own.compared_kwh_m2 if (own := row.sensors.get(sensor.id)) else 0
                for row in history.rows
            ]
        )
        for sensor in layout.sensors
    }
    for name, sensor in used.items():
        if sensor.quantity in _MAIN_SENSORS and len(kin := layout.kin(sensor)) > 1:
            mean = np.mean([read[own.id] for own in kin], axis=0)
            enough = read[name] * (read[name] > _COMPARABLE_KWH_M2)
            yield Check(f'"{name}"', ratio(mean, enough), _OF_A_TWIN)
