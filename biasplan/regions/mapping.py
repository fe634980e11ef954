"""Walks an agent at every (b, λ) of a box at once.

Every agent's four parameters are affine in (b, λ). So are the perceived reward after a given sunk cost and the value
of a given plan, and each comparison cuts the plane along a line. What a believed self does at a node and a perceived
reward is thus a map from convex cells to plans. It is the overlay of its successors' maps, which are made on demand.
"""

import math
from collections.abc import Generator, Hashable, Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias, TypeVar

from biasplan.errors import TooLargeError
from biasplan.model.agents import biases_of
from biasplan.regions.convex_sets import Cell, Side, merged
from biasplan.solvers.adjacency import Adjacency, Walk
from biasplan.solvers.step_kernel import ABANDONED, COMPLETED, NEVER_STARTED

Label = TypeVar("Label", bound=Hashable)

# The work allowed for each of ``max_regions``, in overlays of two cells. It bounds the wait for a refusal.
_WORK_PER_REGION, _WORK_OF_MERGING = 100, 5


class Affine(NamedTuple):
    """constant + per_b·b + per_lam·λ."""

    constant: int
    per_b: int = 0
    per_lam: int = 0

    def plus(self, other: "Affine", times: int) -> "Affine":
        return Affine(self[0] + other[0] * times, self[1] + other[1] * times, self[2] + other[2] * times)

    def above(self, other: "Affine", *, strict: bool) -> Side:
        return Side(*self.plus(other, -1), strict)


class Plan:
    """A believed path. There is one object for each, so plans are equal only if they are identical."""

    def __init__(self, edge: int, after: "Plan | None", rest: int) -> None:
        self.edge, self.after, self.rest = edge, after, rest


class Progress(NamedTuple):
    """A walk so far, and the plan for the remainder."""

    edges: tuple[int, ...]
    switches: int
    expected: Plan | None


Self: TypeAlias = tuple[int, Affine]  # a node, and the reward perceived there
Choices: TypeAlias = list[tuple[Cell, Plan | None]]  # None where the self stops
Choosing: TypeAlias = Generator[Self, None, Choices]  # yields each self whose choices it needs first


def joined(pieces: Iterable[tuple[Cell, Label]]) -> list[tuple[Cell, Label]]:
    """The same map, with the cells of each label merged."""
    groups: dict[Label, list[Cell]] = {}
    for cell, label in pieces:
        groups.setdefault(label, []).append(cell)
    return [(cell, label) for label, cells in groups.items() for cell in merged(cells)]


def too_many(max_regions: int) -> TooLargeError:
    return TooLargeError(
        f"the map has too many regions, or the agent's beliefs have: the limit is {max_regions:,}. "
        "Choose a smaller box, or raise max_regions (--max-regions)."
    )


