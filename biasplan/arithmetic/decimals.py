"""Many floats as exact numbers. Each means its shortest decimal, as in ``biasplan.exact``."""

import math
from decimal import Decimal

_POWERS_OF_TEN = [10**places for places in range(325)]  # no float's shortest decimal has more places


def on_one_denominator(floats: list[float]) -> tuple[list[int], int]:
    """The numerators of finite floats, or int64s, on their least common denominator, and that denominator."""
    import orjson  # it finds the same digits as repr does, ten times as fast

    # Work on the whole text, such as b"0.25,12.5", takes half as long as a loop over the numbers.
    text = orjson.dumps(floats)[1:-1]
    if b"e" in text or text.count(b".") < len(floats):
        text = b",".join(map(_with_a_point, text.split(b",")))
    without_points = text.replace(b".", b"").split(b",")
    after_the_points = text.replace(b",", b".").split(b".")[1::2]
    places = [*map(len, after_the_points)]

    most = max(places)
    numerators = [int(digits) * _POWERS_OF_TEN[most - own] for digits, own in zip(without_points, places, strict=True)]
    common = math.gcd(_POWERS_OF_TEN[most], *numerators)
    if common > 1:
        numerators = [numerator // common for numerator in numerators]
    return numerators, _POWERS_OF_TEN[most] // common


def _with_a_point(number: bytes) -> bytes:
    """And without an exponent."""
    if b"e" in number:
        number = f"{Decimal(number.decode()):f}".encode()
    return number if b"." in number else number + b"."
