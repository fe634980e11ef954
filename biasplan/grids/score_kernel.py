"""Turns walks into the float columns of the result table, each correctly rounded from its exact value.

A quotient of two integers below 2^53 is rounded correctly by one division. The gap bound has powers in it, so it is
computed as an unevaluated sum of two floats (Dekker's arithmetic, about 100 bits). Where even that cannot settle the
rounding, or whether the bound holds, the row is left to exact arithmetic.
"""

import math
from typing import Any, NamedTuple

from biasplan.solvers.step_kernel import COMPLETED, Walks

Pair = tuple[float, float]

OPTIMAL, SOPHISTICATED, SINGLY, ANY_BELIEF = 0, 1, 2, 3  # bounds.GapRule


class Cells(NamedTuple):
    """For each (agent, b, λ): who walks for it, and its gap bound, which is built on factor·(1 + base + base² + …)."""

    walker: Any
    rule: Any
    factor_high: Any
    factor_low: Any
    base_high: Any
    base_low: Any
    factor_denominator: Any
    base_halvings: Any  # log2 of the base's denominator; infinite unless that is whole


class Prices(NamedTuple):
    """For each graph. Its costs are counted in units of 1/denominator, and so are its rewards: top/bottom of them."""

    denominator: Any
    shortest: Any
    reward_top: Any
    reward_bottom: Any


class Columns(NamedTuple):
    """The results that differ from row to row. ``status`` holds positions in ``Status``."""

    cost: Any
    payoff: Any
    gap: Any
    gap_bound: Any
    status: Any
    steps: Any
    switches: Any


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


def score(walks: Walks, cells: Cells, prices: Prices, graphs: Any, first_row: Any, out: Columns) -> int:
    """Fill in the rows of these graphs, whose walks are [place, walker, reward]. Counts the gap bounds left as NaN."""
    unsure = 0
    for cell, walker in enumerate(cells.walker):
        rule, grain = cells.rule[cell], cells.factor_denominator[cell]
        factor, base = (cells.factor_high[cell], cells.factor_low[cell]), (cells.base_high[cell], cells.base_low[cell])
        known_terms, series, overflows = -1, (0.0, 0.0), False
        for place, graph in enumerate(graphs):
            shortest, denominator, bound = prices.shortest[graph], prices.denominator[graph], 0.0
            if rule == SOPHISTICATED:
                bound = quotient(times(factor, (float(shortest), 0.0)), float(denominator), grain, 0.0)
            rewards = prices.reward_top.shape[1]
            for column in range(rewards):
                at, row = (place, walker, column), first_row[place] + cell * rewards + column
                cost, steps, completed = walks.cost[at], walks.steps[at], walks.status[at] == COMPLETED
                reward, divisor = prices.reward_top[graph, column], prices.reward_bottom[graph, column]
                unit = float(divisor * denominator)
                payoff, best_payoff = reward * completed - cost * divisor, max(reward - shortest * divisor, 0)
                gap = (best_payoff - payoff) / unit
                if rule in (SINGLY, ANY_BELIEF):
                    terms = walks.switches[at] + completed if rule == SINGLY else steps
                    if terms != known_terms:
                        known_terms, series = terms, times(factor, geometric_sum(base, terms))
                        overflows = not series[0] < 1e300 and (terms - 1) * math.log2(base[0]) > 1200
                    extra = reward * (not completed) if rule == SINGLY else best_payoff
                    total = plus(times(series, (float(reward), 0.0)), extra)
                    bound = quotient(total, unit, grain, cells.base_halvings[cell] * max(terms - 1, 0))
                    bound = 0.0 if reward == 0 else math.inf if overflows else bound
                # An agent that never starts meets the cost bound exactly; any other near miss needs a closer look.
                near_miss = gap >= bound and gap > 0 and not (rule == ANY_BELIEF and steps == 0)
                unsure += near_miss or bound != bound
                out.cost[row], out.payoff[row] = cost / denominator, payoff / unit
                out.gap[row], out.gap_bound[row] = gap, math.nan if near_miss else bound
                out.status[row], out.steps[row], out.switches[row] = walks.status[at], steps, walks.switches[at]
    return unsure
