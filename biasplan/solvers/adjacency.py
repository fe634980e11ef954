"""A graph as the solvers take it: edges by tail, in the order of one tie rule."""

from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from biasplan.arithmetic.widths import BIG, Width, narrowest
from biasplan.model.agents import TIE_SIGNS
from biasplan.model.arrays import Arrays
from biasplan.solvers import step_kernel
from biasplan.solvers.step_kernel import Network


class Walk(NamedTuple):
    """A solver's answer. ``edges`` index the adjacency."""

    status: int
    edges: list[int]
    switches: int


class Adjacency:
    """The nodes from the source to the target, renumbered from 0; nothing outside them can be on a route.

    ``interpret`` marks a small job, which runs uncompiled rather than wait for a kernel that is not loaded yet.
    ``listed_at`` has each edge's position in the graph; ``shortest`` and ``longest`` are the costs of two paths.
    """

    def __init__(self, arrays: Arrays, ties: str, *, interpret: bool = False) -> None:
        self.interpret = interpret
        self.denominator = arrays.denominator
        self.size = arrays.target - arrays.source + 1
        order = np.lexsort((TIE_SIGNS[ties] * arrays.costs, arrays.tails))
        if self.size < arrays.size:
            order = order[(arrays.tails[order] >= arrays.source) & (arrays.heads[order] <= arrays.target)]
        self.listed_at = order
        self._first = np.searchsorted(arrays.tails[order], np.arange(arrays.source, arrays.target + 2))
        self._head = (arrays.heads[order] - arrays.source).astype(np.uint32)
        self._cost = arrays.costs[order]

        self.above_all_paths = (int(self._cost.max()) + 1) * self.size
        width = narrowest(self.above_all_paths)
        if interpret and not width.has_loaded(step_kernel.measure):
            width = BIG
        network = self._network(width, *(width.zeros(self.size) for _ in range(3)))
        self.longest = int(width.run(step_kernel.measure, network, width.number(self.above_all_paths)))
        self.shortest = int(network.shortest[0])
        self._measured_at, self._measured = width, network

    def network(self, width: Width) -> Network:
        """The kernel's arrays, at a width that holds ``above_all_paths``."""
        if width is self._measured_at:
            return self._measured
        measured = self._measured.least_sunk, self._measured.most_sunk, self._measured.shortest
        return self._network(width, *(width.array(self._measured_at.integers(own)) for own in measured))

    @cached_property
    def lists(self) -> Network:
        """The network in Python integers."""
        return self.network(BIG)

    @property
    def optimal_cost(self) -> Fraction:
        return Fraction(self.shortest, self.denominator)

    def in_units(self, reward: Fraction, scale: int) -> int:
        """A reward in units of 1/scale of a cost. It is only ever compared with integers, so its floor is exact."""
        return reward.numerator * self.denominator * scale // reward.denominator

    def _network(self, width: Width, *distances: object) -> Network:
        first, head = (self._first.tolist(), self._head.tolist()) if width is BIG else (self._first, self._head)
        return Network(first, head, width.array(self._cost), *distances)
