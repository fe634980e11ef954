"""Algorithm 1 of the paper: a table over nodes and sunk costs, with the loop over sunk costs vectorized.

Each node's row ends at the dearest path into it, which also keeps i + c(u, v) inside the successor's row. Where rows
of all integers would be too long, as with fine fractions, they hold only the sunk costs that some path produces.
"""

import sys

import numpy as np

from biasplan.solvers.replanning import Entry, Problem

_DENSE_ENTRIES = 2**25


class Table:
    def __init__(self, problem: Problem) -> None:
        first, head, cost = problem.network.first, problem.network.head, problem.network.cost
        self._problem = problem
        self._target = target = len(first) - 2
        self._dtype = problem.dtype
        self._sunk = self._sunk_costs()
        self._choices: dict[int, np.ndarray] = {}
        self._costs: dict[int, np.ndarray] = {}
        self.least_refused = problem.never
        for u in sorted(self._sunk, reverse=True):
            sunk = self._sunk[u]
            choices = np.full(len(sunk), -1, np.int32)
            costs = np.zeros(len(sunk), self._dtype)
            self._choices[u], self._costs[u] = choices, costs
            if u == target:
                continue
            perceived = np.full(len(sunk), problem.never, self._dtype)
            for edge in range(first[u], first[u + 1]):
                rest = self._costs[head[edge]][self._places(head[edge], sunk, problem.sunk_after(0, edge))]
                value = problem.b * cost[edge] + rest
                better = value < perceived
                np.copyto(perceived, value, where=better)
                np.copyto(choices, edge, where=better)
                np.copyto(costs, problem.scale * cost[edge] + rest, where=better)
            stops = perceived > problem.reward + problem.lam * sunk
            choices[stops], costs[stops] = -1, problem.never
            self.least_refused = int(perceived.min(where=stops, initial=self.least_refused))

    def entry(self, node: int, sunk: int) -> Entry:
        place = np.searchsorted(self._sunk[node], sunk)
        return Entry(int(self._choices[node][place]), int(self._costs[node][place]))

    def _places(self, node: int, sunk: np.ndarray, added: int) -> slice | np.ndarray:
        """Where ``sunk + added`` lies in the node's row."""
        return slice(added, added + len(sunk)) if self._dense else np.searchsorted(self._sunk[node], sunk + added)

    def _sunk_costs(self) -> dict[int, np.ndarray]:
        """The sunk costs in each reachable node's row."""
        problem = self._problem
        first, head = problem.network.first, problem.network.head
        entry_bytes = 20 if self._dtype == np.int64 else 20 + 2 * sys.getsizeof(problem.never)
        room = problem.budget // entry_bytes
        dearest = {problem.start: 0}
        for u in range(problem.start, self._target):
            if u not in dearest:
                continue
            for edge in range(first[u], first[u + 1]):
                dearest[head[edge]] = max(dearest.get(head[edge], 0), problem.sunk_after(dearest[u], edge))
        self._dense = sum(dearest.values()) + len(dearest) <= min(room, _DENSE_ENTRIES)
        if self._dense:
            integers = np.arange(max(dearest.values()) + 1).astype(self._dtype)
            return {u: integers[: most + 1] for u, most in dearest.items()}
        return problem.sunk_costs(room, "the table of Algorithm 1")
