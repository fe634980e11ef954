"""Chooses the tasks that best tell given agents apart.

Two agents walk the paths of a task with chances p and q. The overlap Σ √(p·q) of these, the Bhattacharyya coefficient,
bounds the chance of taking one agent for the other after one walk, and the overlaps of several walks multiply. Tasks
are chosen one at a time, each to lower the most the sum of that bound over all pairs of agents.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from biasplan.errors import InputError
from biasplan.fitting.values import OptionValues
from biasplan.fitting.walks import STOP, Decision, GraphOptions, Task, Walk, check_sunk_costs, checked_reward
from biasplan.model.agents import Biases, biases_of
from biasplan.model.graph import TaskGraph
from biasplan.solvers.steps import Team

_LEAST_CHANCE = 0.005  # a path that no agent begins with this chance is not followed further
_WALKS_A_TASK = 4  # for which the bound is lowered


class Candidate(NamedTuple):
    graph: TaskGraph
    reward: Fraction


class Hypothesis(NamedTuple):
    """Who a person may be."""

    agent: str
    b: Fraction
    lam: Fraction

    @property
    def biases(self) -> Biases:
        return biases_of(self.agent, self.b, self.lam)


def hypotheses_of(agents: Sequence[str], b: Sequence[Fraction], lam: Sequence[Fraction]) -> list[Hypothesis]:
    """Each agent at each (b, λ). Agents nest, so of those that are the same only the first is kept."""
    distinct: dict[Biases, Hypothesis] = {}
    for agent, own_b, own_lam in product(agents, b, lam):
        biases = biases_of(agent, own_b, own_lam)
        distinct.setdefault(biases, Hypothesis(agent, biases.b, biases.lam))
    if len(distinct) < 2:
        raise InputError("there is only one agent, so nothing to tell apart. Give more agents, or more b or lam.")
    return list(distinct.values())


def overlaps_of(
    candidates: Sequence[Candidate], hypotheses: Sequence[Hypothesis], noise: float, ties: str
) -> np.ndarray:
    """For each candidate and pair of hypotheses, their overlap on it. Lumping rare paths can only raise that."""
    team = Team([hypothesis.biases for hypothesis in hypotheses])
    options = {graph: GraphOptions(graph) for graph in dict.fromkeys(graph for graph, _ in candidates)}
    tasks = [Task(options[graph], checked_reward(reward)) for graph, reward in candidates]
    chances = _chances_of_paths(tasks, team, noise, ties)
    pairs = np.triu_indices(len(hypotheses), 1)
    roots = (np.sqrt(chances[task]) for task in tasks)
    return np.array([(root.T @ root)[pairs] for root in roots])


def best_tasks(overlaps: np.ndarray, count: int) -> list[int]:
    """The places of ``count`` different candidates, the most telling first."""
    factors = overlaps**_WALKS_A_TASK
    bounds = np.ones(overlaps.shape[1])
    chosen: list[int] = []
    for _ in range(count):
        sums = factors @ (bounds / (bounds.max() or 1))
        sums[chosen] = np.inf
        chosen.append(int(sums.argmin()))
        bounds *= factors[chosen[-1]]
    return chosen


def _chances_of_paths(tasks: Sequence[Task], team: Team, noise: float, ties: str) -> dict[Task, list[np.ndarray]]:
    """For each task and path, each agent's chance of it. All paths grow by one edge in each round."""
    ended: dict[Task, list[np.ndarray]] = defaultdict(list)
    # For each path, the chances of each sunk cost that parallel edges allow.
    growing = {Walk(task, (task.options.arrays.source,)): {0: np.ones(len(team.rows))} for task in tasks}
    while growing:
        decisions = [Decision(walk.task, walk.nodes[-1], sunk) for walk, by_sunk in growing.items() for sunk in by_sunk]
        chances_of_options = iter(_chances_of_options(decisions, team, noise, ties))
        longer: dict[Walk, dict[int, np.ndarray]] = defaultdict(dict)
        for (task, nodes), by_sunk in growing.items():
            for sunk, so_far in by_sunk.items():
                for option, chance in zip(task.options.at[nodes[-1]], so_far * next(chances_of_options), strict=True):
                    after = longer[Walk(task, (*nodes, option.head))]
                    after[sunk + option.cost] = after.get(sunk + option.cost, 0) + chance
        growing = {}
        for walk, by_sunk in longer.items():
            check_sunk_costs(len(by_sunk))
            chance = np.sum(list(by_sunk.values()), axis=0)
            if walk.nodes[-1] in (STOP, walk.task.options.arrays.target) or chance.max() < _LEAST_CHANCE:
                ended[walk.task].append(chance)
            else:
                growing[walk] = by_sunk
    return ended


def _chances_of_options(decisions: Sequence[Decision], team: Team, noise: float, ties: str) -> list[np.ndarray]:
    """For each decision, a row for each option and a column for each agent."""
    values = OptionValues(decisions, ties, team.scale, max(team.most_b, team.most_lam))
    with np.errstate(over="ignore"):
        weights = np.exp(-values.excesses(team.rows).T / noise)
    return [own / own.sum(axis=0) for own in np.split(weights, values.first_option[1:-1])]
