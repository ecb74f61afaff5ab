"""Laying logs over one another: where two give a value for one moment, the later log wins."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from pvassay_shared.arrays import FloatArray, IntArray
from pvassay_shared.handover.readings import Readings, Series
from pvassay_shared.schemas.base import Notice
from pvassay_shared.timeline.curves import same_edges

_CLOCKS_TRIED = 8
_SAME_WITHIN = 1e-9  # relative: a spreadsheet that saves a log again keeps 15 digits


def overlay(logs: Iterable[Readings]) -> tuple[Readings, int]:
    """Merge logs, given in the order they came, and count the values that a later one changed.

    A blank never erases a value.
    """
    layers = defaultdict(list)
    for log in logs:
        for channel_id, series in log.items():
            if len(series):
                layers[channel_id].append(series)
    readings: dict[str, Series] = {}
    conflicts = 0
    for channel_id, stack in layers.items():
        if len(stack) == 1:
            readings[channel_id] = stack[0]
        else:
            readings[channel_id], changed_ms = flattened(
                np.concatenate([series.time_ms for series in stack]),
                np.concatenate([series.values for series in stack]),
            )
            conflicts += len(changed_ms)
    return sharing_stamps(readings), conflicts


def conflict_warnings(conflicts: int) -> list[Notice]:
    """Word the count that `overlay` gives."""
    message = (
        f"The logs overlap and disagree on {conflicts:,} of their values. The later log's were "
        "taken. If the logs come from different loggers, give each channel its `file`."
    )
    return [Notice(code="logs-disagree", message=message)] if conflicts else []


def flattened(time_ms: IntArray, values: FloatArray) -> tuple[Series, IntArray]:
    """Merge one channel's logs, given end to end. Also give the stamps of the changed values."""
    if (time_ms[1:] > time_ms[:-1]).all():
        return Series(time_ms, values), time_ms[:0]
    # Within a stamp, blanks sort first and values keep their order, so the last one wins.
    order = np.lexsort((~np.isnan(values), time_ms))
    time_ms, values = time_ms[order], values[order]
    repeated = time_ms[1:] == time_ms[:-1]
    changed = repeated & (np.abs(np.diff(values)) > _SAME_WITHIN * np.abs(values[1:]))
    last = np.append(~repeated, True)
    return Series(time_ms[last], values[last]), time_ms[1:][changed]


def sharing_stamps(readings: Readings) -> Readings:
    """Let channels on one clock share one array, so that work on the stamps is done once."""
    clocks: dict[bytes, list[IntArray]] = defaultdict(list)
    placed: dict[int, IntArray] = {}

    def shared(time_ms: IntArray) -> IntArray:
        if id(time_ms) not in placed:
            alike = clocks[time_ms[:: len(time_ms) // 16 + 1].tobytes()]
            found = (other for other in alike[:_CLOCKS_TRIED] if same_edges(other, time_ms))
            if (first := next(found, None)) is None:
                alike.append(first := time_ms)
            placed[id(time_ms)] = first
        return placed[id(time_ms)]

    return {name: Series(shared(own.time_ms), own.values) for name, own in readings.items()}
