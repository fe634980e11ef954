"""Turns walks into the float columns of the result table, each correctly rounded from its exact value.

A quotient of two integers below 2^53 is rounded correctly by one division. The gap bound has powers in it, so it is
computed as an unevaluated sum of two floats (Dekker's arithmetic, about 100 bits). Where even that cannot settle the
rounding, or whether the bound holds, the row is left to exact arithmetic.

Keep this file free of calls into other files, because numba's cache would miss changes there.
"""

import math
from typing import Any

Pair = tuple[float, float]

# bounds.GapRule, and the rows of the float output.
OPTIMAL, SOPHISTICATED, SINGLY, ANY_BELIEF = 0, 1, 2, 3
COST, PAYOFF, GAP, GAP_BOUND = 0, 1, 2, 3


def normalised(high: float, low: float) -> Pair:
    total = high + low
    return total, low - (total - high)


def plus(x: Pair, y: float) -> Pair:
    total = x[0] + y
    part = total - x[0]
    return normalised(total, (x[0] - (total - part)) + (y - part) + x[1])


def halves(x: float) -> Pair:
    stretched = x * 134217729.0
    high = stretched - (stretched - x)
    return high, x - high


def exact_product(x: float, y: float) -> Pair:
    (x1, x2), (y1, y2), product = halves(x), halves(y), x * y
    return product, x1 * y1 - product + x1 * y2 + x2 * y1 + x2 * y2


def times(x: Pair, y: Pair) -> Pair:
    product, error = exact_product(x[0], y[0])
    return normalised(product, error + x[0] * y[1] + x[1] * y[0])


def geometric_sum(base: Pair, terms: int) -> Pair:
    """1 + base + … + base^(terms−1), by doubling."""
    total, power, bit = (0.0, 0.0), (1.0, 0.0), 1
    while 2 * bit <= terms:
        bit *= 2
    while bit:
        total, power = times(total, plus(power, 1.0)), times(power, power)
        if terms & bit:
            total, power = plus(times(total, base), 1.0), times(power, base)
        bit >>= 1
    return total


def quotient(x: Pair, y: float, factor_denominator: float, halvings: float) -> float:
    """The float nearest x/y, or NaN if that is too close to call.

    x is a multiple of 1/(factor_denominator·2^halvings). Where that grain is coarse, x/y cannot come within 2^-78 of
    the middle of two floats without lying on it, and then it rounds to the even one.
    """
    first = x[0] / y
    product, error = exact_product(first, y)
    second, doubt = (x[0] - product - error + x[1]) / y, first * 2.0**-80
    below, above = first + (second - doubt), first + (second + doubt)
    if below == above:
        return below
    coarse = y * factor_denominator < 2.0**24 and math.log2(x[0] * factor_denominator) + halvings < 77
    return (below + above) / 2 if coarse else math.nan


def score(
    walks: Any, cells: Any, pairs: Any, rewards: Any, shortest: int, denominator: int, floats: Any, counts: Any, at: int
) -> int:
    """Fill the columns of ``floats`` and ``counts`` from ``at`` on. Returns how many gap bounds were left as NaN.

    A row of ``cells`` is (walker, gap rule). One of ``pairs`` is that rule's factor and base, the factor's
    denominator, and log2 of the base's (infinite unless whole). A reward is numerator/divisor, in units of
    1/denominator.
    """
    unsure = 0
    for cell in range(len(cells)):
        walker, rule = cells[cell, 0], cells[cell, 1]
        factor, base = (pairs[cell, 0], pairs[cell, 1]), (pairs[cell, 2], pairs[cell, 3])
        known_terms, series, overflows = -1, (0.0, 0.0), False
        for column in range(len(rewards)):
            status, cost = walks[walker, column, 0], walks[walker, column, 1]
            steps, switches = walks[walker, column, 2], walks[walker, column, 3]
            reward, divisor = rewards[column, 0], rewards[column, 1]
            unit, completed = float(divisor * denominator), status == 0
            payoff, best_payoff = reward * completed - cost * divisor, max(reward - shortest * divisor, 0)
            gap, bound = (best_payoff - payoff) / unit, 0.0
            if rule == SOPHISTICATED and column:
                bound = floats[GAP_BOUND, at - 1]
            elif rule == SOPHISTICATED:
                bound = quotient(times(factor, (float(shortest), 0.0)), float(denominator), pairs[cell, 4], 0.0)
            elif rule != OPTIMAL and reward:
                terms = switches + completed if rule == SINGLY else steps
                if terms != known_terms:
                    known_terms, series = terms, times(factor, geometric_sum(base, terms))
                    overflows = not series[0] < 1e300 and (terms - 1) * math.log2(base[0]) > 1200
                extra = reward * (not completed) if rule == SINGLY else best_payoff
                total = plus(times(series, (float(reward), 0.0)), extra)
                bound = (
                    math.inf if overflows else quotient(total, unit, pairs[cell, 4], pairs[cell, 5] * max(terms - 1, 0))
                )
            # An agent that never starts meets the cost bound exactly; any other near miss needs a closer look.
            if gap >= bound and gap > 0 and not (rule == ANY_BELIEF and steps == 0):
                bound = math.nan
            unsure += bound != bound
            floats[COST, at], floats[PAYOFF, at] = cost / denominator, payoff / unit
            floats[GAP, at], floats[GAP_BOUND, at] = gap, bound
            counts[0, at], counts[1, at], counts[2, at] = status, steps, switches
            at += 1
    return unsure
