"""The array types, time units and small operations that every numerical module shares.

Time is whole milliseconds since 1970-01-01 UTC. A missing value is NaN.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
CodeArray = NDArray[np.int8]

SECOND_MS = 1_000
MINUTE_MS = 60 * SECOND_MS
HOUR_MS = 60 * MINUTE_MS
DAY_MS = 24 * HOUR_MS


def interleaved(firsts: IntArray, seconds: IntArray) -> IntArray:
    both = np.empty(2 * len(firsts), dtype=np.int64)
    both[::2], both[1::2] = firsts, seconds
    return both


def sums_between(amounts: FloatArray, cuts: IntArray) -> FloatArray:
    """Sum the amounts from each rising cut up to the next, along the last axis."""
    sums = np.zeros((*amounts.shape[:-1], len(cuts) - 1))
    filled = cuts[1:] > cuts[:-1]
    sums[..., filled] = np.add.reduceat(amounts[..., : cuts[-1]], cuts[:-1][filled], axis=-1)
    return sums


def sums_within(amounts: FloatArray | BoolArray, first: IntArray, stop: IntArray) -> FloatArray:
    """Sum what is present of each `amounts[first:stop]`."""
    running = np.append(0, np.nancumsum(amounts))
    return running[stop] - running[first]


def marked_places(marked: BoolArray) -> tuple[IntArray, IntArray]:
    """Give the rows and columns, as `np.nonzero` does, but much sooner."""
    return np.divmod(np.flatnonzero(marked), marked.shape[1])


def mean_of_present(rows: Sequence[FloatArray]) -> FloatArray:
    """Average arrays element by element, over those that are not NaN there."""
    if len(rows) == 1:
        return rows[0]
    mean = sum(rows[1:], rows[0]) / len(rows)
    if not len(holes := np.flatnonzero(np.isnan(mean))):
        return mean
    values = np.array([row[holes] for row in rows])
    count = np.sum(~np.isnan(values), axis=0)
    mean[holes] = np.nansum(values, axis=0) / np.where(count, count, np.nan)
    return mean


def ratio(
    part: FloatArray, whole: FloatArray, otherwise: FloatArray | float = np.nan
) -> FloatArray:
    """Divide where the whole is above 0."""
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1), otherwise)


def sums_by(groups: IntArray, amounts: FloatArray | BoolArray, count: int) -> FloatArray:
    """Sum the amounts of each of so many groups, which are numbered from 0."""
    return np.bincount(groups, amounts, count).astype(np.float64, copy=False)
