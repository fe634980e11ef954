"""Arrays of floats with a proven bound on their distance from the exact value: midpoint-radius arithmetic.

A radius of 0 means that the value is exactly 0. An overflow, or a divisor that may be 0, gives a radius that is
infinite or NaN, and so settles nothing.
"""

from dataclasses import dataclass

import numpy as np

_ROUNDING = 2.0**-52  # twice the relative error of one operation
_UNDERFLOW = 2.0**-1000  # above the absolute error of a few operations
_SAFETY = 2  # the radii are themselves rounded, by far less than this


@dataclass(frozen=True)
class Enclosures:
    middle: np.ndarray
    radius: np.ndarray

    @classmethod
    def around(cls, nearest: np.ndarray, *, may_underflow: np.ndarray | bool) -> "Enclosures":
        """Of numbers from their nearest floats."""
        return cls(nearest, np.abs(nearest) * _ROUNDING + _UNDERFLOW * may_underflow)

    def __neg__(self) -> "Enclosures":
        return Enclosures(-self.middle, self.radius)

    def __add__(self, other: "Enclosures") -> "Enclosures":
        middle = self.middle + other.middle
        return Enclosures(middle, self.radius + other.radius + np.abs(middle) * _ROUNDING)

    def __sub__(self, other: "Enclosures") -> "Enclosures":
        return self + -other

    def __mul__(self, other: "Enclosures") -> "Enclosures":
        middle = self.middle * other.middle
        inherited = np.abs(self.middle) * other.radius + self.radius * (np.abs(other.middle) + other.radius)
        underflow = _UNDERFLOW * ((self.radius != 0) & (other.radius != 0))
        return Enclosures(middle, inherited + np.abs(middle) * _ROUNDING + underflow)

    def __truediv__(self, other: "Enclosures") -> "Enclosures":
        middle, underflow = self.middle / other.middle, _UNDERFLOW * (self.radius != 0)
        # The exact divisor is then at least half of its middle.
        is_away_from_zero = np.abs(other.middle) > 2 * _SAFETY * other.radius
        inherited = 2 * (self.radius + np.abs(middle) * other.radius + underflow) / np.abs(other.middle)
        radius = inherited + np.abs(middle) * _ROUNDING + underflow
        return Enclosures(middle, np.where(is_away_from_zero, radius, np.nan))

    def least(self, other: "Enclosures") -> "Enclosures":
        return Enclosures(np.minimum(self.middle, other.middle), np.maximum(self.radius, other.radius))

    def where(self, kept: np.ndarray, other: "Enclosures") -> "Enclosures":
        return Enclosures(np.where(kept, self.middle, other.middle), np.where(kept, self.radius, other.radius))

    def is_within(self, share: float) -> np.ndarray:
        """Where the middle is off by less than this share of itself, or is an exact 0. At 1, its sign is right."""
        return (np.abs(self.middle) * share > _SAFETY * self.radius) | (self.radius == 0)


UNKNOWN = Enclosures(np.array([np.nan]), np.array([np.nan]))
