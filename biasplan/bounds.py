"""The paper's bounds, each as value ≤ limit in exact arithmetic.

G(x, k) = 1 + (1+x) + … + (1+x)^(k−1), C_o is the cost of the cheapest path, and the gap is the optimal agent's
payoff minus this agent's. To add a bound, add an entry to ``BOUNDS``.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction

from biasplan.agents import Biases


def geometric_sum(x: Fraction, k: int) -> Fraction:
    """G(x, k)."""
    return ((1 + x) ** k - 1) / x if x else Fraction(k)


@dataclass(frozen=True)
class Run:
    """The facts about one walk that the bounds speak of."""

    biases: Biases
    reward: Fraction
    optimal_cost: Fraction
    completed: bool
    cost: Fraction
    steps: int
    switches: int

    @property
    def payoff(self) -> Fraction:
        return self.reward - self.cost if self.completed else -self.cost

    @property
    def optimal_payoff(self) -> Fraction:
        return max(self.reward - self.optimal_cost, Fraction(0))

    @property
    def gap(self) -> Fraction:
        return self.optimal_payoff - self.payoff


def sophisticated_limit(run: Run) -> Fraction:
    """(b−1)·C_o."""
    return (run.biases.b - 1) * run.optimal_cost


def cost_limit(run: Run) -> Fraction:
    """(R/b)·G(λ/b, edges walked). It needs only b·c ≤ ρ on each edge, so it holds whatever the agent believes."""
    return run.reward / run.biases.b * geometric_sum(run.biases.lam / run.biases.b, run.steps)


def printed_singly_limit(run: Run) -> Fraction:
    """R·G(λ, k) + R, as printed. It misses the last stretch of an agent that completes."""
    return run.reward * (geometric_sum(run.biases.lam, run.switches) + 1)


def singly_limit(run: Run) -> Fraction:
    """R·G(λ, k+1) if the agent completes, else the printed limit."""
    return run.reward * geometric_sum(run.biases.lam, run.switches + 1) if run.completed else printed_singly_limit(run)


class GapRule(IntEnum):
    """Which limit the ``gap_bound`` column holds."""

    OPTIMAL = 0
    SOPHISTICATED = 1
    SINGLY = 2
    ANY_BELIEF = 3


def gap_rule(agent: str) -> GapRule:
    return {
        "optimal": GapRule.OPTIMAL,
        "sophisticated": GapRule.SOPHISTICATED,
        "doubly_sophisticated": GapRule.SOPHISTICATED,
        "singly_sophisticated": GapRule.SINGLY,
    }.get(agent, GapRule.ANY_BELIEF)


def gap_bound(agent: str, run: Run) -> Fraction:
    """The proven limit on this agent's gap."""
    match gap_rule(agent):
        case GapRule.OPTIMAL:
            return Fraction(0)
        case GapRule.SOPHISTICATED:
            return sophisticated_limit(run)
        case GapRule.SINGLY:
            return singly_limit(run)
        case GapRule.ANY_BELIEF:
            return run.optimal_payoff + cost_limit(run)
