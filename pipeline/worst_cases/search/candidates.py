"""The graphs that the search moves among, and its moves."""

import math
import random
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from biasplan.model.arrays import Arrays
from biasplan.model.graph import TaskGraph

Edge = tuple[int, int, int]


class Candidate(NamedTuple):
    """Nodes are numbered from the source to the target, and every edge lies on a path between them."""

    edges: tuple[Edge, ...]
    b: Fraction
    lam: Fraction

    @property
    def nodes(self) -> int:
        return self.edges[-1][1] + 1  # the last edge leaves the last node but one, so it can only reach the target

    @property
    def size(self) -> tuple[int, int, int]:
        return self.nodes, len(self.edges), sum(cost for _, _, cost in self.edges)

    def graph(self) -> TaskGraph:
        tails, heads, costs = np.array(self.edges, np.int64).T
        return TaskGraph(Arrays(self.nodes, 0, self.nodes - 1, tails, heads, costs, 1))

    def with_edges(self, edges: Iterable[tuple[float, float, int]]) -> "Candidate | None":
        """The same biases on other edges, less those that lead nowhere. A new node may have a fractional number."""
        listed = sorted(edge for edge in edges if edge[0] < edge[1])
        reached: set[float] = {0}
        for tail, head, _ in listed:
            if tail in reached:
                reached.add(head)
        useful: set[float] = reached & {self.nodes - 1}
        for tail, head, _ in reversed(listed):
            if head in useful and tail in reached:
                useful.add(tail)
        number = {node: place for place, node in enumerate(sorted(useful))}
        kept = tuple(
            (number[tail], number[head], cost) for tail, head, cost in listed if tail in number and head in number
        )
        return self._replace(edges=kept) if kept else None


@dataclass(frozen=True)
class Space:
    b: tuple[Fraction, ...]
    lam: tuple[Fraction, ...]
    nodes: int
    edges: int
    max_cost: int

    def draw(self, rng: random.Random) -> Candidate:
        """A random chain with random shortcuts."""
        nodes = rng.randint(min(3, self.nodes, self.edges + 1), min(self.nodes, self.edges + 1))
        pairs = [(node, node + 1) for node in range(nodes - 1)]
        pairs += [(min(p), max(p)) for p in (rng.sample(range(nodes), 2) for _ in range(rng.randint(0, nodes)))]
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
        edges: list[tuple[float, float, int]] = list(candidate.edges)
        tail, head, cost = edges.pop(rng.randrange(len(edges)))
        factor, kind = math.exp(rng.gauss(0, 10 ** rng.uniform(-2.5, 0))), rng.random()
        between = rng.uniform(tail, head)
        if kind < 0.4:
            edges.append((tail, head, self._scaled(cost, factor, rng)))
        elif kind < 0.48:
            edges.append((tail, head, rng.choice([0, self._cost(rng), rng.choice(candidate.edges)[2]])))
        elif kind < 0.66:  # scale all that lies ahead of a node, behind it, or out of it
            pick = rng.choice([lambda u: u >= tail, lambda u: u <= tail, lambda u: u == tail])
            edges = [(u, v, self._scaled(c, factor, rng) if pick(u) else c) for u, v, c in candidate.edges]
        elif kind < 0.72:  # move cost across a node
            shift = self._scaled(cost, factor, rng) - cost
            edges = [
                (u, v, min(max(c + shift * ((v == head) - (u == head)), 0), self.max_cost))
                for u, v, c in candidate.edges
            ]
        elif kind < 0.78:
            ends = sorted(rng.sample(range(candidate.nodes), 2))
            edges += [(tail, head, cost), (ends[0], ends[1], self._cost(rng))]
        elif kind < 0.83:
            part = round(cost * rng.choice([0, 0.5, 1, rng.random()]))
            edges += [(tail, between, part), (between, head, cost - part)]
        elif kind < 0.88:  # a way round the edge
            later = self._scaled(cost, math.exp(rng.gauss(0.5, 1)), rng)
            edges += [(tail, head, cost), (tail, between, rng.choice([0, self._cost(rng)])), (between, head, later)]
        elif kind < 0.92:
            other = rng.randrange(candidate.nodes)
            edges.append((other, head, cost) if rng.random() < 0.5 else (tail, other, cost))
        elif kind < 0.94:
            return contracted(candidate, int(tail), int(head))
        elif kind < 0.97 and len(self.b) * len(self.lam) > 1:
            return candidate._replace(b=rng.choice([candidate.b, *self.b]), lam=rng.choice([candidate.lam, *self.lam]))
        return candidate.with_edges(edges)  # if nothing was put back, the edge is gone

    def _cost(self, rng: random.Random) -> int:
        return 0 if rng.random() < 0.15 else round(self.max_cost ** rng.uniform(0.4, 0.9))

    def _scaled(self, cost: int, factor: float, rng: random.Random) -> int:
        return min(self.max_cost, max(0, math.floor((cost + 1) * factor - 1 + rng.random())))


def contracted(candidate: Candidate, tail: int, head: int) -> Candidate | None:
    """With the two ends of an edge made one node."""
    gone, kept = (tail, head) if tail else (head, tail)
    if gone == candidate.nodes - 1:
        return None
    return candidate.with_edges((kept if u == gone else u, kept if v == gone else v, c) for u, v, c in candidate.edges)
