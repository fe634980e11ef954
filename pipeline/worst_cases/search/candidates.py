"""The graphs that the search moves among, and its moves."""

import math
import operator
import random
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from biasplan.model.arrays import Arrays
from biasplan.model.graph import TaskGraph

Edge = tuple[int, int, int]  # tail, head, cost

_MOVES = {  # and how often each is made, in percent
    "scale a cost": 40,
    "replace a cost": 8,
    "scale many costs": 18,
    "move cost across a node": 6,
    "add an edge": 6,
    "split the edge": 5,
    "add a way round": 5,
    "move an end": 4,
    "contract the edge": 2,
    "change the biases": 3,
    "delete the edge": 3,
}


class Candidate(NamedTuple):
    """Nodes are numbered from the source to the target, and every edge lies on a path between them."""

    edges: tuple[Edge, ...]
    b: Fraction
    lam: Fraction

    @property
    def nodes(self) -> int:
        _, target, _ = self.edges[-1]  # the last edge leaves the last node but one, so it can only reach the target
        return target + 1

    @property
    def size(self) -> tuple[int, int, int]:
        """Shrinking lowers this."""
        return self.nodes, len(self.edges), sum(cost for _, _, cost in self.edges)

    def graph(self) -> TaskGraph:
        tails, heads, costs = np.array(self.edges, np.int64).T
        return TaskGraph(Arrays(self.nodes, 0, self.nodes - 1, tails, heads, costs, 1))

    def with_edges(self, edges: Iterable[tuple[float, float, int]]) -> "Candidate | None":
        """The same biases on other edges, less those that lead nowhere. A new node may have a fractional number."""
        kept = useful_edges(edges, target=self.nodes - 1)
        return self._replace(edges=kept) if kept else None


def useful_edges(edges: Iterable[tuple[float, float, int]], target: int) -> tuple[Edge, ...]:
    """Those on a path from node 0 to the target, sorted, and with their nodes numbered anew."""
    listed = sorted(edge for edge in edges if edge[0] < edge[1])
    reached: set[float] = {0}
    for tail, head, _ in listed:
        if tail in reached:
            reached.add(head)
    useful: set[float] = reached & {target}
    for tail, head, _ in reversed(listed):
        if head in useful and tail in reached:
            useful.add(tail)
    number = {node: place for place, node in enumerate(sorted(useful))}
    return tuple((number[tail], number[head], cost) for tail, head, cost in listed if tail in number and head in number)


@dataclass(frozen=True)
class Space:
    b: tuple[Fraction, ...]
    lam: tuple[Fraction, ...]
    nodes: int
    edges: int
    max_cost: int
    start: tuple[Edge, ...] | None = None

    def first(self, rng: random.Random) -> Candidate:
        """Where a chain sets out, or starts afresh."""
        if self.start is None:
            return self.draw(rng)
        return Candidate(self.start, rng.choice(self.b), rng.choice(self.lam))

    def draw(self, rng: random.Random) -> Candidate:
        """A random chain with random shortcuts."""
        nodes = rng.randint(min(3, self.nodes, self.edges + 1), min(self.nodes, self.edges + 1))
        pairs = [(node, node + 1) for node in range(nodes - 1)]
        pairs += [_pair(nodes, rng) for _ in range(rng.randint(0, nodes))]
        edges = sorted((tail, head, self._cost(rng)) for tail, head in pairs[: self.edges])
        return Candidate(tuple(edges), rng.choice(self.b), rng.choice(self.lam))

    def neighbour(self, candidate: Candidate, rng: random.Random) -> Candidate:
        while True:
            moved = self._move(candidate, rng)
            if moved and rng.random() < 0.3:
                moved = self._move(moved, rng)
            if moved and moved.nodes <= self.nodes and len(moved.edges) <= self.edges:
                return moved

    def _move(self, candidate: Candidate, rng: random.Random) -> Candidate | None:
        """One random change, mostly to one edge. None if it leaves no path."""
        edges: list[tuple[float, float, int]] = list(candidate.edges)
        tail, head, cost = edges.pop(rng.randrange(len(edges)))
        factor = math.exp(rng.gauss(0, 10 ** rng.uniform(-2.5, 0)))
        (move,) = rng.choices(list(_MOVES), list(_MOVES.values()))
        between = rng.uniform(tail, head)  # the number of a new node
        match move:
            case "scale a cost":
                edges.append((tail, head, self._scaled(cost, factor, rng)))
            case "replace a cost":
                fresh = self._cost(rng)
                _, _, copied = rng.choice(candidate.edges)
                edges.append((tail, head, rng.choice([0, fresh, copied])))
            case "scale many costs":  # all that lies ahead of a node, behind it, or out of it
                picks = rng.choice([operator.ge, operator.le, operator.eq])
                edges = [(u, v, self._scaled(c, factor, rng) if picks(u, tail) else c) for u, v, c in candidate.edges]
            case "move cost across a node":
                shift = self._scaled(cost, factor, rng) - cost
                into = [(u, v, c + shift if v == head else c) for u, v, c in candidate.edges]
                edges = [(u, v, self._in_range(c - shift if u == head else c)) for u, v, c in into]
            case "add an edge":
                edges += [(tail, head, cost), (*_pair(candidate.nodes, rng), self._cost(rng))]
            case "split the edge":
                part = round(cost * rng.choice([0, 0.5, 1, rng.random()]))
                edges += [(tail, between, part), (between, head, cost - part)]
            case "add a way round":
                later = self._scaled(cost, math.exp(rng.gauss(0.5, 1)), rng)
                sooner = rng.choice([0, self._cost(rng)])
                edges += [(tail, head, cost), (tail, between, sooner), (between, head, later)]
            case "move an end":
                other = rng.randrange(candidate.nodes)
                edges.append((other, head, cost) if rng.random() < 0.5 else (tail, other, cost))
            case "contract the edge":
                return contracted(candidate, int(tail), int(head))
            case "change the biases" if len(self.b) * len(self.lam) > 1:
                b = rng.choice([candidate.b, *self.b])
                lam = rng.choice([candidate.lam, *self.lam])
                return candidate._replace(b=b, lam=lam)
        return candidate.with_edges(edges)  # if nothing was put back, the edge is deleted

    def _cost(self, rng: random.Random) -> int:
        return 0 if rng.random() < 0.15 else round(self.max_cost ** rng.uniform(0.4, 0.9))

    def _scaled(self, cost: int, factor: float, rng: random.Random) -> int:
        """Rounded at random, and counted from −1, so that small costs and 0 can change too."""
        return self._in_range(math.floor((cost + 1) * factor - 1 + rng.random()))

    def _in_range(self, cost: int) -> int:
        return min(self.max_cost, max(0, cost))


def _pair(nodes: int, rng: random.Random) -> tuple[int, int]:
    tail, head = sorted(rng.sample(range(nodes), 2))
    return tail, head


def contracted(candidate: Candidate, tail: int, head: int) -> Candidate | None:
    """With the two ends of an edge made one node."""
    gone, kept = (tail, head) if tail else (head, tail)
    if gone == candidate.nodes - 1:
        return None
    return candidate.with_edges((kept if u == gone else u, kept if v == gone else v, c) for u, v, c in candidate.edges)
