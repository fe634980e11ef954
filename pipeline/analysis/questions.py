"""What is measured on each row, and by what it is grouped, for each table of estimates."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
import pandas as pd

from biasplan.constructions import ladder_share
from biasplan.model.agents import awareness
from biasplan.model.bounds import geometric_sum
from pipeline.analysis.chunks import Rows
from pipeline.analysis.estimator import Estimator, ratio

# Each agent with sunk-cost bias, and its twin without.
PAIRS = {"doubly_naive": "naive", "singly_sophisticated": "sophisticated", "doubly_sophisticated": "sophisticated"}
GROWING = "doubly_naive", "singly_sophisticated"

Measure = Callable[[Rows, Sequence[Estimator]], None]


@geometric_sum.register
def _(x: np.ndarray, k: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        return np.where((x == 0) | (k < 2), k, np.expm1(k * np.log1p(x)) / x)


def outcomes(rows: Rows, estimators: Sequence[Estimator]) -> None:
    means = {status: rows.among("status", [status]) for status in ("completed", "abandoned")}
    means |= {"mean_gap": rows["gap"], "normalised_gap": ratio(rows["gap"], rows["optimal_cost"])}
    for estimator in estimators:
        estimator.add(rows, means)


def by_reward_ratio(rows: Rows, estimators: Sequence[Estimator]) -> None:
    """Absolute rewards give each graph ratios of its own, which make no curve."""
    outcomes(rows.where(rows.among("reward_basis", ["ratio"])), estimators)


def interaction(rows: Rows, estimators: Sequence[Estimator]) -> None:
    for agent, twin in PAIRS.items():
        own, other = rows.paired(agent, twin)
        gain = own["payoff"] - other["payoff"]
        means = {"helped": gain > 0, "harmed": gain < 0, "unchanged": gain == 0}
        means |= {"mean_gain": gain, "normalised_gain": ratio(gain, own["optimal_cost"])}
        for estimator in estimators:
            estimator.add(own, means)


def growth(rows: Rows, estimators: Sequence[Estimator]) -> None:
    rows = rows.of_agents(*GROWING)
    paid = ratio(rows["cost"], rows["reward"])
    for estimator in estimators:
        estimator.add(rows, {"cost_over_reward": paid}, maxima={"largest": paid})


def sufficient_rewards(rows: Rows, estimators: Sequence[Estimator]) -> None:
    least, safe = (ratio(rows[name], rows["optimal_cost"]) for name in ("least_reward", "safe_reward"))
    means = {"least_ratio": least, "safe_ratio": safe, "non_monotone": rows["more_reward_hurts"]}
    for estimator in estimators:
        estimator.add(rows, means | {"payoff_can_drop": rows["payoff_drops"]}, maxima={"largest_safe_ratio": safe})


def cost_envelope(agent: str, b: float, lam: float, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cost over reward on this many nodes: the upper bound, and what the paper's construction reaches (NaN if none)."""

    def series(x: float, terms: np.ndarray) -> np.ndarray:
        return geometric_sum(np.full(len(terms), x), terms)

    upper, reached = series(lam / b, nodes - 1) / b, np.full(len(nodes), np.nan)
    if agent == "doubly_naive" and b > 1:
        rate = lam * (b - 1) / (b * b + lam)
        reached = ((b - 1) / (b * b + lam) + rate / b) * series(rate, nodes - 2) + 1 / b
    elif agent == "singly_sophisticated" and b > 2 and lam > 0:
        alpha = float(ladder_share(Fraction(b), Fraction(lam)))
        reached = np.where(nodes >= 6, alpha * series(alpha * lam, (nodes - 2) // 4), np.nan)
    return upper, reached


def with_envelope(table: pd.DataFrame) -> pd.DataFrame:
    for (agent, b, lam), own in table.groupby(["agent", "b", "lam"]) if len(table) else []:
        upper, reached = cost_envelope(agent, b, lam, own["nodes"].to_numpy())
        table.loc[own.index, "upper_bound"], table.loc[own.index, "construction"] = upper, reached
    return table


def with_twin(table: pd.DataFrame) -> pd.DataFrame:
    if len(table):
        table.insert(list(table.columns).index("agent") + 1, "against", table["agent"].map(PAIRS))
    return table


def along_awareness(table: pd.DataFrame) -> pd.DataFrame:
    """The estimates by agent and b, placed on the awareness axis. Empty unless some agent is partly aware."""
    if not len(table) or not table["agent"].str.contains(":").any():
        return pd.DataFrame()

    def place(agent: str, b: float) -> float:
        if agent.startswith("believes:"):
            return float(Fraction(agent.split(":")[1]) - 1) / (b - 1) if b > 1 else np.nan
        return np.nan if (share := awareness(agent)) is None else float(share)

    table.insert(list(table.columns).index("graphs"), "awareness", list(map(place, table["agent"], table["b"])))
    return table.dropna(subset="awareness").reset_index(drop=True)
