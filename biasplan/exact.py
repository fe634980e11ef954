"""Exact numbers: reading them as users write them, and writing them back."""

import math
import re
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import SupportsFloat, TypeAlias

from biasplan.errors import InputError

Number: TypeAlias = SupportsFloat | str

MAX_DIGITS = 4000
_DECIMAL = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE](?P<exponent>[+-]?[0-9]+))?")


def exact(value: object, name: str = "a number", *, least: int | None = None) -> Fraction:
    """``value`` as a Fraction. A float means its shortest decimal, so 0.1 is 1/10."""
    if isinstance(value, bool) or not isinstance(value, str | Decimal | Real):
        raise InputError(f"{name} must be a number such as 2, 0.5 or 1/3, not {_shorten(repr(value))}.")
    if isinstance(value, Rational):
        number = Fraction(int(value.numerator), int(value.denominator))
    else:
        number = _parse(str(value), name)
    if least is not None and number < least:
        raise InputError(f"{name} must be at least {least}, not {_shorten(as_decimal(number))}.")
    return number


def whole(value: object, name: str, *, least: int = 0) -> int:
    """``value`` as an integer; 1e3 is one, 2.5 is not."""
    number = exact(value, name, least=least)
    if number.denominator != 1:
        raise InputError(f"{name} must be a whole number, not {_shorten(as_decimal(number))}.")
    return number.numerator


def positive(value: object, name: str) -> Fraction:
    number = exact(value, name)
    if number <= 0:
        raise InputError(f"{name} must be above 0, not {as_decimal(number)}.")
    return number


def share(value: object, name: str) -> Fraction:
    number = exact(value, name)
    if not 0 <= number <= 1:
        raise InputError(f"{name} must be between 0 and 1, not {as_decimal(number)}.")
    return number


def _parse(text: str, name: str) -> Fraction:
    sides = []
    for side in text.split("/", 1):
        match = _DECIMAL.fullmatch(side.strip())
        if not match:
            raise InputError(f"{name} must be a finite number such as 2, 0.5, 1/3 or 1e-3, not {_shorten(text)!r}.")
        if len(side) > MAX_DIGITS or abs(int(match["exponent"] or 0)) > MAX_DIGITS:
            raise InputError(f"{name} has more than {MAX_DIGITS} digits: {_shorten(text)!r}. Rescale or round it.")
        sides.append(Fraction(match[0]))
    if len(sides) == 1:
        return sides[0]
    if sides[1] == 0:
        raise InputError(f"{name} divides by zero: {_shorten(text)!r}.")
    return sides[0] / sides[1]


def _shorten(text: str) -> str:
    return text if len(text) <= 40 else text[:37] + "..."


def as_text(number: Fraction | int) -> str:
    """``"7/2"``: what ``str`` gives, but at any length."""
    return ratio_text(number.numerator, number.denominator)


def ratio_text(numerator: int, denominator: int) -> str:
    """``as_text`` of a fraction that is in lowest terms already."""
    try:
        return str(numerator) if denominator == 1 else f"{numerator}/{denominator}"
    except ValueError:  # Python limits the digits of str(int), but not those of a Decimal
        return str(Decimal(numerator)) if denominator == 1 else f"{Decimal(numerator)}/{Decimal(denominator)}"


def from_text(text: str) -> Fraction:
    """The inverse of ``as_text``, for text that biasplan wrote itself."""
    return Fraction(*(int(Decimal(side)) for side in text.split("/")))


def as_decimal(number: Fraction | int) -> str:
    """``"3.5"`` where a short decimal is exact, else ``"1/3"``."""
    if number.denominator == 1 or 10**9 % number.denominator:
        return as_text(number)
    units, billionths = divmod(abs(number.numerator) * 10**9 // number.denominator, 10**9)
    return f"{'-' if number < 0 else ''}{as_text(units)}.{billionths:09}".rstrip("0")


def short_number(number: Fraction, width: int = 6) -> str:
    """Exact if that fits the width, else four digits after a ≈."""
    if len(text := as_decimal(number)) <= width:
        return text
    near = Context(prec=4).divide(Decimal(number.numerator), Decimal(number.denominator)).normalize()
    digits = f"{near:f}" if -4 < near.adjusted() < 6 else f"{near:e}".replace("e+", "e")
    return digits if Fraction(near) == number else f"≈{digits}"


def rounded(number: Fraction | int) -> float:
    """The nearest float, which is infinite beyond 1.8e308."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf
