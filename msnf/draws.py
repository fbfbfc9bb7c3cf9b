"""Random numbers that stay the same in every NumPy version.

NumPy promises a stable bit stream but not stable distributions, so only the
raw bits are taken from it.
"""

import zlib

import numpy as np

from msnf.arrays import Floats, Ints


class Draws:
    """Named streams under one key. Drawing from one never shifts another."""

    def __init__(self, *key: int) -> None:
        self._key = key

    def fractions(self, stream: str, count: int) -> Floats:
        """Uniform in [0, 1)."""
        seed = np.random.SeedSequence([zlib.crc32(stream.encode()), *self._key])
        return (np.random.PCG64(seed).random_raw(count) >> np.uint64(11)) * 2.0**-53

    def whole(self, stream: str, count: int, least: int, most: int) -> Ints:
        """Uniform over the whole numbers from `least` to `most`, both included."""
        return least + (self.fractions(stream, count) * (most - least + 1)).astype(np.intp)

    def order(self, stream: str, count: int) -> Ints:
        """A permutation of range(count)."""
        return np.argsort(self.fractions(stream, count), kind="stable")
