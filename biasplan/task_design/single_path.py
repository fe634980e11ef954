"""The route that needs the least reward when it is the only one.

No subgraph does better for an agent that knows itself: it also completes its own walk taken alone. Nor for one that
expects no less present bias and no more sunk-cost bias than it has, if any route will do. That agent completes the
first path that it believes in, taken alone. The singly sophisticated agent is of this kind.
"""

from typing import NamedTuple

from biasplan.task_design.clock import Clock
from biasplan.task_design.problem import Solution, Task


class Route(NamedTuple):
    """A path to the target, with the least perceived rewards at which the agent and a believed self follow it."""

    need: int
    believed_need: int
    cost: int
    edge: int
    after: "Route | None"


def is_enough(task: Task) -> bool:
    """Whether the best single path is the best subgraph."""
    if task.walkable == task.edges:
        return task.believed_b >= task.b and task.believed_lam <= task.lam
    return (task.believed_b, task.believed_lam) == (task.b, task.lam)


def best_path(task: Task, floor: int, clock: Clock | None) -> Solution:
    """From the target back, keep each route that no other beats on all three counts. No subgraph needs under ``floor``.

    There can be exponentially many. Without a clock only the cheapest is kept, which is quick but need not be best.
    """
    routes: list[list[Route]] = [[] for _ in range(task.target)] + [[Route(0, 0, 0, -1, None)]]
    for node in reversed(range(task.target)):
        # Needs below what every self perceives here are all alike.
        surely = floor + min(task.lam, task.believed_lam) * task.least_sunk[node]
        edges = task.walkable.intersection(task.leaving[node])
        longer = [_before(task, edge, after, surely) for edge in sorted(edges) for after in routes[task.head[edge]]]
        longer.sort(key=lambda route: (route.cost, route.need, route.believed_need))
        routes[node] = kept = longer[:1]
        for route in longer[1:]:
            if clock is None:
                break
            clock.check()
            if not any(one.need <= route.need and one.believed_need <= route.believed_need for one in reversed(kept)):
                kept.append(route)
    best = route = min(routes[0], key=lambda route: route.need)
    path = []
    while route.after:
        path.append(route.edge)
        route = route.after
    return Solution(best.need, task.forcing(path))


def _before(task: Task, edge: int, after: Route, surely: int) -> Route:
    cost, rest = task.cost[edge], task.scale * after.cost
    trusting = max(surely, after.believed_need - task.believed_lam * cost)
    need = max(trusting, task.b * cost + rest, after.need - task.lam * cost)
    return Route(need, max(trusting, task.believed_b * cost + rest), cost + after.cost, edge, after)
