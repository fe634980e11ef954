"""The kinds of integer that the kernels run on: int64, wide ones, and Python's big ones.

A caller bounds the largest number that its work can meet, and takes the ``narrowest`` width above that. So nothing
overflows, and work on small numbers never waits for a wide kernel to compile.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from biasplan.arithmetic.compiled import is_loaded, run_compiled
from biasplan.arithmetic.wide_arrays import WideArray, WideInteger


class Width:
    """Makes a kernel's arguments, runs it, and reads its results. This class is int64, and the others vary it."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.limit: Any = 2 ** (bits - 2)  # two numbers below it can be added

    def number(self, integer: int) -> int:
        return integer

    def array(self, integers: np.ndarray | Sequence[int]) -> Any:
        """From non-negative integers."""
        return np.ascontiguousarray(integers, np.int64)

    def zeros(self, *shape: int) -> Any:
        return np.zeros(shape, np.int64)

    def integers(self, array: Any) -> np.ndarray:
        """An array of this width as int64 or Python integers."""
        return array

    def run(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        return run_compiled(kernel, *arguments, bits=self.bits)

    def has_loaded(self, kernel: Callable[..., Any]) -> bool:
        return is_loaded(kernel, self.bits)


class _Wide(Width):
    def number(self, integer: int) -> int:
        return WideInteger(integer, self.bits)

    def array(self, integers: np.ndarray | Sequence[int]) -> Any:
        return WideArray.of(integers if isinstance(integers, np.ndarray) else np.array(integers, object), self.bits)

    def zeros(self, *shape: int) -> Any:
        return WideArray.zeros(shape, self.bits)

    def integers(self, array: Any) -> np.ndarray:
        return array.integers()


class _Big(Width):
    """The kernels run uncompiled, and then lists are quicker than arrays."""

    def __init__(self) -> None:
        self.bits, self.limit = 0, math.inf

    def array(self, integers: np.ndarray | Sequence[int]) -> Any:
        return integers.tolist() if isinstance(integers, np.ndarray) else list(integers)

    def zeros(self, *shape: int) -> Any:
        return [0] * shape[0] if len(shape) == 1 else np.zeros(shape, object)

    def integers(self, array: Any) -> np.ndarray:
        return np.asarray(array, object)

    def run(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        return kernel(*arguments)


INT64, BIG = Width(64), _Big()
WIDTHS = INT64, _Wide(128), _Wide(192), _Wide(256), BIG


def narrowest(largest: int) -> Width:
    return next(width for width in WIDTHS if largest < width.limit)


def integer_array(values: Sequence[int]) -> np.ndarray:
    """Non-negative integers as int64 if they all fit, else as Python integers."""
    return np.array(values, dtype=np.int64 if max(values) < 2**63 else object)
