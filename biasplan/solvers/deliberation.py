"""What an agent weighs at each node of its walk."""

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
    return list(_decisions(graph, adjacency_of(graph, ties), biases, reward, budget))


def _decisions(
    graph: TaskGraph, adjacency: Adjacency, biases: Biases, reward: Fraction, budget: int
) -> Iterator[Deliberation]:
    solver, units = steps.prepare_one(adjacency, biases, reward, budget)
    table, scale, network = solver.steps, solver.team.scale, adjacency.lists
    unit, (believed_b, believed_lam) = scale * adjacency.denominator, solver.team.rows[0][2:]
    leaving: dict[int, list[int]] = {}
    for position, tail in enumerate(arrays_of(graph).tails.tolist()):
        leaving.setdefault(tail - arrays_of(graph).source, []).append(position)

    def following(node: int, rho: int) -> dict[int, int]:
        """For each edge out of the node, the step that the next self is believed to be on."""
        edges = range(network.first[node], network.first[node + 1])
        return {edge: find_step(table, network.head[edge], rho + believed_lam * network.cost[edge]) for edge in edges}

    def option(edge: int, step: int, rho: int) -> Option:
        position = int(adjacency.listed_at[edge])
        if table.rest[step] == solver.never:
            onward = following(network.head[edge], rho + believed_lam * network.cost[edge]).items()
            values = [
                believed_b * network.cost[e] + int(table.rest[s]) for e, s in onward if table.rest[s] != solver.never
            ]
            return Option(position, None, None, (position,), Fraction(min(values), unit) if values else None)
        rest, plan = Fraction(int(table.rest[step]), unit), [position]
        while step != 0 and len(plan) < PLAN_EDGES:
            plan.append(int(adjacency.listed_at[table.edge[step]]))
            step = table.after[step]
        return Option(position, rest, biases.b * graph.edges[position][2] + rest, tuple(plan))

    node, sunk, plan = 0, Fraction(0), None
    for taken in [*solver.walk(solver.team.rows[0], units).edges, None]:
        if node == adjacency.size - 1:
            return
        rho = reward + biases.lam * sunk
        after = following(node, rho_in_units := adjacency.in_units(rho, scale))
        known = {int(adjacency.listed_at[edge]): option(edge, step, rho_in_units) for edge, step in after.items()}
        options = tuple(known.get(at, Option(at, None, None, (at,))) for at in leaving.get(node, []))
        if taken is None:
            yield Deliberation(sunk, rho, options, None, plan is not None)
            return
        kept = plan is None or (taken == table.edge[plan] and same_path(table, after[taken], table.after[plan]))
        chosen = known[int(adjacency.listed_at[taken])]
        yield Deliberation(sunk, rho, options, chosen, not kept)
        node, sunk, plan = network.head[taken], sunk + graph.edges[chosen.edge][2], after[taken]
