"""exp and log on arrays, with the same result on every processor.

NumPy's and the C library's differ in the last bit from one processor to another. These use only operations that
IEEE 754 fixes. Each reduces its argument to within 1/512 of an entry of a table, whose values are exact to 106 bits,
and adds a short series. The result is the float nearest the exact value, but for rare close calls.
"""

from decimal import Context, Decimal
from functools import cache

import numpy as np

from biasplan.arithmetic.pair_kernel import Pair, divided, plus, times

_ENTRIES = 256
_DIGITS = Context(prec=40)
_BEYOND_FLOATS = 800  # e to this power overflows, and its inverse is 0


def exp(x: np.ndarray) -> np.ndarray:
    """e^x = 2^(k/256)·e^r."""
    x, (ln2, ln2_low) = np.clip(x, -_BEYOND_FLOATS, _BEYOND_FLOATS), _ln2()
    k = np.rint(x * (_ENTRIES / ln2))
    r, r_low = plus((x, 0.0), times((-k / _ENTRIES, 0.0), (ln2, ln2_low)))
    from_the_square_on = r * r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r / 720))))
    e_to_the_r = plus((1.0, 0.0), plus((r, r_low), (from_the_square_on, 0.0)))
    doublings, entry = np.divmod(k.astype(np.int32), _ENTRIES)
    high, low = _powers_of_two()[:, entry]
    with np.errstate(over="ignore", under="ignore"):
        return np.ldexp(times((high, low), e_to_the_r)[0], doublings)


def log(x: np.ndarray) -> np.ndarray:
    """ln x = n·ln 2 + ln c + ln(1 + s), for positive x, where c is a multiple of 1/256 from 3/4 to 3/2."""
    mantissa, n = np.frexp(x)
    is_small = mantissa < 0.75
    mantissa, n = np.ldexp(mantissa, is_small), n - is_small
    entry = np.rint(mantissa * _ENTRIES)
    c = entry / _ENTRIES
    s, s_low = divided((mantissa - c, 0.0), (c, 0.0))
    series = 1 / 3 + s * (-1 / 4 + s * (1 / 5 + s * (-1 / 6 + s * (1 / 7 - s / 8))))
    from_the_square_on = s * s * (-1 / 2 + s * series) - s * s_low
    high, low = _logarithms()[:, entry.astype(np.int32) - _ENTRIES * 3 // 4]
    of_the_tables = plus(times((n.astype(float), 0.0), _ln2()), (high, low))
    return plus(of_the_tables, plus((s, s_low), (from_the_square_on, 0.0)))[0]


@cache
def _ln2() -> Pair:
    return _as_pair(_DIGITS.ln(2))


@cache
def _powers_of_two() -> np.ndarray:
    exponents = (_DIGITS.multiply(_DIGITS.ln(2), _DIGITS.divide(entry, _ENTRIES)) for entry in range(_ENTRIES))
    return np.array([_as_pair(_DIGITS.exp(exponent)) for exponent in exponents]).T


@cache
def _logarithms() -> np.ndarray:
    entries = range(_ENTRIES * 3 // 4, _ENTRIES * 3 // 2 + 1)
    return np.array([_as_pair(_DIGITS.ln(_DIGITS.divide(entry, _ENTRIES))) for entry in entries]).T


def _as_pair(number: Decimal) -> Pair:
    high = float(number)
    return high, float(_DIGITS.subtract(number, Decimal.from_float(high)))
