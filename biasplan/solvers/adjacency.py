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
        self._measured_at = width
        self._measured, self.longest = self._measure(width)
        self.shortest = int(self._measured.shortest[0])

    def network(self, width: Width) -> Network:
        """The kernel's arrays, at a width that holds ``above_all_paths``."""
        if width is self._measured_at:
            return self._measured
        return self.lists if width is BIG else self._measure(width)[0]

    @cached_property
    def lists(self) -> Network:
        """The network in Python integers."""
        if self._measured_at is BIG:
            return self._measured
        return Network(*(array.tolist() for array in self._measured))

    @property
    def optimal_cost(self) -> Fraction:
        return Fraction(self.shortest, self.denominator)

    def in_units(self, reward: Fraction, scale: int) -> int:
        """A reward in units of 1/scale of a cost. It is only ever compared with integers, so its floor is exact."""
        return reward.numerator * self.denominator * scale // reward.denominator

    def _measure(self, width: Width) -> tuple[Network, int]:
        """The network with its distances, and the cost of the dearest path."""
        network = Network(
            first=self._first.tolist() if width is BIG else self._first,
            head=self._head.tolist() if width is BIG else self._head,
            cost=width.array(self._cost),
            least_sunk=width.zeros(self.size),
            most_sunk=width.zeros(self.size),
            shortest=width.zeros(self.size),
        )
        return network, int(width.run(step_kernel.measure, network, width.number(self.above_all_paths)))
