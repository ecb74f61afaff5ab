"""Arrays inside a ledger row, so that a day of a thousand inverters stays small and quick."""

import zlib
from binascii import a2b_base64, b2a_base64
from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from pvassay_shared.arrays import BoolArray, FloatArray, IntArray
from pvassay_shared.schemas.base import Model

_WORTH_DEFLATING = 0.6  # of its size: measured values hardly shrink, and are slow to inflate


def _packed(values: FloatArray) -> str:
    """Give `SHAPE:BYTES`, the bytes being little-endian, in zlib's format and in base 64."""
    content = values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()
    if len(packed := zlib.compress(content, 1)) > _WORTH_DEFLATING * len(content):
        packed = zlib.compress(content, 0)
    return f"{'x'.join(map(str, values.shape))}:{b2a_base64(packed, newline=False).decode()}"


def _reader(kind: str) -> PlainValidator:
    dtype = np.dtype(kind)

    def unpacked(stored: Any) -> Any:
        if not isinstance(stored, str):
            return np.asarray(stored, dtype)
        shape, _, content = stored.partition(":")
        if shape == "0":
            return np.empty(0, dtype)
        values = np.frombuffer(zlib.decompress(a2b_base64(content)), dtype)
        return values.reshape([*map(int, shape.split("x"))]) if "x" in shape else values

    return PlainValidator(unpacked, json_schema_input_type=str)


_WRITER = PlainSerializer(_packed, when_used="json")

Column = Annotated[FloatArray, _reader("<f8"), _WRITER]
IntColumn = Annotated[IntArray, _reader("<i8"), _WRITER]
BoolColumn = Annotated[BoolArray, _reader("?"), _WRITER]


class Columnar(Model):
    """A model with columns, which are compared by value."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            _same(own, getattr(other, name)) for name, own in self
        )

    __hash__ = None  # type: ignore[assignment]


class Records(Columnar):
    """A table: every field is a column, with one entry for each record."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __getitem__(self, chosen: slice | BoolArray | IntArray) -> Self:
        return type(self)(**{name: column[chosen] for name, column in vars(self).items()})

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(
            **{
                name: np.concatenate([getattr(part, name) for part in parts] or [[]])
                for name in cls.model_fields
            }
        )


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=True)
    return type(one) is type(other) and bool(one == other)
