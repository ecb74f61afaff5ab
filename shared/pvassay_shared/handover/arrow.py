"""Moving arrays between numpy and Arrow.

Arrow's own `array`, `scalar` and `to_numpy` import pandas, which takes longer than reading a year
of data. These go through the buffers instead.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

from pvassay_shared.arrays import BoolArray


def to_arrow(values: NDArray[Any]) -> pa.Array:
    """Wrap numbers or truth values."""
    data = np.packbits(values, bitorder="little") if values.dtype == bool else values
    buffers = [None, pa.py_buffer(np.ascontiguousarray(data))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def to_strings(texts: Iterable[str]) -> pa.Array:
    encoded = [text.encode(errors="replace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def to_numpy(array: pa.Array, dtype: DTypeLike, null: float = 0) -> NDArray[Any]:
    """Unwrap numbers that are stored as `dtype`, with `null` for each that is absent."""
    values = as_stored(array := in_one_piece(array), dtype)
    return np.where(_bits(array, 0), values, null) if array.null_count else values


def as_stored(array: pa.Array, dtype: DTypeLike) -> NDArray[Any]:
    """Unwrap numbers with no copy. Anything may stand for one that is absent, and mostly 0 does."""
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def to_mask(array: pa.Array) -> BoolArray:
    """Unwrap truth values. An absent one is false."""
    array = in_one_piece(array)
    if not len(array):
        return np.empty(0, bool)
    return _bits(array, 1) & _bits(array, 0) if array.null_count else _bits(array, 1)


def in_one_piece(array: pa.Array | pa.ChunkedArray) -> pa.Array:
    if not isinstance(array, pa.ChunkedArray):
        return array
    if array.num_chunks == 1:
        return array.chunk(0)
    return pa.concat_arrays(array.chunks) if array.num_chunks else pa.nulls(0, array.type)


def _bits(array: pa.Array, buffer: int) -> BoolArray:
    bits = np.unpackbits(np.frombuffer(array.buffers()[buffer], np.uint8), bitorder="little")
    return bits[array.offset : array.offset + len(array)].view(bool)
