"""What an agent weighs at each node of its walk."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from biasplan.model.agents import Biases
from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.solvers import steps
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.single import adjacency_of
from biasplan.solvers.step_kernel import find_step, same_path

PLAN_EDGES = 50
_AT_THE_TARGET = 0  # the step that every path ends on


@dataclass(frozen=True)
class Option:
    """One edge out of the current node. Edges are positions in ``graph.edges``."""

    edge: int
    rest: Fraction | None  # the believed true cost after the edge; None if the agent believes it would stop
    value: Fraction | None  # b·cost + rest
    plan: tuple[int, ...]  # the believed path, this edge first, cut after PLAN_EDGES edges
    refused: Fraction | None = None  # if it believes it would stop: the least perceived cost there, if any


@dataclass(frozen=True)
class Deliberation:
    """One decision. ``options`` are in the order of ``graph.edges``; ``chosen`` is None if the agent stops."""

    sunk: Fraction
    perceived_reward: Fraction
    options: tuple[Option, ...]
    chosen: Option | None
    switched: bool


def deliberate(graph: TaskGraph, biases: Biases, reward: Fraction, ties: str, budget: int) -> list[Deliberation]:
    """The decisions of the walk that ``solve`` reports, one for each node at which the agent stood."""
    return list(_Deliberator(graph, adjacency_of(graph, ties), biases, reward, budget).decisions())


class _Deliberator:
    """Reads the options off the step functions that the agent believes in. Its edges are those of the adjacency."""

    def __init__(self, graph: TaskGraph, adjacency: Adjacency, biases: Biases, reward: Fraction, budget: int) -> None:
        self._graph, self._adjacency, self._biases, self._reward = graph, adjacency, biases, reward
        solver, reward_in_units = steps.prepare_one(adjacency, biases, reward, budget)
        self._network, self._steps, self._never = adjacency.lists, solver.steps, solver.never
        self._scale, self._scaled = solver.team.scale, solver.team.rows[0]
        self._walked = solver.walk(self._scaled, reward_in_units).edges
        # By the adjacency's nodes, the positions of all edges out of them, also of those that are on no route.
        self._leaving: dict[int, list[int]] = defaultdict(list)
        arrays = arrays_of(graph)
        for position, tail in enumerate(arrays.tails.tolist()):
            self._leaving[tail - arrays.source].append(position)

    def decisions(self) -> Iterator[Deliberation]:
        node, sunk = 0, Fraction(0)
        plan = None  # the step that the agent expected to be on here
        for taken in [*self._walked, None]:
            if node == self._adjacency.size - 1:
                return
            perceived_reward = self._reward + self._biases.lam * sunk
            rho = self._adjacency.in_units(perceived_reward, self._scale)
            next_steps = self._next_steps(node, rho)
            on_a_route = {self._position(edge): self._option(edge, step, rho) for edge, step in next_steps.items()}
            options = tuple(on_a_route.get(at, Option(at, None, None, (at,))) for at in self._leaving[node])
            if taken is None:
                yield Deliberation(sunk, perceived_reward, options, chosen=None, switched=plan is not None)
                return
            chosen = on_a_route[self._position(taken)]
            switched = plan is not None and not self._follows(plan, taken, next_steps[taken])
            yield Deliberation(sunk, perceived_reward, options, chosen, switched)
            node, plan = self._network.head[taken], next_steps[taken]
            sunk += self._cost_at(chosen.edge)

    def _next_steps(self, node: int, rho: int) -> dict[int, int]:
        """For each edge out of the node, the step that the next self is believed to be on."""
        edges = range(self._network.first[node], self._network.first[node + 1])
        return {edge: find_step(self._steps, self._network.head[edge], self._rho_after(edge, rho)) for edge in edges}

    def _option(self, edge: int, step: int, rho: int) -> Option:
        position = self._position(edge)
        if self._stops(step):
            return Option(position, rest=None, value=None, plan=(position,), refused=self._refused(edge, rho))
        rest, plan = self._as_cost(int(self._steps.rest[step])), [position]
        while step != _AT_THE_TARGET and len(plan) < PLAN_EDGES:
            plan.append(self._position(self._steps.edge[step]))
            step = self._steps.after[step]
        return Option(position, rest, self._biases.b * self._cost_at(position) + rest, tuple(plan))

    def _refused(self, edge: int, rho: int) -> Fraction | None:
        """The least value that the self after this edge is believed to see, and to turn down."""
        onward = self._next_steps(self._network.head[edge], self._rho_after(edge, rho))
        values = [
            self._scaled.believed_b * self._network.cost[next_edge] + int(self._steps.rest[step])
            for next_edge, step in onward.items()
            if not self._stops(step)
        ]
        return self._as_cost(min(values)) if values else None

    def _follows(self, plan: int, edge: int, next_step: int) -> bool:
        return edge == self._steps.edge[plan] and same_path(self._steps, next_step, self._steps.after[plan])

    def _rho_after(self, edge: int, rho: int) -> int:
        return rho + self._scaled.believed_lam * self._network.cost[edge]

    def _stops(self, step: int) -> bool:
        return bool(self._steps.rest[step] == self._never)

    def _position(self, edge: int) -> int:
        return int(self._adjacency.listed_at[edge])

    def _cost_at(self, position: int) -> Fraction:
        _, _, cost = self._graph.edges[position]
        return cost

    def _as_cost(self, units: int) -> Fraction:
        return Fraction(units, self._scale * self._adjacency.denominator)
