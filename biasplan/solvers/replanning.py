"""Walks any agent with one of the paper's algorithms, which plan for a doubly sophisticated agent only.

The agent's picture of its future is the plan of a (b′, λ′)-agent whose reward is the ρ perceived now. It makes a new
one whenever its real ρ has left the course that the plan assumed.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from biasplan.arithmetic.widths import INT64
from biasplan.model.agents import Biases
from biasplan.solvers import over_budget
from biasplan.solvers.adjacency import Adjacency, Walk
from biasplan.solvers.step_kernel import ABANDONED, COMPLETED, NEVER_STARTED, Network
from biasplan.solvers.steps import Team


class Problem(NamedTuple):
    """The paper's (G, R, b, λ), from node ``start`` on. b, λ and R are multiplied by ``scale``."""

    network: Network
    start: int
    reward: int
    b: int
    lam: int
    scale: int
    never: int  # the paper's ∞: above every cost, value and perceived reward
    budget: int

    def sunk_after(self, sunk: int, edge: int) -> int:
        """Without sunk-cost bias all sunk costs lead to the same behaviour, so 0 stands for them all."""
        return sunk + self.network.cost[edge] if self.lam else 0

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.int64 if self.never < INT64.limit else object)

    def sunk_costs(self, room: int, holder: str) -> dict[int, np.ndarray]:
        """The sorted sunk costs with which each node can be reached. Raises as soon as there are more than ``room``."""
        first, head = self.network.first, self.network.head
        rows = {self.start: np.zeros(1, self.dtype)}
        for u in range(self.start, len(first) - 1):
            if u not in rows:
                continue
            for edge in range(first[u], first[u + 1]):
                known = rows.get(head[edge], np.zeros(0, self.dtype))
                arriving = rows[u] + self.sunk_after(0, edge)
                merged = np.sort(np.concatenate([known, arriving]), kind="stable")  # linear on two sorted runs
                is_new = np.append(True, merged[1:] != merged[:-1])
                rows[head[edge]] = merged[is_new]
                room -= len(rows[head[edge]]) - len(known)
                if room < 0:
                    raise over_budget(holder, self.budget)
        return rows


class Entry(NamedTuple):
    """The paper's choices[node][sunk] and costs[node][sunk], the latter multiplied by the scale."""

    edge: int  # -1 to stop, and at the target
    rest: int


class Plan(Protocol):
    least_refused: int  # the least perceived cost at which some self stops

    def entry(self, node: int, sunk: int) -> Entry: ...


def walk(
    algorithm: Callable[[Problem], Plan], adjacency: Adjacency, biases: Biases, reward: Fraction, budget: int
) -> Walk:
    team, network = Team([biases]), adjacency.lists
    b, lam, believed_b, believed_lam = team.rows[0]
    rho = adjacency.in_units(reward, team.scale)
    never = team.never(adjacency.longest, rho)
    problem = Problem(network, 0, rho, believed_b, believed_lam, team.scale, never, budget)
    plan = algorithm(problem)

    def believed_path(node: int, sunk: int) -> Iterator[int]:
        while node != adjacency.size - 1:
            edge = plan.entry(node, sunk).edge
            yield edge
            node, sunk = network.head[edge], problem.sunk_after(sunk, edge)

    node = sunk = switches = 0
    edges: list[int] = []
    while node != adjacency.size - 1:
        expected = [plan.entry(node, sunk).edge]
        as_foreseen = rho == problem.reward + believed_lam * sunk
        changes_no_choice = not believed_lam and rho < plan.least_refused
        on_course = as_foreseen or changes_no_choice
        if not on_course:
            expected = list(believed_path(node, sunk))
            problem, sunk = problem._replace(start=node, reward=rho), 0
            plan = algorithm(problem)
        options = [
            (b * network.cost[edge] + plan.entry(network.head[edge], problem.sunk_after(sunk, edge)).rest, edge)
            for edge in range(network.first[node], network.first[node + 1])
        ]
        value, edge = min(options, default=(never, -1))
        if value > rho:
            return Walk(ABANDONED, edges, switches + 1) if edges else Walk(NEVER_STARTED, [], 0)
        node, sunk = network.head[edge], problem.sunk_after(sunk, edge)
        rho += lam * network.cost[edge]
        # On course, the same first edge means the same plan.
        believed = [edge] if on_course else [edge, *believed_path(node, sunk)]
        if edges and believed != expected:
            switches += 1
        edges.append(edge)
    return Walk(COMPLETED, edges, switches)
