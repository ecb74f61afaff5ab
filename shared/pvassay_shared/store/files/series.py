"""Writing, reading and merging the segments that hold a plant's readings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from math import inf

import numpy as np

from pvassay_shared.handover.readings import Readings
from pvassay_shared.store.access import Store
from pvassay_shared.store.files import parquet
from pvassay_shared.store.files.parquet import Layers
from pvassay_shared.store.records import revisions, segments, superseded, unnamed
from pvassay_shared.store.records.revisions import Revision
from pvassay_shared.store.records.segments import Segment
from pvassay_shared.timeline.civil_time import Days, to_datetime

MERGED_AT = 6
"""Small segments that begin and end on the same days are merged when there are this many."""
_SMALL = 200_000  # readings: to fetch a larger segment costs little more than to decode it


def write_segment(store: Store, log_id: int, readings: Readings) -> Segment | None:
    """Store a log's readings. They count once the segment is in the index."""
    channels = {
        name: Layers(np.full(len(own), log_id, np.int64), own.time_ms, own.values)
        for name, own in readings.items()
        if len(own)
    }
    return _write(store, channels, [log_id]) if channels else None


def read_layers(
    store: Store, found: Iterable[Segment], start_ms: int, end_ms: int
) -> dict[str, Layers]:
    """Read each channel's readings within a span."""
    parts = defaultdict(list)
    for segment in sorted(found, key=lambda segment: segment.first_ms):
        content = store.objects.get(segment.key)
        for name, own in parquet.decode(content, segment.log_ids, (start_ms, end_ms)).items():
            parts[name].append(own)
    return {name: _joined(own) for name, own in parts.items()}


def merge_around(
    store: Store, revision: Revision, new: Sequence[Segment], last_log_id: float = inf
) -> None:
    """Merge the small segments near a log's last, so that no day is spread over many objects.

    Those that hold a log after `last_log_id` are left alone.
    """
    if not new:
        return
    plant_id, days = revision.plant_id, Days.touched_by(*new[-1].span_ms, revision.plant.zone)
    with store.connect() as db:
        near = segments.within(db, plant_id, days.start_ms, days.end_ms)
    by_days = defaultdict(list)
    for segment in near:
        if segment.readings < _SMALL and max(segment.log_ids) <= last_log_id:
            first, last = (to_datetime(ms, days.zone).date() for ms in segment.span_ms)
            by_days[first, last].append(segment)
    for group in by_days.values():
        if len(group) >= MERGED_AT:
            _merge(store, plant_id, group)


def _write(store: Store, channels: Mapping[str, Layers], log_ids: list[int]) -> Segment:
    key = unnamed.put(store, "segments", parquet.encode(channels))
    time_ms = np.concatenate([own.time_ms for own in channels.values()])
    return Segment(key, int(time_ms.min()), int(time_ms.max()), len(time_ms), log_ids)


def _joined(parts: Sequence[Layers]) -> Layers:
    if len(parts) == 1:
        return parts[0]
    whole = Layers(*map(np.concatenate, zip(*parts, strict=True)))
    if all(earlier.log_id[-1] <= later.log_id[0] for earlier, later in pairwise(parts)):
        return whole
    order = np.argsort(whole.log_id, kind="stable")
    return Layers(whole.log_id[order], whole.time_ms[order], whole.values[order])


def _merge(store: Store, plant_id: str, parts: list[Segment]) -> None:
    span = (min(part.first_ms for part in parts), max(part.last_ms for part in parts))
    log_ids = sorted({log_id for part in parts for log_id in part.log_ids})
    merged = _write(store, read_layers(store, parts, *span), log_ids)
    with store.transaction() as tx:
        revisions.lock(tx, plant_id)
        present = segments.within(tx.db, plant_id, *span)
        if all(part in present for part in parts):
            segments.remove(tx, parts)
            segments.add(tx, plant_id, [merged])
        else:  # another worker merged them, or a log was withdrawn meanwhile
            superseded.discard(tx, [merged.key])
