"""The route that needs the least reward when it is the only one.

No subgraph does better for an agent that knows itself: it also completes its own walk taken alone. Nor for one that
expects no less present bias and no more sunk-cost bias than it has, if any route will do. That agent completes the
first path that it believes in, taken alone. The singly sophisticated agent is of this kind.
"""

from typing import NamedTuple

from biasplan.task_design.clock import Clock
from biasplan.task_design.problem import Problem, Solution


class Route(NamedTuple):
    """A path to the target, with the least perceived rewards at which the agent and a believed self follow it."""

    need: int
    believed_need: int
    cost: int
    edge: int  # its first
    after: "Route | None"


_AT_TARGET = Route(need=0, believed_need=0, cost=0, edge=-1, after=None)


def is_enough(problem: Problem) -> bool:
    """Whether the best single path is the best subgraph."""
    if problem.walkable == problem.edges:
        return problem.believed_b >= problem.b and problem.believed_lam <= problem.lam
    return (problem.believed_b, problem.believed_lam) == (problem.b, problem.lam)


def best_path(problem: Problem, floor: int, clock: Clock | None) -> Solution:
    """From the target back, keep each route that no other beats on all three counts. No subgraph needs under ``floor``.

    There can be exponentially many. Without a clock only the cheapest is kept, which is quick but need not be best.
    """
    routes: dict[int, list[Route]] = {problem.target: [_AT_TARGET]}
    for node in reversed(range(problem.target)):
        # Needs below what every self perceives here are all alike.
        least_rho = floor + min(problem.lam, problem.believed_lam) * problem.least_sunk[node]
        edges = sorted(problem.walkable.intersection(problem.leaving[node]))
        longer = [_extended(problem, edge, after, least_rho) for edge in edges for after in routes[problem.head[edge]]]
        longer.sort(key=lambda route: (route.cost, route.need, route.believed_need))
        routes[node] = longer[:1] if clock is None else _undominated(longer, clock)
    best = min(routes[0], key=lambda route: route.need)
    return Solution(best.need, problem.forcing(_edges_of(best)))


def _extended(problem: Problem, edge: int, after: Route, least_rho: int) -> Route:
    """The route that takes this edge first."""
    cost = problem.cost[edge]
    rest = problem.scale * after.cost
    # A self takes the edge only if it believes that the later ones go on.
    to_trust = max(least_rho, after.believed_need - problem.believed_lam * cost)
    need = max(to_trust, problem.b * cost + rest, after.need - problem.lam * cost)
    believed_need = max(to_trust, problem.believed_b * cost + rest)
    return Route(need, believed_need, cost + after.cost, edge, after)


def _undominated(by_cost: list[Route], clock: Clock) -> list[Route]:
    kept = by_cost[:1]
    for route in by_cost[1:]:
        clock.check()
        if not any(one.need <= route.need and one.believed_need <= route.believed_need for one in reversed(kept)):
            kept.append(route)
    return kept


def _edges_of(route: Route) -> list[int]:
    edges = []
    while route.after:
        edges.append(route.edge)
        route = route.after
    return edges
