"""Arrays of fractions of either sign: in int64 where that is safe, and in Python's integers where it is not."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from biasplan.arithmetic.widths import integer_array
from biasplan.exact import rounded

_SAFE = 2**62  # the sum of two numbers below this fits int64


@dataclass(frozen=True)
class Rationals:
    """The two sides broadcast together, and are not in lowest terms. 0/0 is undefined; any other bottom is positive."""

    top: np.ndarray
    bottom: np.ndarray

    @classmethod
    def of(cls, numbers: Sequence[Fraction | int | None]) -> "Rationals":
        tops = [0 if number is None else number.numerator for number in numbers]
        bottoms = [0 if number is None else number.denominator for number in numbers]
        fits = max(map(abs, tops)) < _SAFE
        return cls(np.array(tops, np.int64 if fits else object), integer_array(bottoms))

    def __getitem__(self, index: np.ndarray) -> "Rationals":
        return Rationals(self.top[index], self.bottom[index])

    def __neg__(self) -> "Rationals":
        return Rationals(-self.top, self.bottom)

    def __add__(self, other: "Rationals") -> "Rationals":
        own, others, bottom = self._over_one_bottom(other)
        return Rationals(own + others, bottom)

    def __sub__(self, other: "Rationals") -> "Rationals":
        own, others, bottom = self._over_one_bottom(other)
        return Rationals(own - others, bottom)

    def __mul__(self, other: "Rationals") -> "Rationals":
        return Rationals(exact_product(self.top, other.top), exact_product(self.bottom, other.bottom))

    def __truediv__(self, other: "Rationals") -> "Rationals":
        if self.bottom is other.bottom and other.top.min() > 0:  # as for one amount over another
            return Rationals(self.top, other.top)
        return self * Rationals(other.bottom * np.sign(other.top), np.abs(other.top))

    def least(self, other: "Rationals") -> "Rationals":
        own, others, bottom = self._over_one_bottom(other)
        return Rationals(np.minimum(own, others), bottom)

    def where(self, kept: np.ndarray, other: "Rationals") -> "Rationals":
        top = np.where(kept, self.top, other.top)
        return Rationals(top, self.bottom if self.bottom is other.bottom else np.where(kept, self.bottom, other.bottom))

    def signs(self) -> np.ndarray:
        """Numbers of the same signs, and NaN where undefined."""
        signs = np.sign(self.top).astype(np.int8) if self.top.dtype == object else self.top
        return signs if self.bottom.all() else np.where(self.bottom == 0, np.nan, signs)

    def floats(self) -> np.ndarray:
        """The nearest, and NaN where undefined."""

        def nearest(top: Any, bottom: Any) -> float:
            return rounded(Fraction(int(top), int(bottom))) if bottom else np.nan

        return np.frompyfunc(nearest, 2, 1)(self.top, self.bottom).astype(float)

    def _over_one_bottom(self, other: "Rationals") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Two tops that can be added without overflow, and their bottom."""
        if self.bottom is other.bottom and max(_size(self.top), _size(other.top)) < _SAFE:
            return self.top, other.top, self.bottom
        own, others = exact_product(self.top, other.bottom), exact_product(other.top, self.bottom)
        return own, others, exact_product(self.bottom, other.bottom)


UNDEFINED = Rationals.of([None])


def exact_product(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    if y.size == 1 and y.item() == 1 and _size(x) < _SAFE:
        return x
    if x.dtype == object or y.dtype == object or _size(x) * _size(y) >= _SAFE:
        return np.multiply(x, y, dtype=object)
    return x * y


def _size(x: np.ndarray) -> int:
    """As far as it matters for overflow."""
    return 0 if x.dtype == object else max(int(x.max()), -int(x.min()))
