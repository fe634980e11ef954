"""Sums of floats without rounding, which are therefore the same in any order and any grouping.

A sum is written in base 2^32: it is Σ digit·2^(32·place), over places that may be negative. Each float is split into
such digits, and the digits of one place add as integers. In int64 they need no carry below 2^31 terms.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

ExactSums = dict[int, np.ndarray]  # for each place, the digit of each of several sums

_DIGIT_BITS = 32
_BAND_BITS = 512  # values within 2^±256 can be cubed; others are scaled into that band first


class SampleMoments(NamedTuple):
    """With n as the divisor."""

    mean: np.ndarray
    deviation: np.ndarray
    skewness: np.ndarray


def power_sums(values: np.ndarray, starts: np.ndarray) -> list[ExactSums]:
    """Σx, Σx² and Σx³ of the samples that begin at ``starts``, each of at most 2^20 finite values.

    A power is rounded to a float, but its sum is exact.
    """
    if _are_zeros_and_ones(values):  # as a share is at one grid point; these are their own powers
        return [{0: np.add.reduceat(values, starts).astype(np.int64)} for _ in range(3)]
    sums: list[ExactSums] = [defaultdict(lambda: np.zeros(len(starts), np.int64)) for _ in range(3)]
    for band, scaled in _bands(values):
        terms = scaled
        for power, own in enumerate(sums, 1):
            if power > 1:
                terms = terms * scaled
            places_scaled_away = power * band * _BAND_BITS // _DIGIT_BITS
            for place, digits in _digit_sums(terms, starts):
                own[place + places_scaled_away] += digits
    return [dict(own) for own in sums]


def sample_moments(n: np.ndarray, powers: Sequence[ExactSums]) -> SampleMoments:
    """From the power sums of samples of ``n`` values. The mean is the float nearest its exact value."""
    # In units of this place all sums are whole, with room for the bits of a square root.
    unit_place = min([0, *(place // power for power, own in enumerate(powers, 1) for place in own)]) - 2
    whole = np.zeros((3, len(n)), object)
    for power, own in enumerate(powers, 1):
        for place, digits in own.items():
            whole[power - 1] += digits.astype(object) << _DIGIT_BITS * (place - power * unit_place)

    mean, deviation, skewness = np.full((3, len(n)), np.nan)
    for at, (count, first, second, third) in enumerate(zip(n.tolist(), *whole, strict=True)):
        if count == 0:
            continue
        divisor = count << -unit_place * _DIGIT_BITS
        spread = math.isqrt(max(count * second - first**2, 0))  # n times the deviation
        asymmetry = count**2 * third - 3 * count * first * second + 2 * first**3  # n³ times the third central moment
        # No sample is more skewed than √n. The rounding of the powers can say so where the values nearly agree.
        believable = asymmetry**2 < count * spread**6
        mean[at] = first / divisor
        deviation[at] = spread / divisor
        skewness[at] = asymmetry / spread**3 if believable else 0
    return SampleMoments(mean, deviation, skewness)


def _are_zeros_and_ones(values: np.ndarray) -> bool:
    return np.count_nonzero(values == 0) + np.count_nonzero(values == 1) == len(values)


def _bands(values: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Each band that occurs, with its values over 2^(512·band), and 0 in place of all others."""
    sizes, edge = np.abs(values), 2.0 ** (_BAND_BITS // 2 - 1)
    if sizes.max() < edge and not ((sizes > 0) & (sizes < 1 / edge)).any():
        return [(0, values)]
    _, exponents = np.frexp(values)
    bands = (exponents + _BAND_BITS // 2) // _BAND_BITS
    return [
        (band, np.ldexp(np.where(bands == band, values, 0), -band * _BAND_BITS)) for band in np.unique(bands).tolist()
    ]


def _digit_sums(terms: np.ndarray, starts: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """From the highest place down, each sample's sum of its terms' digits. Of 2^20 digits, that is exact in a float."""
    _, exponent = math.frexp(max(terms.max(), -terms.min()))
    place, rest = (exponent - 1) // _DIGIT_BITS, terms
    while (rest != 0).any():
        # Adding this and taking it away rounds to a multiple of the place's unit.
        rounder = math.ldexp(1.5, 52 + place * _DIGIT_BITS)
        leading = rest + rounder
        leading -= rounder
        yield place, np.ldexp(np.add.reduceat(leading, starts), -place * _DIGIT_BITS).astype(np.int64)
        rest = np.subtract(rest, leading, out=leading)
        place -= 1
