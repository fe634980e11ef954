"""Sums of floats without rounding, which are therefore the same in any order and any grouping.

A sum is held as ``Limbs``: for each level L, a whole number of units of 2^(32·L). Limbs add as integers, and need no
carry below 2^31 terms.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

Limbs = dict[int, np.ndarray]

MOST_TERMS = 2**20  # in one run, so that the sum of a level's pieces is exact in a float
_BITS = 32
_BAND = 512  # values within 2^±256 can be cubed; others are scaled into that range first


class Shape(NamedTuple):
    """Of a sample, with n as the divisor."""

    mean: np.ndarray
    deviation: np.ndarray
    skewness: np.ndarray


def power_sums(values: np.ndarray, starts: np.ndarray, highest: int) -> list[Limbs]:
    """Σx, Σx², … for each run of these finite values. A power is rounded to a float, but its sum is exact."""
    sums: list[Limbs] = [defaultdict(lambda: np.zeros(len(starts), np.int64)) for _ in range(highest)]
    for band, scaled in _bands(values):
        term = scaled
        for power, limbs in enumerate(sums, 1):
            term = term * scaled if power > 1 else term
            for level, units in _limbs(term, starts):
                limbs[level + power * band * _BAND // _BITS] += units
    return [dict(limbs) for limbs in sums]


def _bands(values: np.ndarray) -> list[tuple[int, np.ndarray]]:
    sizes, edge = np.abs(values), 2.0 ** (_BAND // 2 - 1)
    if sizes.max() < edge and not ((sizes > 0) & (sizes < 1 / edge)).any():
        return [(0, values)]
    bands = (np.frexp(values)[1] + _BAND // 2) // _BAND
    return [(band, np.ldexp(np.where(bands == band, values, 0), -band * _BAND)) for band in np.unique(bands).tolist()]


def _limbs(rest: np.ndarray, starts: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    level = (math.frexp(max(rest.max(), -rest.min()))[1] - 1) // _BITS
    while (rest != 0).any():
        # Adding this and taking it away rounds to a multiple of the level's unit.
        rounder = math.ldexp(1.5, 52 + level * _BITS)
        piece = rest + rounder
        piece -= rounder
        yield level, np.ldexp(np.add.reduceat(piece, starts), -level * _BITS).astype(np.int64)
        rest, level = np.subtract(rest, piece, out=piece), level - 1


def shape(n: np.ndarray, powers: Sequence[Limbs]) -> Shape:
    """From the power sums of samples of ``n`` values. The mean is the float nearest its exact value."""
    # In this unit all sums are whole, with room for the bits of a square root.
    unit = min([0, *(level // power for power, limbs in enumerate(powers, 1) for level in limbs)]) - 2
    whole = np.zeros((3, len(n)), object)
    for power, limbs in enumerate(powers, 1):
        for level, units in limbs.items():
            whole[power - 1] += units.astype(object) << _BITS * (level - power * unit)
    found = np.full((3, len(n)), np.nan)
    for at, (count, first, second, third) in enumerate(zip(n.tolist(), *whole, strict=True)):
        if count:
            divisor, root = count << -unit * _BITS, math.isqrt(max(count * second - first**2, 0))
            lean = count**2 * third - 3 * count * first * second + 2 * first**3
            # No sample is more skewed than √n. The rounding of the powers can say so where the values nearly agree.
            believable = len(powers) == 3 and lean**2 < count * root**6
            found[:, at] = first / divisor, root / divisor, lean / root**3 if believable else 0
    return Shape(*found)
