"""A channel whose name fits several devices. Their readings are never averaged.

It may stand if only one of them has values, if they follow one another as months' sheets or a
replaced meter do, or if they are redundant sensors that agree.
"""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pvassay_ingest.faults import listed
from pvassay_ingest.logs.log import Log
from pvassay_ingest.logs.spill_to_disk import Spill
from pvassay_ingest.logs.track import Feed, Track
from pvassay_ingest.refusals import SharedColumnError
from pvassay_shared.arrays import FloatArray, IntArray
from pvassay_shared.handover.readings import Series
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.plant.channel import Channel
from pvassay_shared.text.units import Dimension

# Ours: how far a redundant sensor may lie from the mean of them all, on average.
_AGREEMENT = 0.03
_ALLOWANCE = {Dimension.IRRADIANCE: 5.0, Dimension.TEMPERATURE: 3.0, Dimension.SPEED: 1.0}
_MOST_LINES = 30


@dataclass
class _Sharing:
    """What the devices behind one channel show, by device."""

    feeds: list[Feed]
    devices: dict[tuple[object, ...], int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.devices = {x: at for at, x in enumerate(dict.fromkeys(x.origin for x in self.feeds))}
        self.readings, self.together, self.turns, self.size, self.spread = np.zeros(
            (5, len(self.devices))
        )

    def add(self, found: Sequence[tuple[Feed, Series]]) -> None:
        time_ms, values, device = self._in_order(found)
        mean, moment = _means(time_ms, values)
        switches = np.diff(device, append=device[-1:]) != 0
        shared = np.bincount(moment, switches & (np.diff(moment, append=-1) == 0))[moment] > 0
        amounts = (None, shared, switches, np.abs(mean[moment]), np.abs(values - mean[moment]))
        for total, amount in zip(
            (self.readings, self.together, self.turns, self.size, self.spread), amounts, strict=True
        ):
            total += np.bincount(device, amount, len(self.devices))

    def mean(self, found: Sequence[tuple[Feed, Series]]) -> Series:
        time_ms, values, _ = self._in_order(found)
        return Series(np.unique(time_ms), _means(time_ms, values)[0])

    @property
    def are_side_by_side(self) -> bool:
        at_once = (2 * self.together >= self.readings) & (self.readings > 0)
        return bool((at_once | ((self.turns >= 3) & (2 * self.turns >= self.readings))).any())

    @property
    def are_redundant(self) -> bool:
        channel = self.feeds[0].channel
        if channel.quantity.is_electrical or channel.quantity.is_inverter:
            return False
        allowed = _AGREEMENT * self.size + _ALLOWANCE.get(channel.unit.dimension, 0) * self.readings
        return bool(
            (self.spread <= allowed + 1e-9).all() and (2 * self.together >= self.readings).all()
        )

    def with_readings(self) -> list[Feed]:
        first = {feed.origin: feed for feed in reversed(self.feeds)}
        return [first[origin] for origin, at in self.devices.items() if self.readings[at]]

    def _in_order(
        self, found: Sequence[tuple[Feed, Series]]
    ) -> tuple[IntArray, FloatArray, IntArray]:
        time_ms = np.concatenate([series.time_ms for _, series in found])
        values = np.concatenate([series.values for _, series in found])
        device = np.repeat(
            [self.devices[feed.origin] for feed, _ in found], [len(x) for _, x in found]
        )
        order = np.argsort(time_ms, kind="stable")
        order = order[~np.isnan(values[order])]
        return time_ms[order], values[order], device[order]


def settle_shared_columns(log: Log, spill: Spill) -> None:
    for sharing in _compared(log, log.feeds()):
        logging = sharing.with_readings()
        if sharing.are_side_by_side:
            if not sharing.are_redundant:
                raise _refusal(log.name, logging)
            _take_the_mean(log, sharing, spill)
        else:
            kept = {feed.origin for feed in logging or sharing.feeds[:1]}
            for feed in sharing.feeds:
                is_one_of_many = feed.in_rows or feed.origin[-1] is not None
                feed.in_use = feed.origin in kept or not is_one_of_many


def refuse_sharing_across(logs: Sequence[Log]) -> None:
    """Refuse a file for each device too, where the rows say that they are of different devices."""
    together = Log(listed((log.name for log in logs), 3), [x for log in logs for x in log.tracks])
    for sharing in _compared(together, [feed for feed in together.feeds() if feed.in_rows]):
        if sharing.are_side_by_side and not sharing.are_redundant:
            raise _refusal(together.name, sharing.with_readings())


def _compared(log: Log, feeds: Sequence[Feed]) -> list[_Sharing]:
    by_name = defaultdict(list)
    for feed in feeds:
        by_name[feed.channel.id, feed.asked].append(feed)
    shared = {
        name: _Sharing(own) for name, own in by_name.items() if len({x.origin for x in own}) > 1
    }
    only = {feed for sharing in shared.values() for feed in sharing.feeds}
    for span in log.windows(only) if only else ():
        found = defaultdict(list)
        for feed, series in log.series(*span, only):
            found[feed.channel.id, feed.asked].append((feed, series))
        for name, own in found.items():
            shared[name].add(own)
    return list(shared.values())


def _means(time_ms: IntArray, values: FloatArray) -> tuple[FloatArray, IntArray]:
    """Give the mean at each moment, and each reading's moment."""
    moment: IntArray = np.cumsum(np.diff(time_ms, prepend=time_ms[:1]) > 0, dtype=np.int64)
    return np.bincount(moment, values) / np.bincount(moment), moment


def _take_the_mean(log: Log, sharing: _Sharing, spill: Spill) -> None:
    only, first = set(sharing.feeds), sharing.feeds[0]
    means = (
        sharing.mean(found) for span in log.windows(only) if (found := [*log.series(*span, only)])
    )
    log.tracks.append(Track.of(spill, replace(first, in_rows=False), means))
    for feed in only:
        feed.in_use = False
    if (sharing.spread > 1e-9 * sharing.size).any():
        names = listed(f'"{feed.name}"' for feed in sharing.with_readings())
        message = (
            f'{log.name}: "{first.asked}" fits {names}. They agree, and were taken as one sensor. '
            "Give each a channel of its own, so that they are screened against each other."
        )
        log.warnings.append(Notice(code="shared-sensor", message=message))


def _refusal(place: str, feeds: Sequence[Feed]) -> SharedColumnError:
    channel, devices = (
        feeds[0].channel,
        [*dict.fromkeys(feed.device or feed.name for feed in feeds)],
    )
    lines = [_line(channel, feed.name) for feed in feeds[:_MOST_LINES]]
    if len(feeds) > _MOST_LINES:
        lines[3:] = [
            f"  and {len(feeds) - 3:,} more. `pvassay init` drafts them all, in a few lines."
        ]
    return SharedColumnError(
        f'{place}: "{feeds[0].asked}" is logged by {len(feeds):,} devices '
        f"({listed(devices, _MOST_LINES)}), and one device is never averaged with another. In the "
        "plant file, replace that channel with one for each:\n"
        + "\n".join(lines)
        + "\nIf they are all one device, set `log.key = []`."
    )


def _line(channel: Channel, column: str) -> str:
    own = channel.model_dump(
        mode="json",
        include={"quantity", "unit", "counter", "scale", "readings"},
        exclude_defaults=True,
    )
    keys = (
        f"{key} = {json.dumps(value, ensure_ascii=False)}"
        for key, value in ({"column": column} | own).items()
    )
    return f"  {{ {', '.join(keys)} }},"
