"""A batch of graphs as the compiled kernels take it, as ``Adjacency`` is for one graph."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from biasplan.arithmetic.ratios import Ratios, product
from biasplan.arithmetic.widths import BIG, INT64, WIDTHS, Width, integer_array, narrowest
from biasplan.errors import TooLargeError
from biasplan.grids import batch_kernel
from biasplan.grids.batch_kernel import Networks, TeamWork
from biasplan.model.agents import TIE_SIGNS, TIES
from biasplan.model.batch import GraphBatch, offsets
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.step_kernel import Network
from biasplan.solvers.steps import StepMemory

# Takes a graph's place in its batch, and why it cannot be solved.
OnFailure: TypeAlias = Callable[[int, Exception], None]
# Bounds every number that some work meets on a graph. Takes a cost above all its paths, and its denominator.
MagnitudeBound: TypeAlias = Callable[[int, int], int]


def by_width(graphs: GraphBatch, largest_number: MagnitudeBound) -> dict[Width, np.ndarray]:
    """For each width, a mask of the graphs that need just that one. So no graph slows the others."""
    dearest = np.maximum.reduceat(graphs.costs, graphs.first_edge[:-1])
    of_all = largest_number((int(dearest.max()) + 1) * int(graphs.sizes.max()), int(graphs.denominators.max()))
    if of_all < INT64.limit:
        return {INT64: np.ones(len(graphs), bool)}
    each = zip(dearest.tolist(), graphs.sizes.tolist(), graphs.denominators.tolist(), strict=True)
    needed = np.array([narrowest(largest_number((cost + 1) * size, denominator)) for cost, size, denominator in each])
    return {width: mask for width in WIDTHS if (mask := needed == width).any()}


def optimal_costs_of(graphs: GraphBatch) -> Ratios:
    """C_o for each graph."""
    shortest = np.zeros(len(graphs), object)
    for width, mask in by_width(graphs, lambda above_all_paths, _: above_all_paths).items():
        if width is BIG:
            shortest[mask] = [Adjacency(graphs[place], TIES[0]).shortest for place in np.flatnonzero(mask).tolist()]
        else:
            shortest[mask] = BatchAdjacency(graphs.where(mask), TIES[0], width).shortest
    return Ratios(integer_array(shortest.tolist()), graphs.denominators)


class BatchAdjacency:
    """Graphs whose work fits a compiled ``width``. ``shortest`` and ``longest`` are in units of 1/denominator."""

    def __init__(self, graphs: GraphBatch, ties: str, width: Width) -> None:
        self.graphs, self.width = graphs, width
        self._networks = _networks(graphs, ties, width)
        longest = width.zeros(len(graphs))
        width.run(batch_kernel.measure_graphs, self._networks, width.number(width.limit), longest)
        self.longest = width.integers(longest)
        self.shortest = width.integers(self._networks.joint.shortest[self._networks.source])

    def memory(self, budget: int) -> StepMemory:
        edges = len(self._networks.joint.head)
        return StepMemory(int(self.graphs.sizes.max()), edges, budget, self.width, self.width.limit)

    def run(
        self, kernel: Callable[..., int], memory: StepMemory, work: TeamWork, places: range, out: Any
    ) -> dict[int, Exception]:
        """Run a batch kernel on some graphs, with a row of ``out`` for each. Returns those over budget."""
        failures: dict[int, Exception] = {}
        place = places.start
        while place < places.stop:
            rest = out._make(field[place - places.start :] for field in out)
            place = self.width.run(kernel, self._networks, memory.steps, work, place, places.stop, rest)
            try:
                if place < places.stop:
                    memory.grow()
            except (TooLargeError, MemoryError) as error:
                failures[place] = error
                place += 1
        return failures


def _networks(graphs: GraphBatch, ties: str, width: Width) -> Networks:
    first_node = offsets(graphs.sizes)
    tails = graphs.tails + np.repeat(first_node[:-1], graphs.edge_counts)
    heads, costs = graphs.heads, width.array(graphs.costs)
    if graphs.sources.any() or (graphs.targets + 1 < graphs.sizes).any():
        source, target = np.repeat(graphs.sources, graphs.edge_counts), np.repeat(graphs.targets, graphs.edge_counts)
        kept = (graphs.tails >= source) & (heads <= target)
        tails, heads, costs = tails[kept], (heads - source)[kept], costs[kept]
    order = _by_tail_and_cost(tails, costs, TIE_SIGNS[ties], width)
    joint = Network(
        first=offsets(np.bincount(tails, minlength=first_node[-1])),
        head=heads[order].astype(np.uint32),
        cost=costs[order],
        least_sunk=width.zeros(first_node[-1]),
        most_sunk=width.zeros(first_node[-1]),
        shortest=width.zeros(first_node[-1]),
    )
    return Networks(joint, first_node[:-1] + graphs.sources, first_node[:-1] + graphs.targets)


def _by_tail_and_cost(tails: np.ndarray, costs: Any, sign: int, width: Width) -> np.ndarray:
    """The stable order of the edges by tail, and then by cost times ``sign``."""
    if sign == 0:
        return np.argsort(tails, kind="stable")
    if width is not INT64:
        words = costs.words() if sign > 0 else ~costs.words()
        return np.lexsort((*words.T, tails))
    # Tails mostly come in order, so one combined key sorts several times quicker than two.
    spaced_tails = product(tails, int(costs.max()) + 1)
    if spaced_tails.dtype == object:
        return np.lexsort((sign * costs, tails))
    return np.argsort(spaced_tails + sign * costs, kind="stable")
