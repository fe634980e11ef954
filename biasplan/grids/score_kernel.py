"""Turns walks into the float columns of the result table, each correctly rounded from its exact value.

Costs, payoffs and gaps are quotients of two integers, which ``/`` rounds correctly: at any wide width, and on int64
below 2^53. The gap bound has powers in it, so it is computed in pairs of floats. Where even they cannot settle the
rounding, or whether the bound holds, the row is left to exact arithmetic.
"""

import math
from typing import Any, NamedTuple

from biasplan.arithmetic.pair_kernel import DOUBT, Pair, as_pair, plus, quotient_between, times
from biasplan.solvers.step_kernel import COMPLETED, Walks

OPTIMAL, SOPHISTICATED, SINGLY, ANY_BELIEF = 0, 1, 2, 3  # bounds.GapRule

_ZERO, _ONE = (0.0, 0.0), (1.0, 0.0)
_TERMS_WITHIN_DOUBT = 2**18  # the error of a power grows with its exponent


class Scoring(NamedTuple):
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
    """A graph's costs are counted in units of 1/denominator, and so are its rewards: top/bottom of them."""

    denominator: Any  # [graph]
    shortest: Any  # [graph]
    reward_top: Any  # [graph, reward]
    reward_bottom: Any  # [reward]


class Columns(NamedTuple):
    """The results that differ from row to row. ``status`` holds positions in ``Status``."""

    cost: Any
    payoff: Any
    gap: Any
    gap_bound: Any
    status: Any
    steps: Any
    switches: Any


def geometric_sum(base: Pair, terms: int) -> Pair:
    """1 + base + … + base^(terms−1), by doubling."""
    total, power, bit = _ZERO, _ONE, 1
    while 2 * bit <= terms:
        bit *= 2
    while bit:
        total, power = times(total, plus(power, _ONE)), times(power, power)
        if terms & bit:
            total, power = plus(times(total, base), _ONE), times(power, base)
        bit >>= 1
    return total


def rounded_bound(x: Pair, y: Pair, doubt: float, factor_denominator: float, halvings: float) -> float:
    """The float nearest x/y, or NaN if that is too close to call.

    x is a multiple of 1/(factor_denominator·2^halvings). Where that grain is coarse, x/y cannot come within 2^-78 of
    the middle of two floats without lying on it, and then it rounds to the even one.
    """
    below, above = quotient_between(x, y, doubt)
    if below == above:
        return below
    is_coarse = y[0] * factor_denominator < 2.0**24 and math.log2(x[0] * factor_denominator) + halvings < 77
    return (below + above) / 2 if is_coarse and doubt == DOUBT else math.nan


def score(walks: Walks, scoring: Scoring, prices: Prices, begin: int, first_row: Any, out: Columns) -> int:
    """Fill in the rows of the graphs from ``begin`` on, whose walks are [graph − begin, walker, reward].

    Returns how many gap bounds it left as NaN.
    """
    unsure, rewards = 0, len(prices.reward_bottom)
    for agent, walker in enumerate(scoring.walker):
        rule, grain = scoring.rule[agent], scoring.factor_denominator[agent]
        factor = scoring.factor_high[agent], scoring.factor_low[agent]
        base = scoring.base_high[agent], scoring.base_low[agent]
        known_terms, series, doubt, halvings = -1, _ZERO, DOUBT, 0.0
        for place in range(len(walks.status)):
            graph = begin + place
            shortest, denominator, bound = prices.shortest[graph], prices.denominator[graph], 0.0
            known_cost, rounded_cost = 0, 0.0
            if rule == SOPHISTICATED:
                bound = rounded_bound(times(factor, as_pair(shortest)), as_pair(denominator), DOUBT, grain, 0.0)
            for column in range(rewards):
                at, row = (place, walker, column), first_row[graph] + agent * rewards + column
                cost, steps, completed = walks.cost[at], walks.steps[at], walks.status[at] == COMPLETED
                # From here on, amounts are in units of 1/unit.
                reward, divisor = prices.reward_top[graph, column], prices.reward_bottom[column]
                unit = divisor * denominator
                earned = reward if completed else 0
                payoff, best_payoff = earned - cost * divisor, max(reward - shortest * divisor, 0)
                gap = (best_payoff - payoff) / unit
                if cost != known_cost:
                    known_cost, rounded_cost = cost, cost / denominator
                if rule in (SINGLY, ANY_BELIEF):
                    terms = walks.switches[at] + completed if rule == SINGLY else steps
                    if terms != known_terms:
                        known_terms, series = terms, times(factor, geometric_sum(base, terms))
                        doubt = DOUBT * (1 + terms // _TERMS_WITHIN_DOUBT)
                        halvings = scoring.base_halvings[agent] * max(terms - 1, 0)
                    extra = reward - earned if rule == SINGLY else best_payoff
                    total = plus(times(series, as_pair(reward)), as_pair(extra))
                    bound = rounded_bound(total, as_pair(unit), doubt, grain, halvings) if reward > 0 else 0.0
                    if math.isnan(bound):  # the last term alone may be far beyond the largest float
                        last_term = (terms - 1) * math.log2(base[0]) + math.log2(factor[0] * (reward / unit))
                        bound = math.inf if last_term > 1030 else bound
                # An agent that never starts meets the cost bound exactly; any other near miss needs a closer look.
                near_miss = gap >= bound and gap > 0 and not (rule == ANY_BELIEF and steps == 0)
                unsure += near_miss or math.isnan(bound)
                out.cost[row], out.payoff[row] = rounded_cost, payoff / unit
                out.gap[row], out.gap_bound[row] = gap, math.nan if near_miss else bound
                out.status[row], out.steps[row], out.switches[row] = walks.status[at], steps, walks.switches[at]
    return unsure
