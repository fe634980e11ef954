"""Correctly rounded results from pairs of floats.

A pair (high, low) stands for high + low and carries about 106 bits (Dekker's arithmetic). On numbers of one sign, each
operation here errs by less than 2^-102 of its result. A quotient is therefore known to lie in a tiny interval. If
both ends round to the same float, that is the float nearest the exact value; if not, the caller takes an exact look.

Only +, −, × and ÷ are used, so the results are the same on every processor. The functions up to ``divided`` also work
on NumPy arrays.
"""

from typing import Any

Pair = tuple[Any, Any]

DOUBT = 2.0**-80  # a relative error that a million operations stay below
_FLOAT_BITS = 53
_LOW_BITS = 2**_FLOAT_BITS - 1


def normalised(high: Any, low: Any) -> Pair:
    """The same sum, with as much as possible in the first part. ``high`` must be the larger, or 0."""
    total = high + low
    return total, low - (total - high)


def plus(x: Pair, y: Pair) -> Pair:
    total = x[0] + y[0]
    taken = total - x[0]
    lost = (x[0] - (total - taken)) + (y[0] - taken)
    return normalised(total, lost + (x[1] + y[1]))


def halves(x: Any) -> Pair:
    """Two floats of 26 bits that add up to x, so that their products are exact."""
    stretched = x * (2.0**27 + 1)
    high = stretched - (stretched - x)
    return high, x - high


def exact_product(x: Any, y: Any) -> Pair:
    x_high, x_low = halves(x)
    y_high, y_low = halves(y)
    product = x * y
    return product, x_high * y_high - product + x_high * y_low + x_low * y_high + x_low * y_low


def times(x: Pair, y: Pair) -> Pair:
    product, error = exact_product(x[0], y[0])
    return normalised(product, error + x[0] * y[1] + x[1] * y[0])


def divided(x: Pair, y: Pair) -> Pair:
    """A first quotient and its correction. They are not normalised."""
    first = x[0] / y[0]
    product, error = exact_product(first, y[0])
    remainder = x[0] - product - error + x[1] - first * y[1]
    return first, remainder / y[0]


def as_pair(integer: int) -> Pair:
    """A non-negative integer of any width, added up 53 bits at a time."""
    pair, weight = (float(integer & _LOW_BITS), 0.0), 1.0
    rest = integer >> _FLOAT_BITS
    while rest > 0:
        weight *= 2.0**_FLOAT_BITS
        pair = plus(pair, (float(rest & _LOW_BITS) * weight, 0.0))
        rest = rest >> _FLOAT_BITS
    return pair


def quotient_between(x: Pair, y: Pair, doubt: float) -> tuple[float, float]:
    """Two floats, mostly equal, that enclose the one nearest x/y if the relative error is below ``doubt``."""
    first, correction = divided(x, y)
    margin = first * doubt
    return first + (correction - margin), first + (correction + margin)


def nearest_quotient(top: int, bottom: int) -> float:
    """The float nearest top/bottom, for wide integers with a bit to spare. ``bottom`` is positive."""
    if top == 0:  # as most gaps are
        return 0.0
    size = max(top, 0 - top)
    nearest, other = quotient_between(as_pair(size), as_pair(bottom), DOUBT)
    if nearest != other:
        nearest = long_division(size, bottom)
    return -nearest if top < 0 else nearest


def long_division(top: int, bottom: int) -> float:
    """The float nearest top/bottom, for positive integers, from 55 binary digits and whether any more follow."""
    weight = 1.0
    while top >= bottom + bottom:
        bottom, weight = bottom + bottom, weight * 2
    while top < bottom:
        top, weight = top + top, weight / 2
    digits = 0
    for _ in range(55):
        digits *= 2
        if top >= bottom:
            top, digits = top - bottom, digits + 1
        top = top + top
    return float(2 * digits + (top > 0)) * weight * 2.0**-55
