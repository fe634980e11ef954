"""What biasplan is measured against. We know of no other implementation of the model, so these are ours."""

from fractions import Fraction

import numba
import numpy as np

from biasplan import TaskGraph
from biasplan.model.graph import arrays_of

NEVER = 2**60


class AlgorithmOne:
    """The paper's table in NumPy, costs only, with each node's sunk-cost axis cut to the longest path into it."""

    def __init__(self, graph: TaskGraph) -> None:
        arrays = self._arrays = arrays_of(graph)
        self._out: list[list[tuple[int, int]]] = [[] for _ in range(arrays.size)]
        self._longest = [0] * arrays.size
        for tail, head, cost in sorted(
            zip(arrays.tails.tolist(), arrays.heads.tolist(), arrays.costs.tolist(), strict=True)
        ):
            self._out[tail].append((cost, head))
            self._longest[head] = max(self._longest[head], self._longest[tail] + cost)
        for edges in self._out:
            edges.sort()

    def cost(self, b: Fraction, lam: Fraction, reward: Fraction) -> int:
        """What the doubly sophisticated agent pays."""
        scale = int(np.lcm.reduce([b.denominator, lam.denominator, reward.denominator]))
        bias, target = int(b * scale), self._arrays.target
        rho = int(reward * scale) + int(lam * scale) * np.arange(max(self._longest) + 1)
        costs = {target: np.zeros(self._longest[target] + 1, np.int64)}
        for node in reversed(range(target)):
            width = self._longest[node] + 1
            (cost, head), *others = self._out[node]
            rest = costs[head][cost : cost + width]
            perceived, true = bias * cost + rest, scale * cost + rest
            for cost, head in others:
                rest = costs[head][cost : cost + width]
                value = bias * cost + rest
                true = np.where(value < perceived, scale * cost + rest, true)
                np.minimum(perceived, value, out=perceived)
            true[perceived > rho[:width]] = NEVER
            costs[node] = true
        return 0 if costs[0][0] == NEVER else int(costs[0][0]) // scale


@numba.njit
def shortest_paths(first: np.ndarray, head: np.ndarray, cost: np.ndarray, passes: int) -> int:
    """``passes`` plain passes over each of a stack of graphs, with no Python between them."""
    distance, total = np.zeros(first.shape[1] - 1, np.int64), 0
    for graph in range(len(first)):
        starts, heads, costs = first[graph], head[graph], cost[graph]
        for _ in range(passes):
            for node in range(len(distance) - 2, -1, -1):
                best = NEVER
                for edge in range(starts[node], starts[node + 1]):
                    best = min(best, costs[edge] + distance[heads[edge]])
                distance[node] = best
            total += distance[0]
    return total
