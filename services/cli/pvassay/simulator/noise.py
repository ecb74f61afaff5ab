"""Randomness that is tied to the calendar.

A minute's weather and readings are the same whichever run of days it is simulated in, so a log can
be made in parts, or carried on later.
"""

import zlib
from dataclasses import dataclass

import numpy as np

from pvassay_shared.arrays import FloatArray, IntArray

_BLOCK = 4096


@dataclass(frozen=True)
class Noise:
    seed: int
    minutes: IntArray
    """Rising minutes since 1970 UTC."""

    def generator(self, name: str, part: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.seed, zlib.crc32(name.encode()), part])

    def white(self, name: str) -> FloatArray:
        """Give independent standard normal values."""
        return self._draws(name, self.minutes)

    def smooth(self, name: str, step_min: int) -> FloatArray:
        """Give values that glide from one standard normal draw to the next."""
        nodes = np.arange(self.minutes[0] // step_min, self.minutes[-1] // step_min + 2)
        return np.interp(self.minutes, nodes * step_min, self._draws(f"{name}/{step_min}", nodes))

    def _draws(self, name: str, places: IntArray) -> FloatArray:
        blocks = range(places[0] // _BLOCK, places[-1] // _BLOCK + 1)
        draws = [self.generator(name, block).standard_normal(_BLOCK) for block in blocks]
        return np.concatenate(draws)[places - blocks[0] * _BLOCK]
