"""Signed integers of more than 64 bits, as Python hands them to compiled kernels. ``wide_type`` is numba's side."""

from collections.abc import Sequence
from functools import cache
from itertools import repeat
from typing import Any, Self

import numpy as np


class WideInteger(int):
    """An integer that a kernel takes at this many bits. ``entry`` has its bytes, as a ``WideArray`` would."""

    entry: bytes

    def __new__(cls, value: int, bits: int) -> Self:
        integer = super().__new__(cls, value)
        integer.entry = value.to_bytes(bits // 8, "little", signed=True)
        return integer


class WideArray(np.ndarray):
    """Each entry is the bytes of an integer, the least significant first. Python reads and writes one as an ``int``."""

    __numba_array_subtype_dispatch__ = True  # or numba would take it for a plain array

    @classmethod
    def zeros(cls, shape: int | Sequence[int], bits: int) -> "WideArray":
        return np.zeros(shape, _entry_type(bits)).view(cls)

    @classmethod
    def of(cls, integers: np.ndarray, bits: int) -> "WideArray":
        """From an array of non-negative integers, which are int64 or Python's."""
        if integers.dtype != object:
            array = cls.zeros(integers.shape, bits)
            array.words()[..., 0] = integers
            return array
        entries = map(int.to_bytes, integers.ravel().tolist(), repeat(bits // 8), repeat("little"))  # type: ignore[arg-type]
        return np.frombuffer(bytearray().join(entries), _entry_type(bits)).reshape(integers.shape).view(cls)

    def words(self) -> np.ndarray:
        """A view with one more axis, for each entry's 64-bit words."""
        return np.asarray(self).view(np.uint64).reshape(*self.shape, self.itemsize // 8)

    def integers(self) -> np.ndarray:
        """As an array of Python integers. Neighbours are often equal, so each run of them is converted once."""
        entries = np.asarray(self).ravel()
        starts_a_run = np.ones(len(entries), bool)
        starts_a_run[1:] = entries[1:] != entries[:-1]
        of_runs = np.array([as_integer(entry) for entry in entries[starts_a_run].tolist()], object)
        return of_runs[starts_a_run.cumsum() - 1].reshape(self.shape)

    def tolist(self) -> Any:
        return self.integers().tolist()

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return as_integer(found.tobytes()) if isinstance(found, np.void) else found

    def __setitem__(self, index: Any, integer: Any) -> None:
        super().__setitem__(index, int(integer).to_bytes(self.itemsize, "little", signed=True))


@cache  # numba remembers a type by its identity
def _entry_type(bits: int) -> np.dtype:
    return np.dtype((np.void, bits // 8))


def as_integer(entry: bytes) -> int:
    return int.from_bytes(entry, "little", signed=True)
