"""Walks an agent at every (b, λ) of a box at once.

Every agent's four parameters are affine in (b, λ). So are the perceived reward after a given sunk cost and the value
of a given plan, and each comparison cuts the plane along a line. What a believed self does at a node and a perceived
reward is thus a map from convex pieces to plans. It is the overlay of its successors' maps, which are made on demand.
"""

import math
from collections.abc import Generator, Hashable, Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias, TypeVar

from biasplan.errors import TooLargeError
from biasplan.model.agents import biases_of
from biasplan.regions.convex_sets import ConvexSet, HalfPlane, merged
from biasplan.solvers.adjacency import Adjacency, Walk
from biasplan.solvers.step_kernel import ABANDONED, COMPLETED, NEVER_STARTED

Label = TypeVar("Label", bound=Hashable)

# The work allowed for each of ``max_regions``, in overlays of two pieces. It bounds the wait for a refusal.
_WORK_PER_REGION = 100
_WORK_OF_MERGING = 5


class Affine(NamedTuple):
    """constant + per_b·b + per_lam·λ."""

    constant: int
    per_b: int = 0
    per_lam: int = 0

    def plus(self, other: "Affine", times: int) -> "Affine":
        return Affine(
            self.constant + other.constant * times,
            self.per_b + other.per_b * times,
            self.per_lam + other.per_lam * times,
        )

    def times(self, factor: int) -> "Affine":
        return Affine(0).plus(self, factor)

    def above(self, other: "Affine", *, strict: bool) -> HalfPlane:
        return HalfPlane(*self.plus(other, -1), strict)


class Plan:
    """A believed path. There is one object for each, so plans are equal only if they are identical."""

    def __init__(self, edge: int, after: "Plan | None", rest: int) -> None:
        self.edge = edge
        self.after = after
        self.rest = rest  # the true cost, with this edge's


class Progress(NamedTuple):
    """A walk so far, and the plan for the remainder."""

    edges: tuple[int, ...]
    switches: int
    expected: Plan | None


Self: TypeAlias = tuple[int, Affine]  # a node, and the reward perceived there
Choices: TypeAlias = list[tuple[ConvexSet, Plan | None]]  # None where the self stops
Choosing: TypeAlias = Generator[Self, None, Choices]  # yields each self whose choices it needs first


def joined(pieces: Iterable[tuple[ConvexSet, Label]]) -> list[tuple[ConvexSet, Label]]:
    """The same map, with the pieces of each label merged."""
    groups: dict[Label, list[ConvexSet]] = {}
    for piece, label in pieces:
        groups.setdefault(label, []).append(piece)
    return [(piece, label) for label, pieces in groups.items() for piece in merged(pieces)]


def too_many(max_regions: int) -> TooLargeError:
    return TooLargeError(
        f"the map has too many regions, or the agent's beliefs have: the limit is {max_regions:,}. "
        "Choose a smaller box, or raise max_regions (--max-regions)."
    )


def _coefficients(agent: str) -> list[tuple[Fraction, Fraction, Fraction]]:
    """Of each of the agent's four parameters: the constant, the factor of b and that of λ."""
    zero, one = Fraction(0), Fraction(1)
    samples = biases_of(agent, zero, zero), biases_of(agent, one, zero), biases_of(agent, zero, one)
    return [(at_0, at_b - at_0, at_lam - at_0) for at_0, at_b, at_lam in zip(*samples, strict=True)]