class Mapper:
    """Values are in units of 1/scale of the adjacency's costs."""

    def __init__(self, adjacency: Adjacency, agent: str, reward: Fraction, box: Cell, max_regions: int) -> None:
        self._network, self._target, self._box = adjacency.lists, adjacency.size - 1, box
        self._max_regions, self._work_left = max_regions, max_regions * _WORK_PER_REGION
        samples = [biases_of(agent, Fraction(b), Fraction(lam)) for b, lam in ((0, 0), (1, 0), (0, 1))]
        terms = [(at_0, at_b - at_0, at_lam - at_0) for at_0, at_b, at_lam in zip(*samples, strict=True)]
        reward *= adjacency.denominator
        self._scale = scale = math.lcm(reward.denominator, *(term.denominator for row in terms for term in row))
        self._b, self._lam, self._believed_b, self._believed_lam = (
            Affine(*(int(term * scale) for term in row)) for row in terms
        )
        self._reward = Affine(int(reward * scale))
        first, head = self._network[:2]
        self._farthest = list(self._network.shortest)  # from the target, among the nodes that each leads to
        for node in reversed(range(self._target)):
            onward = (self._farthest[head[edge]] for edge in range(first[node], first[node + 1]))
            self._farthest[node] = max([self._farthest[node], *onward])
        self._ample = Affine(0).plus(self._believed_b, self._farthest[0])
        self._plans: dict[tuple[int, Plan], Plan] = {}
        self._believed: dict[Self, Choices] = {(self._target, self._ample): [(box, Plan(-1, None, 0))]}

    def walks(self) -> list[tuple[Cell, Walk]]:
        """Cells that cover the box, each with the walk throughout it."""
        head, cost = self._network[1:3]
        ended: list[tuple[Cell, Walk]] = []
        walking = [(self._box, Progress((), 0, None))]
        while walking:
            moved = []
            for cell, (edges, switches, expected) in walking:
                node = head[edges[-1]] if edges else 0
                if node == self._target:
                    ended.append((cell, Walk(COMPLETED, list(edges), switches)))
                    continue
                rho = self._reward.plus(self._lam, sum(cost[edge] for edge in edges))
                for part, plan in self._finish(self._choose(node, rho, self._b, cell)):
                    count = switches + (bool(edges) and plan is not expected)
                    if plan is None:
                        ended.append((part, Walk(ABANDONED if edges else NEVER_STARTED, list(edges), count)))
                    else:
                        moved.append((part, Progress((*edges, plan.edge), count, plan.after)))
            walking = joined(moved)
        return ended

    def _finish(self, choosing: Choosing) -> Choices:
        """Run a choice and all that it waits for, on a stack of its own so that depth is free."""
        stack: list[tuple[Self | None, Choosing]] = [(None, choosing)]
        while True:
            chooser, choosing = stack[-1]
            try:
                needed = next(choosing)
                stack.append((needed, self._choose(*needed, self._believed_b, self._box)))
            except StopIteration as done:
                if chooser is None:
                    return done.value
                self._believed[chooser] = done.value
                stack.pop()

    def _choose(self, node: int, rho: Affine, b: Affine, domain: Cell) -> Choosing:
        first, head, cost, *_, shortest = self._network

        def beats(best: Plan | None, edge: int, rest: int) -> Side:
            value = Affine(self._scale * rest).plus(b, cost[edge])
            if best is None:
                return rho.above(value, strict=False)
            best_value = Affine(self._scale * (best.rest - cost[best.edge])).plus(b, cost[best.edge])
            return best_value.above(value, strict=best.edge < edge)

        choices: Choices = [(domain, None)]
        # With the likely winners first, most other edges lose even on their shortest path, and need no map.
        for edge in sorted(range(first[node], first[node + 1]), key=lambda edge: cost[edge] + shortest[head[edge]]):
            successor = self._self_at(head[edge], rho.plus(self._believed_lam, cost[edge]))
            updated: Choices = []
            for cell, best in choices:
                parts: Choices = []
                if cell.cut(beats(best, edge, shortest[head[edge]])):
                    if successor not in self._believed:
                        yield successor
                    for part, after in self._overlay(cell, self._believed[successor]):
                        if after and (won := part.cut(side := beats(best, edge, after.rest))):
                            parts.append((won, self._plan(edge, after)))
                            if lost := part.cut(side.opposite()):
                                parts.append((lost, best))
                        else:
                            parts.append((part, best))
                updated += parts if any(plan is not best for _, plan in parts) else [(cell, best)]
            if updated != choices:
                self._spend(_WORK_OF_MERGING * len(updated))
                choices = joined(updated)
        return choices

    def _self_at(self, node: int, rho: Affine) -> Self:
        """One reward stands for all at which no later self stops: none values a plan above b′ times its distance.

        It serves for all unbiased selves too. Those stop only where the plan is too dear for the self before them.
        """
        enough = rho.above(Affine(0).plus(self._believed_b, self._farthest[node]), strict=False)
        is_ample = self._believed_b == Affine(self._scale) or min(enough.heights(self._box.corners)) >= 0
        return node, self._ample if is_ample else rho

    def _overlay(self, cell: Cell, choices: Choices) -> Choices:
        self._spend(len(choices))
        return [(part, plan) for other, plan in choices if (part := cell.within(other))]

    def _spend(self, work: int) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise too_many(self._max_regions)

    def _plan(self, edge: int, after: Plan) -> Plan:
        if (edge, after) not in self._plans:
            self._plans[edge, after] = Plan(edge, after, self._network.cost[edge] + after.rest)
        return self._plans[edge, after]
