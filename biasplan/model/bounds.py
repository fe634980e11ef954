"""The bounds, each as value ≤ limit. To add one, add an entry to ``BOUNDS``, and any new symbol to ``SYMBOLS``.

G(x, k) = 1 + (1+x) + … + (1+x)^(k−1), C_o is the cost of the cheapest path, and the gap is the optimal agent's
payoff minus this agent's. The formulas use only arithmetic, G and the attributes of a ``Run``. That lets the one
entry be evaluated exactly here, and on whole columns of a store.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from functools import singledispatch
from typing import Any


@singledispatch
def geometric_sum(x: Any, k: Any) -> Any:
    """G(x, k)."""
    return ((1 + x) ** k - 1) / x if x else k


@dataclass(frozen=True)
class Run:
    """What the bounds speak of in one walk. ``b`` and ``lam`` are the agent's own, so λ is 0 for a naive one."""

    b: Fraction
    lam: Fraction
    reward: Fraction
    optimal_cost: Fraction
    completed: bool
    cost: Fraction
    steps: int
    switches: int
    believed_b: Fraction

    @property
    def payoff(self) -> Fraction:
        return self.reward - self.cost if self.completed else -self.cost

    @property
    def optimal_payoff(self) -> Fraction:
        return self.reward - min(self.optimal_cost, self.reward)

    @property
    def gap(self) -> Fraction:
        return self.optimal_payoff - self.payoff

    @property
    def ample_reward(self) -> bool:
        return self.reward >= self.b * self.optimal_cost


def sophisticated_limit(run: Run) -> Fraction:
    return (run.b - 1) * run.optimal_cost


def cost_limit(run: Run) -> Fraction:
    """It needs only b·c ≤ ρ on each edge, so it holds whatever the agent believes."""
    return run.reward / run.b * geometric_sum(run.lam / run.b, run.steps)


def tight_cost_limit(run: Run) -> Fraction:
    """For agents that believe b′ ≤ b. The fan attains it."""
    return _fan_cost_limit(run, run.b)


def any_belief_cost_limit(run: Run) -> Fraction:
    # The larger of b and b′, in a form that works on columns too.
    larger_bias = (run.believed_b > run.b) * run.believed_b + (run.believed_b <= run.b) * run.b
    return _fan_cost_limit(run, larger_bias)


def _fan_cost_limit(run: Run, larger_bias: Fraction) -> Fraction:
    """docs/worst_cases.md has the proof."""
    growth = larger_bias * (run.b + run.lam) / (run.b * larger_bias + run.lam)
    started = run.steps > 0
    later_edges = (1 - 1 / larger_bias) * growth * geometric_sum(growth - 1, run.steps - started)
    return run.reward / run.b * (started + later_edges)


def singly_limit(run: Run) -> Fraction:
    """An agent that completes after k switches has walked k+1 stretches; the printed limit counts k."""
    return run.reward * (geometric_sum(run.lam, run.switches + run.completed) + (1 - run.completed))


class GapRule(IntEnum):
    """Which limit the ``gap_bound`` column holds."""

    OPTIMAL = 0
    SOPHISTICATED = 1
    SINGLY = 2
    ANY_BELIEF = 3


_SOPHISTICATED, _DOUBLY, _SINGLY = "sophisticated", "doubly_sophisticated", "singly_sophisticated"
_RULES = {"optimal": GapRule.OPTIMAL, _SINGLY: GapRule.SINGLY} | dict.fromkeys(
    [_SOPHISTICATED, _DOUBLY], GapRule.SOPHISTICATED
)


def gap_rule(agent: str) -> GapRule:
    return _RULES.get(agent, GapRule.ANY_BELIEF)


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


@dataclass(frozen=True)
class Bound:
    """``value`` ≤ ``limit`` for ``agents``, where it ``applies``. With a ``rival``, the value is the gain over it.

    ``search`` and ``prove`` take the ``default_agent`` unless told another; if it is None, the last of ``AGENTS`` here.
    """

    statement: str
    agents: tuple[str, ...]
    limit: Callable[[Run], Any]
    value: Callable[[Run], Any] = lambda run: run.gap
    rival: str | None = None
    applies: Callable[[Run], Any] = lambda run: True
    partly_aware_too: bool = False
    proven: bool = True
    default_agent: str | None = None

    def covers(self, agent: str) -> bool:
        return agent in self.agents or (self.partly_aware_too and ":" in agent)

    def sides(self, run: Run, rival: Run | None) -> tuple[Any, Any]:
        """The value and the limit."""
        return self.value(run) if rival is None else run.payoff - rival.payoff, self.limit(run)


