"""A batch of graphs laid out for the compiled kernels, as ``Adjacency`` is for one graph."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from biasplan.errors import TooLargeError
from biasplan.grids import batch_kernel
from biasplan.grids.ratios import product
from biasplan.model.agents import TIE_SIGNS
from biasplan.model.batch import GraphBatch, offsets
from biasplan.solvers.adjacency import INT64_SAFE, Adjacency
from biasplan.solvers.compiled import run_compiled
from biasplan.solvers.step_kernel import Network
from biasplan.solvers.steps import StepMemory, Team

# Takes a graph's place in its batch, and why it cannot be solved.
OnFailure: TypeAlias = Callable[[int, Exception], None]


class BatchAdjacency:
    """``fits`` marks the graphs whose distances fit in int64, which alone the kernels can take.

    ``shortest`` is C_o for every graph, in units of 1/denominator; ``longest`` is known for those that fit.
    """

    def __init__(self, graphs: GraphBatch, ties: str) -> None:
        self.graphs, self.ties = graphs, ties
        dearest = np.maximum.reduceat(graphs.costs, graphs.first_edge[:-1])
        self.fits = dearest < INT64_SAFE // (graphs.targets - graphs.sources + 1) - 1
        self._networks = _networks(graphs, self.fits, ties)
        self.longest = np.zeros(len(graphs), np.int64)
        run_compiled(batch_kernel.measure_graphs, self._networks, np.flatnonzero(self.fits), INT64_SAFE, self.longest)
        self.shortest = self._networks.joint.shortest[self._networks.source]
        if not self.fits.all():
            self.shortest = self.shortest.astype(object)
            self.shortest[~self.fits] = [self.alone(place).shortest for place in np.flatnonzero(~self.fits).tolist()]

    def alone(self, place: int) -> Adjacency:
        return Adjacency(self.graphs[place], self.ties)

    def never(self, team: Team, most_reward: np.ndarray) -> np.ndarray:
        """``Team.never`` for each graph."""
        if team.never(int(self.longest.max()), int(most_reward.max())) < INT64_SAFE:
            return team.never(self.longest, most_reward)
        return team.never(self.longest.astype(object), most_reward.astype(object))

    def memory(self, budget: int) -> StepMemory:
        return StepMemory(int(self.graphs.sizes.max()), len(self._networks.joint.head), budget)

    def run(
        self, kernel: Callable[..., int], memory: StepMemory, team: Team, places: np.ndarray, *each: Any, out: Any
    ) -> dict[int, Exception]:
        """Run a batch kernel on some graphs, with a row of ``each`` and ``out`` for each. Returns those over budget."""
        failures: dict[int, Exception] = {}
        done = 0
        while done < len(places):
            rows = [np.ascontiguousarray(values[done:], np.int64) for values in (places, *each)]
            rest = out._make(field[done:] for field in out)
            done += run_compiled(kernel, self._networks, memory.steps, team.int64, team.scale, *rows, rest)
            try:
                if done < len(places):
                    memory.grow()
            except (TooLargeError, MemoryError) as error:
                failures[int(places[done])] = error
                done += 1
        return failures


def _networks(graphs: GraphBatch, fits: np.ndarray, ties: str) -> batch_kernel.Networks:
    first_node = offsets(graphs.sizes)
    tails = graphs.tails + np.repeat(first_node[:-1], graphs.edge_counts)
    heads, costs = graphs.heads, graphs.costs
    if graphs.sources.any() or (graphs.targets + 1 < graphs.sizes).any() or not fits.all():
        source, target, fit = (np.repeat(x, graphs.edge_counts) for x in (graphs.sources, graphs.targets, fits))
        kept = fit & (graphs.tails >= source) & (heads <= target)
        tails, heads, costs = tails[kept], (heads - source)[kept], costs[kept]
    costs = costs.astype(np.int64, copy=False)
    preference, span = TIE_SIGNS[ties] * costs, int(costs.max(initial=0)) + 1
    # Tails mostly come in order, so one combined key sorts several times quicker than two.
    combined = product(tails, span)
    order = np.lexsort((preference, tails) if combined.dtype == object else (combined + preference,))
    first = offsets(np.bincount(tails, minlength=first_node[-1]))
    joint = Network(first, heads[order].astype(np.uint32), costs[order], *np.zeros((3, first_node[-1]), np.int64))
    return batch_kernel.Networks(joint, first_node[:-1] + graphs.sources, first_node[:-1] + graphs.targets)
