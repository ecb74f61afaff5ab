"""A plant's readings, as ingest hands them to the rest of the pipeline."""

import io
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pvassay_shared.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Series:
    """One channel's readings.

    Stamps are as logged, in UTC, strictly rising. Values are in the base units of `Unit`, after
    the channel's `times` and `scale`. A blank or an error code is NaN.
    """

    time_ms: IntArray
    values: FloatArray

    def __len__(self) -> int:
        return len(self.time_ms)

    def between(self, start_ms: int, end_ms: int) -> "Series":
        """Keep the readings in a span, both ends included, without copying them."""
        first, stop = self.time_ms.searchsorted((start_ms, end_ms + 1)).tolist()
        return Series(self.time_ms[first:stop], self.values[first:stop])


NO_READINGS = Series(np.empty(0, dtype=np.int64), np.empty(0))

Readings: TypeAlias = Mapping[str, Series]
"""Series by channel id. A channel with no readings may be left out."""


def readings_to_bytes(readings: Readings) -> bytes:
    """Give a line of JSON, then each clock's stamps, and then each channel's values."""
    clocks = {id(own.time_ms): own.time_ms for own in readings.values()}
    places = {key: place for place, key in enumerate(clocks)}
    header = {
        "clocks": [len(time_ms) for time_ms in clocks.values()],
        "channels": {name: places[id(own.time_ms)] for name, own in readings.items()},
    }
    arrays = [*clocks.values(), *(own.values for own in readings.values())]
    return b"".join([json.dumps(header).encode(), b"\n", *(array.tobytes() for array in arrays)])


def readings_from_bytes(content: bytes) -> Readings:
    start = content.index(b"\n") + 1
    header, body = json.loads(content[:start]), io.BytesIO(content)
    body.seek(start)
    clocks = [np.frombuffer(body.read(8 * size), np.int64) for size in header["clocks"]]
    return {
        name: Series(clocks[place], np.frombuffer(body.read(clocks[place].nbytes), np.float64))
        for name, place in header["channels"].items()
    }
