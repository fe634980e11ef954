"""What is measured on each row for the tables of estimates, and where the model fixes the answer."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from biasplan.constructions import ladder_share
from biasplan.model.bounds import geometric_sum, tight_cost_limit
from pipeline.analysis.accumulate.grouping import ONE, SHARE, SIGNED, SIZE, Measure, ratio
from pipeline.analysis.scan.subsets import Rows

# Each agent with sunk-cost bias, and its twin without.
PAIRS = {"doubly_naive": "naive", "singly_sophisticated": "sophisticated", "doubly_sophisticated": "sophisticated"}
GROWING = "doubly_naive", "singly_sophisticated"

OUTCOME_COLUMNS = "status", "gap", "optimal_cost"
REWARD_COLUMNS = "optimal_cost", "least_reward", "safe_reward", "more_reward_hurts", "payoff_drops"


class Answer(NamedTuple):
    rows: Rows
    means: dict[str, Measure]
    maxima: dict[str, np.ndarray]


Question = Callable[[Rows], Iterator[Answer]]


@geometric_sum.register
def _(x: np.ndarray, k: np.ndarray) -> np.ndarray:
    """From a table of plain products and sums, which unlike powers and logarithms are the same on every machine."""
    rates, places = np.unique(x, return_inverse=True)
    powers = np.ones((len(rates), np.max(k) + 2))
    powers[:, 0], powers[:, 2:] = 0, 1 + rates[:, None]
    with np.errstate(over="ignore"):
        powers[:, 1:] = powers[:, 1:].cumprod(axis=1)
        return powers.cumsum(axis=1).take(places.reshape(x.shape) * powers.shape[1] + k)


def acts_optimally(rows: Rows) -> np.ndarray:
    """Without present bias, real or believed, sunk cost changes nothing. Nor does any bias if R is too little."""
    return ((rows["own b"] == 1) & (rows["believed_b"] == 1)) | rows["too little"]


def acts_like_twin(rows: Rows) -> np.ndarray:
    return (rows["lam"] == 0) | acts_optimally(rows)


def outcomes(rows: Rows) -> Iterator[Answer]:
    lossless, gap = acts_optimally(rows), rows["gap"]
    foresees = (rows["own b"] == rows["believed_b"]) & (rows["own lam"] == rows["believed_lam"])
    decided = rows["too little"] | (lossless & rows.is_("reward_basis", "ratio"))
    means = {
        "completed": Measure(rows.is_("status", "completed"), SHARE, decided),
        "abandoned": Measure(rows.is_("status", "abandoned"), SHARE, lossless | foresees),
        "mean_gap": Measure(gap, SIZE, lossless, reach=(rows["at stake"], rows["optimal_cost"])),
        "normalised_gap": Measure(gap, SIZE, lossless, rows["optimal_cost"], (rows["at stake"], ONE)),
    }
    yield Answer(rows, means, {})


def by_reward_ratio(rows: Rows) -> Iterator[Answer]:
    """Absolute rewards give each graph ratios of its own, which make no curve."""
    if rows := rows.where(rows.is_("reward_basis", "ratio")):
        yield from outcomes(rows)


def interaction(rows: Rows) -> Iterator[Answer]:
    for agent, twin in PAIRS.items():
        own, other = rows.paired(agent, twin)
        if own:
            gain, same = own["payoff"] - other["payoff"], acts_like_twin(own)
            shares = {"helped": gain > 0, "harmed": gain < 0, "unchanged": gain == 0}
            means = {name: Measure(values, SHARE, same) for name, values in shares.items()}
            means["mean_gain"] = Measure(gain, SIGNED, same, reach=(own["at stake"], own["optimal_cost"]))
            means["normalised_gain"] = Measure(gain, SIGNED, same, own["optimal_cost"], (own["at stake"], ONE))
            yield Answer(own, means, {})


def growth(rows: Rows) -> Iterator[Answer]:
    if rows := rows.of_agents(*GROWING):
        paid = ratio(rows["cost"], rows["reward"])
        yield Answer(rows, {"cost_over_reward": Measure(paid, SIZE, acts_optimally(rows))}, {"largest": paid})


def sufficient_rewards(rows: Rows) -> Iterator[Answer]:
    least, safe = (ratio(rows[name], rows["optimal_cost"]) for name in ("least_reward", "safe_reward"))
    one_route = rows["believed_b"] == 1  # naive beliefs choose the same edges at any reward
    unbiased = one_route & (rows["own b"] == 1)
    means = {
        "least_ratio": Measure(least, SIZE, unbiased, reach=(rows["at stake"], ONE)),
        "safe_ratio": Measure(safe, SIZE, unbiased, reach=(rows["at stake"], ONE)),
        "non_monotone": Measure(rows["more_reward_hurts"], SHARE, one_route),
        "payoff_can_drop": Measure(rows["payoff_drops"], SHARE, unbiased),
    }
    yield Answer(rows, means, {"largest_safe_ratio": safe})


def cost_envelope(agent: str, b: float, lam: float, nodes: np.ndarray) -> dict[str, np.ndarray]:
    """Cost over reward on this many nodes: the paper's bound, the tight one, and what the paper's construction reaches.

    Each is NaN where there is none.
    """

    def series(x: float, terms: np.ndarray) -> np.ndarray:
        return geometric_sum(np.full(len(terms), x), np.maximum(terms, 0))

    tight = reached = np.full(len(nodes), np.nan)
    if agent == "doubly_naive":
        longest_walks: Any = SimpleNamespace(b=b, lam=np.full(len(nodes), lam), reward=1, steps=nodes - 1)
        tight = np.asarray(tight_cost_limit(longest_walks))
        reached = tight if b > 1 else reached  # the fan attains it
    elif agent == "singly_sophisticated" and b > 2 and lam > 0:
        alpha = float(ladder_share(Fraction(b), Fraction(lam)))
        reached = np.where(nodes >= 6, alpha * series(alpha * lam, (nodes - 2) // 4), np.nan)
    return {"upper_bound": series(lam / b, nodes - 1) / b, "construction": reached, "tight_bound": tight}