# A report typesets each statement from its text, and defines its symbols from here.
SYMBOLS = {
    "b": "b is the present bias",
    "λ": "λ is the sunk-cost bias",
    "R": "R is the reward",
    "C_o": "C_o is the cost of the cheapest path",
    "k": "k counts the agent's switches of plan",
    "γ": "γ = b·(b+λ)/(b²+λ)",
    "B": "B is the larger of b and the bias b′ that the agent expects of its later selves",
    "Γ": "Γ = B·(b+λ)/(b·B+λ)",
    "G": "G(x, m) = 1 + (1+x) + … + (1+x)^(m−1)",
}

BOUNDS = {
    "sophisticated_gap": Bound("gap ≤ (b−1)·C_o", (_SOPHISTICATED, _DOUBLY), sophisticated_limit),
    "never_abandons": Bound(
        "never abandons", (_SOPHISTICATED, _DOUBLY), lambda run: 0, lambda run: run.steps * (1 - run.completed)
    ),
    "ample_reward_completes": Bound(
        "completes if R ≥ b·C_o",
        (_SOPHISTICATED, _DOUBLY),
        lambda run: 0,
        lambda run: 1 - run.completed,
        applies=lambda run: run.ample_reward,
    ),
    "ample_reward_cost": Bound(
        "cost ≤ b·C_o if R ≥ b·C_o",
        (_SOPHISTICATED, _DOUBLY),
        lambda run: run.b * run.optimal_cost,
        lambda run: run.cost,
        applies=lambda run: run.ample_reward,
    ),
    "doubly_over_sophisticated": Bound(
        "gain over sophisticated ≤ (b−1)·C_o", (_DOUBLY,), sophisticated_limit, rival=_SOPHISTICATED
    ),
    "sophisticated_over_doubly": Bound(
        "gain over doubly sophisticated ≤ (b−1)·C_o", (_SOPHISTICATED,), sophisticated_limit, rival=_DOUBLY
    ),
    "naive_cost": Bound(
        "cost ≤ (R/b)·G(λ/b, edges walked)",
        ("doubly_naive", "naive"),
        cost_limit,
        lambda run: run.cost,
        partly_aware_too=True,
    ),
    "naive_cost_tight": Bound(
        "cost ≤ (R/b)·(1 + (1 − 1/b)·γ·G(γ−1, edges walked − 1)) once it starts, if the believed bias b′ ≤ b",
        ("doubly_naive", "naive", _SINGLY, _SOPHISTICATED, _DOUBLY),
        tight_cost_limit,
        lambda run: run.cost,
        applies=lambda run: run.believed_b <= run.b,
        partly_aware_too=True,
        default_agent="doubly_naive",
    ),
    # For the named agents B = b, and this is the bound above.
    "any_belief_cost": Bound(
        "cost ≤ (R/b)·(1 + (1 − 1/B)·Γ·G(Γ−1, edges walked − 1)) once it starts",
        (),
        any_belief_cost_limit,
        lambda run: run.cost,
        partly_aware_too=True,
        default_agent="aware:2",
    ),
    "doubly_naive_gain": Bound(
        "gain over naive ≤ R·(1 − 1/b)", ("doubly_naive",), lambda run: run.reward * (run.b - 1) / run.b, rival="naive"
    ),
    "singly_gap": Bound("gap ≤ R·G(λ, k+1) if it completes, else R·G(λ, k) + R", (_SINGLY,), singly_limit),
    "singly_over_doubly": Bound(
        "gain over doubly sophisticated ≤ (b−1)·C_o", (_SINGLY,), sophisticated_limit, rival=_DOUBLY
    ),
    "singly_gap_printed": Bound(
        "gap ≤ R·G(λ, k) + R, as printed",
        (_SINGLY,),
        lambda run: run.reward * (geometric_sum(run.lam, run.switches) + 1),
        proven=False,
    ),
}