class Mapper:
    """Values are in units of 1/scale of the adjacency's costs."""

    def __init__(self, adjacency: Adjacency, agent: str, reward: Fraction, box: ConvexSet, max_regions: int) -> None:
        self._network = adjacency.lists
        self._target = adjacency.size - 1
        self._box = box
        self._max_regions = max_regions
        self._work_left = max_regions * _WORK_PER_REGION

        reward *= adjacency.denominator
        parameters = _coefficients(agent)
        self._scale = math.lcm(reward.denominator, *(term.denominator for terms in parameters for term in terms))
        self._reward = Affine(int(reward * self._scale))
        self._b, self._lam, self._believed_b, self._believed_lam = (
            Affine(*(int(term * self._scale) for term in terms)) for terms in parameters
        )

        self._farthest = self._farthest_distances()
        self._ample = self._believed_b.times(self._farthest[0])
        self._plans: dict[tuple[int, Plan], Plan] = {}
        arrived = Plan(edge=-1, after=None, rest=0)
        self._believed: dict[Self, Choices] = {(self._target, self._ample): [(box, arrived)]}

    def walks(self) -> list[tuple[ConvexSet, Walk]]:
        """Pieces that cover the box, each with the walk throughout it."""
        head, cost = self._network.head, self._network.cost
        ended: list[tuple[ConvexSet, Walk]] = []
        walking = [(self._box, Progress(edges=(), switches=0, expected=None))]
        while walking:
            moved = []
            for piece, (edges, switches, expected) in walking:
                node = head[edges[-1]] if edges else 0
                if node == self._target:
                    ended.append((piece, Walk(COMPLETED, list(edges), switches)))
                    continue
                rho = self._reward.plus(self._lam, sum(cost[edge] for edge in edges))
                for part, plan in self._finish(self._choose(node, rho, self._b, piece)):
                    switched = bool(edges) and plan is not expected
                    if plan is None:
                        status = ABANDONED if edges else NEVER_STARTED
                        ended.append((part, Walk(status, list(edges), switches + switched)))
                    else:
                        moved.append((part, Progress((*edges, plan.edge), switches + switched, plan.after)))
            walking = joined(moved)
        return ended

    def _edges_from(self, node: int) -> range:
        return range(self._network.first[node], self._network.first[node + 1])

    def _farthest_distances(self) -> list[int]:
        """For each node, the greatest distance to the target among it and the nodes that it leads to."""
        farthest = list(self._network.shortest)
        for node in reversed(range(self._target)):
            for edge in self._edges_from(node):
                farthest[node] = max(farthest[node], farthest[self._network.head[edge]])
        return farthest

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

    def _choose(self, node: int, rho: Affine, b: Affine, domain: ConvexSet) -> Choosing:
        """What the self with present bias b and perceived reward ρ plans, throughout the domain."""
        head, cost, shortest = self._network.head, self._network.cost, self._network.shortest

        def value(edge: int, rest: int) -> Affine:
            return Affine(self._scale * rest).plus(b, cost[edge])

        def beats(best: Plan | None, edge: int, rest: int) -> HalfPlane:
            """Where the edge, with a path of cost ``rest`` behind it, is preferred to the best so far."""
            if best is None:
                return rho.above(value(edge, rest), strict=False)
            best_value = value(best.edge, best.rest - cost[best.edge])
            return best_value.above(value(edge, rest), strict=best.edge < edge)

        def contest(part: ConvexSet, best: Plan | None, edge: int, after: Plan | None) -> Choices:
            if after is None:
                return [(part, best)]
            side = beats(best, edge, after.rest)
            won = part.cut(side)
            if won is None:
                return [(part, best)]
            lost = part.cut(side.opposite())
            winner = won, self._plan(edge, after)
            return [winner, (lost, best)] if lost else [winner]

        choices: Choices = [(domain, None)]
        # With the likely winners first, most other edges lose even on their shortest path, and need no map.
        for edge in sorted(self._edges_from(node), key=lambda edge: cost[edge] + shortest[head[edge]]):
            successor = self._self_at(head[edge], rho.plus(self._believed_lam, cost[edge]))
            updated: Choices = []
            for piece, best in choices:
                parts: Choices = []
                if piece.cut(beats(best, edge, shortest[head[edge]])):
                    if successor not in self._believed:
                        yield successor
                    for part, after in self._overlay(piece, self._believed[successor]):
                        parts += contest(part, best, edge, after)
                wins_somewhere = any(plan is not best for _, plan in parts)
                updated += parts if wins_somewhere else [(piece, best)]
            if updated != choices:
                self._spend(_WORK_OF_MERGING * len(updated))
                choices = joined(updated)
        return choices

    def _self_at(self, node: int, rho: Affine) -> Self:
        """One reward stands for all at which no later self stops: none values a plan above b′ times its distance.

        It serves for all unbiased selves too. Those stop only where the plan is too dear for the self before them.
        """
        is_unbiased = self._believed_b == Affine(self._scale)
        enough = rho.above(self._believed_b.times(self._farthest[node]), strict=False)
        is_ample = is_unbiased or min(enough.heights(self._box.corners)) >= 0
        return node, self._ample if is_ample else rho

    def _overlay(self, piece: ConvexSet, choices: Choices) -> Choices:
        self._spend(len(choices))
        return [(part, plan) for other, plan in choices if (part := piece.within(other))]

    def _spend(self, work: int) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise too_many(self._max_regions)

    def _plan(self, edge: int, after: Plan) -> Plan:
        if (edge, after) not in self._plans:
            self._plans[edge, after] = Plan(edge, after, self._network.cost[edge] + after.rest)
        return self._plans[edge, after]
