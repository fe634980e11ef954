"""Draws walks of the noisy agent."""

import math
from bisect import bisect_right
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from biasplan.exact import Number, rounded
from biasplan.families.draws import Rng, random_state
from biasplan.fitting.likelihood import checked_noise
from biasplan.fitting.walks import STOP, GraphOptions, Option, checked_reward
from biasplan.model.agents import Biases, Status
from biasplan.model.graph import TaskGraph
from biasplan.model.outcome import Outcome
from biasplan.solvers import DEFAULT_MEMORY, memory_bytes
from biasplan.solvers.single import adjacency_of, checked_biases
from biasplan.solvers.step_kernel import find_step, same_path
from biasplan.solvers.steps import prepare_one


def simulate(
    graph: TaskGraph,
    agent: str,
    *,
    b: Number = 1,
    lam: Number = 0,
    reward: Number,
    noise: Number,
    rng: Rng,
    ties: str = "procrastinate",
) -> Outcome:
    """One walk of the noisy agent, which takes an option of value V with a chance proportional to exp(−V/(noise·R)).

    ``rng`` is a NumPy generator, which is advanced, or a seed. ``ties`` is the rule of the selves that it believes in.
    """
    biases = checked_biases(agent, b, lam)
    return NoisyAgent(graph, biases, checked_reward(reward), checked_noise(noise), ties).walk(random_state(rng))


class _Choice(NamedTuple):
    """Each has an entry for each option of a decision."""

    plans: list[int | None]  # the step that the next self is believed to be on, or None if it would stop
    cumulative_weights: list[float]


class NoisyAgent:
    """One agent on one task. It remembers the decisions that it has weighed, so further walks cost little."""

    def __init__(self, graph: TaskGraph, biases: Biases, reward: Fraction, noise: float, ties: str) -> None:
        self._options = GraphOptions(graph)
        self._reward, self._noise = reward, noise
        self._adjacency = adjacency_of(graph, ties)
        self._solver, _ = prepare_one(self._adjacency, biases, reward, memory_bytes(DEFAULT_MEMORY))
        self._reward_in_units = reward * self._adjacency.denominator * self._solver.team.scale
        self._choices: dict[tuple[int, int], _Choice] = {}

    def walk(self, rng: np.random.RandomState) -> Outcome:
        graph, arrays = self._options.graph, self._options.arrays
        node, sunk, switches = arrays.source, 0, 0
        plan: int | None = None
        path, edges = [graph.source], list[int]()
        while node != arrays.target:
            plans, cumulative_weights = self._choice(node, sunk)
            drawn = bisect_right(cumulative_weights, rng.random_sample() * cumulative_weights[-1])
            option = self._options.at[node][drawn]
            if edges and not self._keeps_to(plan, option, plans[drawn]):
                switches += 1
            if option.edge is None:
                break
            node, sunk, plan = option.head, sunk + option.cost, plans[drawn]
            path.append(graph.nodes[node])
            edges.append(option.edge)
        cost = Fraction(sunk, arrays.denominator)
        if node == arrays.target:
            return Outcome(Status.COMPLETED, tuple(path), cost, self._reward - cost, switches, tuple(edges))
        status = Status.ABANDONED if edges else Status.NEVER_STARTED
        return Outcome(status, tuple(path), cost, -cost, switches, tuple(edges))

    def _choice(self, node: int, sunk: int) -> _Choice:
        """Values are integers: in the solver's units, each cut into as many parts as make the reward whole."""
        if (node, sunk) not in self._choices:
            b, lam, _, believed_lam = self._solver.team.rows[0]
            reward, parts = self._reward_in_units.as_integer_ratio()
            rho = reward + parts * lam * sunk
            plans, values = [], []
            for option in self._options.at[node]:
                plan = self._plan(option.head, rho // parts + believed_lam * option.cost)
                rest = rho if plan is None else parts * int(self._solver.steps.rest[plan])
                plans.append(plan)
                values.append(parts * b * option.cost + rest)
            least = min(values)
            weights = [math.exp(-rounded(Fraction(value - least, reward)) / self._noise) for value in values]
            self._choices[node, sunk] = _Choice(plans, list(accumulate(weights)))
        return self._choices[node, sunk]

    def _plan(self, node: int, rho: int) -> int | None:
        arrays, solver = self._options.arrays, self._solver
        if node == STOP or node > arrays.target:
            return None
        step = find_step(solver.steps, node - arrays.source, rho)
        return None if solver.steps.rest[step] == solver.never else step

    def _keeps_to(self, plan: int | None, option: Option, next_plan: int | None) -> bool:
        """Whether the option, and the path believed to follow it, are the remainder of the plan."""
        if plan is None or next_plan is None:
            return False
        steps = self._solver.steps
        is_planned = option.edge == self._adjacency.listed_at[steps.edge[plan]]
        return bool(is_planned) and same_path(steps, next_plan, steps.after[plan])
