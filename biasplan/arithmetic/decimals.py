"""Many floats as exact numbers. Each means its shortest decimal, as in ``biasplan.exact``."""

import math

# A float's decimal has at most 324 places, and 308 zeros before the point.
_POWERS_OF_TEN = [10**exponent for exponent in range(324 + 308 + 1)]


def on_one_denominator(floats: list[float]) -> tuple[list[int], int]:
    """The numerators of finite floats, or int64s, on their least common denominator, and that denominator."""
    import orjson  # it finds the same digits as repr does, ten times as fast

    digits, places = [], []
    for text in orjson.dumps(floats)[1:-1].decode().split(","):
        exponent = 0
        if "e" in text:
            text, _, written_exponent = text.partition("e")
            exponent = int(written_exponent)
        units, _, fraction = text.partition(".")
        digits.append(int(units + fraction))
        places.append(len(fraction) - exponent)
    most = max(0, *places)
    numerators = [number * _POWERS_OF_TEN[most - own] for number, own in zip(digits, places, strict=True)]
    common = math.gcd(_POWERS_OF_TEN[most], *numerators)
    if common > 1:
        numerators = [numerator // common for numerator in numerators]
    return numerators, _POWERS_OF_TEN[most] // common
