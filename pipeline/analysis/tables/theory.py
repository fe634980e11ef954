"""Columns that come from the model and not from the data: twins, degrees of awareness, and the limits of growth."""

from collections import defaultdict
from fractions import Fraction
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from biasplan.constructions import ladder_share
from biasplan.model.agents import awareness
from biasplan.model.bounds import tight_cost_limit
from pipeline.analysis.accumulate.bound_checks import geometric_sums
from pipeline.analysis.measures import PAIRS


def with_twin(table: pd.DataFrame) -> pd.DataFrame:
    table.insert(list(table.columns).index("agent") + 1, "against", table["agent"].map(PAIRS))
    return table


def with_awareness(table: pd.DataFrame) -> pd.DataFrame:
    """The rows whose agent has a place on the awareness axis. There are none unless some agent is partly aware."""
    if not table["agent"].str.contains(":").any():
        return pd.DataFrame()
    degrees = [_awareness(agent, b) for agent, b in zip(table["agent"], table["b"], strict=True)]
    table.insert(list(table.columns).index("graphs"), "awareness", degrees)
    return table.dropna(subset="awareness").reset_index(drop=True)


def _awareness(agent: str, b: float) -> float:
    if agent.startswith("believes:"):
        believed_b = Fraction(agent.split(":")[1])
        return float(believed_b - 1) / (b - 1) if b > 1 else np.nan
    degree = awareness(agent)
    return np.nan if degree is None else float(degree)


def with_cost_envelope(table: pd.DataFrame) -> pd.DataFrame:
    nodes = table["nodes"].to_numpy()
    columns: dict[str, np.ndarray] = defaultdict(lambda: np.full(len(table), np.nan))
    for (agent, b, lam), own in table.groupby(["agent", "b", "lam"]).indices.items():
        for column, values in cost_envelope(agent, b, lam, nodes[own]).items():
            columns[column][own] = values
    return table.assign(**columns)


def cost_envelope(agent: str, b: float, lam: float, nodes: np.ndarray) -> dict[str, np.ndarray]:
    """Cost over reward on this many nodes: the paper's bound, the tight one, and what the paper's construction reaches.

    The agent is doubly naive or singly sophisticated. The last is NaN where the paper has no construction.
    """

    def series(x: float, terms: np.ndarray) -> np.ndarray:
        return geometric_sums(np.full(len(terms), x), np.maximum(terms, 0))

    longest_walks: Any = SimpleNamespace(b=b, lam=np.full(len(nodes), lam), reward=1, steps=nodes - 1)
    tight = np.asarray(tight_cost_limit(longest_walks))
    reached = np.full(len(nodes), np.nan)
    if agent == "doubly_naive" and b > 1:
        reached = tight  # by the fan
    elif agent == "singly_sophisticated" and b > 2 and lam > 0:
        alpha, rungs = float(ladder_share(Fraction(b), Fraction(lam))), (nodes - 2) // 4
        reached = np.where(rungs >= 1, alpha * series(alpha * lam, rungs), np.nan)
    return {"upper_bound": series(lam / b, nodes - 1) / b, "construction": reached, "tight_bound": tight}
