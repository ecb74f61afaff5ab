"""The time for which each instrument really worked, which the verdicts rest on. All ours."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from pvassay_shared.arrays import HOUR_MS, SECOND_MS, BoolArray, IntArray
from pvassay_shared.handover.traces import REJECTIONS, Trace
from pvassay_shared.schemas.energy.ledger import Rejection, SensorPairs, Working
from pvassay_shared.schemas.plant.channel import Channel, Quantity
from pvassay_shared.schemas.plant.logbook import Event
from pvassay_shared.schemas.plant.plant_file import Plant, Technology
from pvassay_shared.timeline import logbook_spans
from pvassay_shared.timeline.gap_rule import Sampled
from pvassay_shared.timeline.spans import Spans

PLAUSIBLE = {
    Quantity.AMBIENT_TEMPERATURE: (-70, 60),
    Quantity.COLD_SOURCE_TEMPERATURE: (-70, 130),
    Quantity.WIND_SPEED: (0, 75),
}
"""In °C and m/s."""

FROZEN_MS = 20 * HOUR_MS  # no weather is so steady, and a day's neighbours are long enough to tell
TELLING_W_M2 = 50  # in less light, a dead sensor reads much as a sound one does


def working(
    plant: Plant,
    sampled: Mapping[str, Sampled],
    sensors: Mapping[str, Trace],
    logbook: Sequence[Event],
    daylight: Spans,
    edges_ms: IntArray,
) -> list[Working]:
    """Give each day's record. `sensors` are the irradiance sensors as screening left them."""
    if plant.technology is not Technology.CPV:  # no other plant gets verdicts
        return [Working()] * (len(edges_ms) - 1)
    plausible = {
        channel.id: _plausible(channel, sampled[channel.id], logbook).hours_between(edges_ms)
        for channel in plant.channels_of(*PLAUSIBLE)
    }
    logged = Spans.union(own.logged for own in sampled.values()) & daylight
    pairs = {
        quantity: list(_pairs(kin, sampled, sensors, logged, edges_ms))
        for quantity in plant.resource_quantities
        if len(kin := plant.channels_of(quantity)) > 1
    }
    stated = [c.id for c in plant.layout.plant_channels if c.interval_s or plant.log.interval_s]
    return [
        Working(
            plausible_h={name: hours[day] for name, hours in plausible.items()},
            pairs={quantity: days[day] for quantity, days in pairs.items()},
            steps_s={n: s for n in stated if (s := _step_s(sampled[n], edges_ms[day : day + 2]))},
        )
        for day in range(len(edges_ms) - 1)
    ]


def _plausible(channel: Channel, own: Sampled, logbook: Sequence[Event]) -> Spans:
    values, (low, high) = (
        logbook_spans.trusted(own, channel, logbook).values,
        PLAUSIBLE[channel.quantity],
    )
    frozen = _frozen(own)
    if channel.quantity is Quantity.COLD_SOURCE_TEMPERATURE:
        frozen &= values == 0  # a chiller may hold any other value
    return own.timing.spans((values >= low) & (values <= high) & ~frozen)


def _frozen(own: Sampled) -> BoolArray:
    """Mark the runs of one value that last too long. A blank does not end one."""
    time, values = own.timing.time_ms, own.values
    if (blank := np.isnan(values)).any():
        time, values = time[~blank], values[~blank]
    repeats = values[1:] == values[:-1]
    turns = np.flatnonzero(np.diff(repeats, prepend=False, append=False))
    start, end = time[turns[::2]], time[turns[1::2]]
    long = end - start >= FROZEN_MS
    return Spans(start[long], end[long] + 1).contain(own.timing.time_ms)


def _pairs(
    kin: Sequence[Channel],
    sampled: Mapping[str, Sampled],
    sensors: Mapping[str, Trace],
    logged_daylight: Spans,
    edges_ms: IntArray,
) -> Iterator[SensorPairs]:
    """Leave out the time in which a pair proves nothing: the light is dim, or one is in shade."""
    accepted, in_order, lit = [], [], []
    for channel in kin:
        timing, trace = sampled[channel.id].timing, sensors[channel.id]
        sound = (trace.flags == 0) & ~np.isnan(trace.values)
        accepted.append(timing.spans(sound))
        in_order.append(timing.spans(sound | (trace.flags == REJECTIONS.index(Rejection.SHADED))))
        lit.append(timing.spans(sound & (trace.values > TELLING_W_M2)))
    paired = _any_two(accepted) & Spans.union(lit) & logged_daylight
    whole_h, in_order_h, paired_h = (
        spans.hours_between(edges_ms)
        for spans in (logged_daylight, _any_two(in_order) & logged_daylight, paired)
    )
    for unpaired, hours in zip(np.maximum(whole_h - in_order_h, 0), paired_h, strict=True):
        yield SensorPairs(paired_h=hours, unpaired_h=unpaired)


def _any_two(sets: Sequence[Spans]) -> Spans:
    return Spans.union(one & other for one, other in combinations(sets, 2))


def _step_s(own: Sampled, day_ms: IntArray) -> float | None:
    rows = slice(*own.timing.time_ms.searchsorted(day_ms))
    steps = np.diff(own.timing.time_ms[rows][~np.isnan(own.values[rows])])
    return float(np.median(steps)) / SECOND_MS if len(steps) else None
