"""A graph laid out for the solvers: edges by tail, in the order of one tie rule."""

from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from biasplan.model.agents import TIE_SIGNS
from biasplan.model.arrays import Arrays
from biasplan.solvers import step_kernel
from biasplan.solvers.compiled import run_compiled
from biasplan.solvers.step_kernel import Network

# Sums of two numbers below this cannot overflow int64.
INT64_SAFE = 2**62


class Walk(NamedTuple):
    """A solver's answer. ``edges`` index the adjacency."""

    status: int
    edges: list[int]
    switches: int


class Adjacency:
    """The nodes from the source to the target, renumbered from 0; nothing outside them can be on a route.

    ``interpret`` asks for the kernels to run uncompiled, which spares small jobs the loading of numba.
    """

    def __init__(self, arrays: Arrays, ties: str, *, interpret: bool = False) -> None:
        self.interpret = interpret
        self.denominator = arrays.denominator
        self.size = arrays.target - arrays.source + 1
        order = np.lexsort((TIE_SIGNS[ties] * arrays.costs, arrays.tails))
        if self.size < arrays.size:
            order = order[(arrays.tails[order] >= arrays.source) & (arrays.heads[order] <= arrays.target)]
        self.listed_at = order
        first = np.searchsorted(arrays.tails[order], np.arange(arrays.source, arrays.target + 2))
        head, cost = (arrays.heads[order] - arrays.source).astype(np.uint32), arrays.costs[order]
        never = (int(cost.max()) + 1) * self.size
        self.int64: Network | None = None
        if never < INT64_SAFE and not interpret:
            distances = (np.empty(self.size, np.int64) for _ in range(3))
            network = self.int64 = Network(first, head, cost.astype(np.int64, copy=False), *distances)
            self.longest: int = run_compiled(step_kernel.measure, network, never)
        else:
            network = Network(first.tolist(), head.tolist(), cost.tolist(), *([0] * self.size for _ in range(3)))
            self.longest = step_kernel.measure(network, never)
        self._network = network
        self.shortest = int(network.shortest[0])

    @cached_property
    def lists(self) -> Network:
        """The network in Python integers."""
        return self._network if self.int64 is None else Network(*(array.tolist() for array in self.int64))

    @property
    def optimal_cost(self) -> Fraction:
        return Fraction(self.shortest, self.denominator)

    def in_units(self, reward: Fraction, scale: int) -> int:
        """A reward in units of 1/scale of a cost. It is only ever compared with integers, so its floor is exact."""
        return reward.numerator * self.denominator * scale // reward.denominator
