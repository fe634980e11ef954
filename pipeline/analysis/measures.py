"""What is measured on each row, and where the model fixes the answer.

Each ``Measure`` becomes four columns of a table: its mean over graphs, the ends of its interval, and its n. To add one,
add an entry to one of the functions below, and name any further stored column that it reads in their ``MeasureSet``.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

import numpy as np

from pipeline.analysis.scan.subsets import Rows

# Each agent with sunk-cost bias, and its twin without.
PAIRS = {"doubly_naive": "naive", "singly_sophisticated": "sophisticated", "doubly_sophisticated": "sophisticated"}
# The agents whose cost can grow exponentially with the size of the graph.
GROWING = "doubly_naive", "singly_sophisticated"

EVERYWHERE_ONE = np.ones((1, 1))


class Scale(NamedTuple):
    """The values that a quantity can take."""

    lowest: float
    highest: float
    is_share: bool = False


SHARE = Scale(0, 1, is_share=True)
NON_NEGATIVE = Scale(0, np.inf)
SIGNED = Scale(-np.inf, np.inf)


class Reach(NamedTuple):
    """How far from the usual value an exception may lie: the product of these two. Intervals allow for one such."""

    of_treatment: np.ndarray = EVERYWHERE_ONE
    of_graph: np.ndarray = EVERYWHERE_ONE


@dataclass(frozen=True)
class Measure:
    values: np.ndarray  # for each row; NaN where it is undefined
    scale: Scale
    _: KW_ONLY
    fixed: np.ndarray  # marks the treatments under which the model dictates the value
    reach: Reach = field(default_factory=Reach)
    divisor: np.ndarray | None = None  # of each graph; dividing its mean spares dividing all its rows


@dataclass(frozen=True)
class Measured:
    """What was measured on some rows, by the name of its column."""

    rows: Rows
    means: dict[str, Measure]
    maxima: dict[str, np.ndarray] = field(default_factory=dict)
    counts: dict[str, np.ndarray] = field(default_factory=dict)  # of the marked rows
    by_agent: bool = True  # or else a row stands for its graph and grid point, whichever agent it is of


class MeasureSet(NamedTuple):
    """The measures that stand together in a table, and the stored columns that they need."""

    measure: Callable[[Rows], Iterator[Measured]]
    columns: tuple[str, ...]


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """NaN where the divisor is 0 or infinite."""
    usable = (bottom > 0) & (bottom < np.inf)
    return top / (bottom if usable.all() else np.where(usable, bottom, np.nan))


def acts_optimally(rows: Rows | Mapping[str, np.ndarray]) -> np.ndarray:
    """Without present bias, real or believed, sunk cost changes nothing. Nor does any bias if R is too little."""
    return ((rows["own b"] == 1) & (rows["believed_b"] == 1)) | rows["too little"]


def acts_like_twin(rows: Rows) -> np.ndarray:
    return (rows["lam"] == 0) | acts_optimally(rows)


def _outcomes(rows: Rows) -> Iterator[Measured]:
    optimal = acts_optimally(rows)
    foresees = (rows["own b"] == rows["believed_b"]) & (rows["own lam"] == rows["believed_lam"])
    completion_is_certain = rows["too little"] | (optimal & rows.equals("reward_basis", "ratio"))
    gap, optimal_cost, at_stake = rows["gap"], rows["optimal_cost"], rows["at stake"]
    means = {
        "completed": Measure(rows.equals("status", "completed"), SHARE, fixed=completion_is_certain),
        "abandoned": Measure(rows.equals("status", "abandoned"), SHARE, fixed=optimal | foresees),
        "mean_gap": Measure(gap, NON_NEGATIVE, fixed=optimal, reach=Reach(at_stake, optimal_cost)),
        "normalised_gap": Measure(gap, NON_NEGATIVE, fixed=optimal, reach=Reach(at_stake), divisor=optimal_cost),
    }
    yield Measured(rows, means)


def _outcomes_at_ratios(rows: Rows) -> Iterator[Measured]:
    """Absolute rewards give each graph ratios of its own, which make no curve."""
    rows = rows.where(rows.equals("reward_basis", "ratio"))
    if rows:
        yield from _outcomes(rows)


def _gains_over_twins(rows: Rows) -> Iterator[Measured]:
    for agent, twin in PAIRS.items():
        own, twins = rows.paired(agent, twin)
        if not own:
            continue
        gain, alike = own["payoff"] - twins["payoff"], acts_like_twin(own)
        optimal_cost, at_stake = own["optimal_cost"], own["at stake"]
        means = {
            "helped": Measure(gain > 0, SHARE, fixed=alike),
            "harmed": Measure(gain < 0, SHARE, fixed=alike),
            "unchanged": Measure(gain == 0, SHARE, fixed=alike),
            "mean_gain": Measure(gain, SIGNED, fixed=alike, reach=Reach(at_stake, optimal_cost)),
            "normalised_gain": Measure(gain, SIGNED, fixed=alike, reach=Reach(at_stake), divisor=optimal_cost),
        }
        yield Measured(own, means)


def _growth(rows: Rows) -> Iterator[Measured]:
    rows = rows.of_agents(*GROWING)
    if rows:
        paid = ratio(rows["cost"], rows["reward"])
        means = {"cost_over_reward": Measure(paid, NON_NEGATIVE, fixed=acts_optimally(rows))}
        yield Measured(rows, means, maxima={"largest": paid})


def _sufficient_rewards(rows: Rows) -> Iterator[Measured]:
    least = ratio(rows["least_reward"], rows["optimal_cost"])
    safe = ratio(rows["safe_reward"], rows["optimal_cost"])
    one_route = rows["believed_b"] == 1  # naive beliefs choose the same edges at any reward
    unbiased = one_route & (rows["own b"] == 1)
    reach = Reach(rows["at stake"])
    means = {
        "least_ratio": Measure(least, NON_NEGATIVE, fixed=unbiased, reach=reach),
        "safe_ratio": Measure(safe, NON_NEGATIVE, fixed=unbiased, reach=reach),
        "non_monotone": Measure(rows["more_reward_hurts"], SHARE, fixed=one_route),
        "payoff_can_drop": Measure(rows["payoff_drops"], SHARE, fixed=unbiased),
    }
    yield Measured(rows, means, maxima={"largest_safe_ratio": safe})


OUTCOMES = MeasureSet(_outcomes, ("status", "gap", "optimal_cost"))
OUTCOMES_AT_RATIOS = MeasureSet(_outcomes_at_ratios, OUTCOMES.columns)
GAINS_OVER_TWINS = MeasureSet(_gains_over_twins, ("payoff", "optimal_cost"))
GROWTH = MeasureSet(_growth, ("cost", "reward"))
SUFFICIENT_REWARDS = MeasureSet(
    _sufficient_rewards, ("optimal_cost", "least_reward", "safe_reward", "more_reward_hurts", "payoff_drops")
)
