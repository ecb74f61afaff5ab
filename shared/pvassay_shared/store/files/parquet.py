"""Readings as Parquet: a long table of stamps and values, by channel and then by log."""

import json
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pvassay_shared.arrays import FloatArray, IntArray
from pvassay_shared.handover.arrow import to_arrow, to_numpy
from pvassay_shared.store.errors import require_known

FORMAT_VERSION = 2
_GROUP_ROWS = 32_768  # small enough that a few days can be read from a month without the rest
_ALL_TIME = (-(2**62), 2**62)
_RISING = ("channel", "log_id", "time_ms")


class Layers(NamedTuple):
    """One channel's readings from any number of logs, in the order of upload and then of time."""

    log_id: IntArray
    time_ms: IntArray
    values: FloatArray


def encode(channels: Mapping[str, Layers]) -> bytes:
    sizes = [len(own.values) for own in channels.values()]
    columns = [np.arange(len(sizes), dtype=np.int32).repeat(sizes)]
    columns += map(np.concatenate, zip(*channels.values(), strict=True))
    about = json.dumps({"version": FORMAT_VERSION, "channels": list(channels)})
    sink = pa.BufferOutputStream()
    pq.write_table(
        pa.table([*map(to_arrow, columns)], [*_RISING, "value"], metadata={"pvassay": about}),
        sink,
        row_group_size=_GROUP_ROWS,
        use_dictionary=False,
        column_encoding=dict.fromkeys(_RISING, "DELTA_BINARY_PACKED"),
        write_statistics=["time_ms"],
        write_page_checksum=True,
    )
    return bytes(sink.getvalue())


def decode(
    content: bytes, log_ids: Collection[int], span_ms: tuple[int, int] = _ALL_TIME
) -> dict[str, Layers]:
    """Read these logs' readings within a span, both ends included."""
    file, about = open_known(content, "segment", FORMAT_VERSION)
    table = file.read_row_groups(list(_groups_within(file, *span_ms)), use_threads=False)
    time_ms, values = to_numpy(table["time_ms"], np.int64), to_numpy(table["value"], np.float64)
    if about["version"] == 1:
        names, channel, log_id = _of_runs(about["runs"], to_numpy(table["run"], np.int32))
        order = np.lexsort((log_id, channel))
        channel, log_id, time_ms, values = (x[order] for x in (channel, log_id, time_ms, values))
    else:
        names, channel = about["channels"], to_numpy(table["channel"], np.int32)
        log_id = to_numpy(table["log_id"], np.int64)
    kept = (time_ms >= span_ms[0]) & (time_ms <= span_ms[1]) & np.isin(log_id, list(log_ids))
    if not kept.all():
        channel, log_id, time_ms, values = (x[kept] for x in (channel, log_id, time_ms, values))
    cuts = pairwise(channel.searchsorted(np.arange(len(names) + 1, dtype=channel.dtype)).tolist())
    return {
        name: Layers(log_id[first:stop], time_ms[first:stop], values[first:stop])
        for name, (first, stop) in zip(names, cuts, strict=True)
        if first < stop
    }


def open_known(content: bytes, what: str, version: int) -> tuple[pq.ParquetFile, dict[str, Any]]:
    """Open any stored Parquet file, with what pvassay noted in it, unless its format is later."""
    file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
    about = json.loads(file.schema_arrow.metadata[b"pvassay"])
    require_known(what, about["version"], version)
    return file, about


def _of_runs(runs: list[tuple[int, str]], run: IntArray) -> tuple[list[str], IntArray, IntArray]:
    """Version 1 lists a run for each log and channel. Give the channels, and each row's two."""
    places: dict[str, int] = {}
    channel = np.array([places.setdefault(name, len(places)) for _, name in runs])
    return list(places), channel[run], np.array([log_id for log_id, _ in runs])[run]


def _groups_within(file: pq.ParquetFile, start_ms: int, end_ms: int) -> Iterator[int]:
    column = file.schema_arrow.get_field_index("time_ms")
    for index in range(file.num_row_groups):
        stamps = file.metadata.row_group(index).column(column).statistics
        if stamps.max >= start_ms and stamps.min <= end_ms:
            yield index
