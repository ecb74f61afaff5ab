"""Telling a log that writes no row while a value stays level from one that has gaps."""

from collections.abc import Iterator

import numpy as np

from pvassay_ingest.faults import listed
from pvassay_ingest.logs.log import Log
from pvassay_shared.arrays import DAY_MS
from pvassay_shared.handover.readings import Series
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.plant.channel import Channel, Labelling
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.text.units import Dimension

_LONG = 3  # steps, of the usual one
_FEWEST_READINGS = 12
_WINDOWS = 3  # a log shows its habit early


def on_change_advice(plant: Plant, log: Log) -> Iterator[Notice]:
    only = {feed for feed in log.feeds() if _could_be(plant, feed.channel)}
    signs: dict[str, bool] = {}
    for span, _ in zip(log.windows(only), range(_WINDOWS), strict=False):
        for feed, series in log.series(*span, only):
            if (sign := _sign(series)) is not None:
                signs[feed.channel.id] = sign and signs.get(feed.channel.id, True)
        only = {feed for feed in only if signs.get(feed.channel.id, True)}
    if names := [f'"{name}"' for name, sign in signs.items() if sign]:
        yield Notice(
            code="logged-on-change",
            message=f"{log.name}: {listed(names, 4)} seems to be logged on change, with no row "
            "while it stays level. Those spells were taken as gaps. If so, set "
            '`readings = "on-change"` on the channel.',
        )


def _could_be(plant: Plant, channel: Channel) -> bool:
    is_rate = channel.unit.dimension in (Dimension.POWER, Dimension.IRRADIANCE)
    return is_rate and plant.labelling(channel) is not Labelling.ON_CHANGE


def _sign(series: Series) -> bool | None:
    """Give False if it writes one value over and over, True if it pauses on a level, else None."""
    if len(series) < 4:
        return None
    level = series.values[1:] == series.values[:-1]
    if (level[2:] & level[1:-1] & level[:-2]).sum() > len(level) / 50:
        return False
    present = ~np.isnan(series.values)
    time_ms, values = series.time_ms[present], series.values[present]
    if len(values) < _FEWEST_READINGS:
        return None
    steps_ms, highest = np.diff(time_ms), values.max()
    pauses = (
        (steps_ms > _LONG * np.median(steps_ms))
        & (steps_ms < DAY_MS / 2)
        & (values[:-1] > highest / 5)
    )
    on_a_level = (values[1:] == values[:-1]) | (values[:-1] == highest)
    return bool(2 * on_a_level[pauses].sum() >= pauses.sum() > 0) or None
