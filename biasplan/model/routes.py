"""From numbered edges to ``Arrays``: the order of the nodes, the two ends, and the check that a route joins them."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from biasplan.arithmetic.decimals import on_one_denominator
from biasplan.arithmetic.widths import integer_array
from biasplan.errors import InputError
from biasplan.exact import exact
from biasplan.model.arrays import Arrays, Node

Numbers: TypeAlias = list[int] | np.ndarray

USUAL_ENDS = {"source": "s", "target": "t"}
NO_EDGES = "the graph has no edges. Give at least one, from the source to the target."

# All costs share one denominator, so each is as long as the least common multiple of theirs.
_MAX_COST_BITS = 8 * 2**30


class Routes:
    """Edges between nodes that are numbered in order of mention. ``shown`` is what messages call each node."""

    def __init__(self, tails: Numbers, heads: Numbers, shown: Sequence[Node]) -> None:
        self.tails, self.heads, self.shown = tails, heads, shown
        self.order = self._sorted()

    def end(self, role: str, given: Node | None, numbers: Mapping[Node, int]) -> int:
        """The number of the source or target. ``numbers`` need hold only the given and the usual name."""
        usual = USUAL_ENDS[role]
        if given is not None:
            if given not in numbers:
                raise InputError(f"the {role} {given!r} is on no edge. The nodes are: {some_of(self.shown)}.")
            return numbers[given]
        if usual in numbers:
            return numbers[usual]
        candidates = self._not_among(self.heads if role == "source" else self.tails)
        if len(candidates) > 1:
            listed = some_of([self.shown[node] for node in candidates])
            raise InputError(f"the {role} could be any of: {listed}. Give the {role}, or name it '{usual}'.")
        return candidates[0]

    def arrays(self, start: int, goal: int, costs: np.ndarray, denominator: int, names: Sequence[Node]) -> Arrays:
        if start == goal:
            raise InputError(f"the source and the target are both {self.shown[start]!r}. Give two different nodes.")
        if not self._reaches(start, goal):
            raise InputError(
                f"the target {self.shown[goal]!r} is unreachable from the source {self.shown[start]!r}. "
                "Add a path between them, or check the edges' direction."
            )
        rank = np.empty(len(names), np.int64)
        rank.put(self.order, np.arange(len(names)))
        return Arrays(
            size=len(names),
            source=rank.item(start),
            target=rank.item(goal),
            tails=rank.take(self.tails),
            heads=rank.take(self.heads),
            costs=costs,
            denominator=denominator,
            names=[names[node] for node in self.order],
        )

    def _sorted(self) -> Numbers:
        successors: list[list[int]] = [[] for _ in self.shown]
        waiting = [0] * len(successors)
        for tail, head in zip(self.tails, self.heads, strict=True):
            successors[tail].append(head)
            waiting[head] += 1
        order = [node for node, count in enumerate(waiting) if count == 0]
        for node in order:
            for head in successors[node]:
                waiting[head] -= 1
                if waiting[head] == 0:
                    order.append(head)
        if len(order) < len(successors):
            cycle = [self.shown[node] for node in _cycle(successors, waiting)]
            raise InputError(f"the graph has a cycle: {some_of(cycle, ' -> ')}. Remove one of its edges.")
        self._successors = successors
        return order

    def _not_among(self, nodes: Numbers) -> list[int]:
        return sorted(set(range(len(self.shown))).difference(nodes))

    def _reaches(self, start: int, goal: int) -> bool:
        reached, successors = {start}, self._successors
        for node in self.order:
            if node in reached:
                reached.update(successors[node])
        return goal in reached


def exact_costs(costs: list[Any]) -> tuple[np.ndarray, int]:
    """``scaled``, for costs among which there may be floats."""
    kinds = set(map(type, costs))
    if float not in kinds:
        return scaled(costs, len(costs))
    if kinds == {float} or (kinds == {float, int} and max(costs) < 2**63):
        numerators, denominator = on_one_denominator(costs)
        return integer_array(numerators), denominator
    return scaled([exact(cost) for cost in costs], len(costs))


def scaled(costs: Sequence[Fraction | int], edges: int) -> tuple[np.ndarray, int]:
    """The numerators of the costs on their least common denominator, and that denominator."""
    common = 1
    for denominator in {cost.denominator for cost in costs}:
        common = math.lcm(common, denominator)
        if common.bit_length() * edges > _MAX_COST_BITS:
            raise InputError("the costs need over 1 GiB on their common denominator. Round them to one resolution.")
    return integer_array([cost.numerator * (common // cost.denominator) for cost in costs]), common


def some_of(names: Sequence[Node], separator: str = ", ") -> str:
    shown = names if len(names) <= 20 else [*names[:15], f"({len(names) - 17} more)", *names[-2:]]
    return separator.join(map(str, shown))


def _cycle(successors: list[list[int]], waiting: list[int]) -> list[int]:
    # Every node left over has a predecessor that is left over too, so walking backwards must close a loop.
    before = {head: tail for tail, heads in enumerate(successors) if waiting[tail] for head in heads}
    node, seen = min(before), dict[int, int]()
    while node not in seen:
        seen[node] = len(seen)
        node = before[node]
    return [node, *reversed(list(seen)[seen[node] :])]
