"""Arrays of non-negative fractions: in int64 where that is safe, and in Python integers where it is not."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from biasplan.arithmetic.widths import INT64, integer_array

EXACT_IN_FLOAT = 2**53


def product(x: Any, y: Any) -> np.ndarray:
    """x·y, for integers or arrays of them. Two such products can be added without overflow."""
    fits = max(1, _largest(x)) * max(1, _largest(y)) < INT64.limit
    kind = np.int64 if fits else object
    return np.asarray(x, kind) * np.asarray(y, kind)


class Ratios(NamedTuple):
    top: np.ndarray
    bottom: np.ndarray

    @classmethod
    def of(cls, numbers: Sequence[Fraction]) -> "Ratios":
        return cls(integer_array([x.numerator for x in numbers]), integer_array([x.denominator for x in numbers]))

    def at(self, index: Any) -> "Ratios":
        return Ratios(*(side[index] for side in np.broadcast_arrays(*self)))

    def fractions(self) -> list[Fraction]:
        return [Fraction(int(top), int(bottom)) for top, bottom in np.broadcast(*self)]

    def scaled(self, top: Any = 1, bottom: Any = 1) -> "Ratios":
        """Times top/bottom, in lowest terms."""
        top, bottom = product(self.top, top), product(self.bottom, bottom)
        common = np.gcd(top, bottom)
        return Ratios(top // common, bottom // common)

    def floats(self) -> np.ndarray:
        """The nearest floats; NaN where the bottom is 0."""
        if max(map(_largest, self)) >= EXACT_IN_FLOAT:
            return np.frompyfunc(_nearest, 2, 1)(*self).astype(float)
        return self.top.astype(float) / np.where(self.bottom == 0, np.nan, self.bottom.astype(float))


def _nearest(top: int, bottom: int) -> float:
    try:
        return top / bottom if bottom else math.nan  # Python rounds this correctly at any size
    except OverflowError:
        return math.inf


def _largest(x: Any) -> int:
    return x if isinstance(x, int) else int(x.max(initial=0))
