"""Algorithm 2 of the paper: memoised recursion over (node, sunk cost), on a stack of its own so that depth is free."""

import sys

from biasplan.solvers.replanning import Entry, Problem

# With this many entries it pays to count how many there will be, and so refuse in a second rather than a minute.
_COUNT_AHEAD_AT = 100_000


class Recursion:
    def __init__(self, problem: Problem) -> None:
        first, head, cost = problem.network.first, problem.network.head, problem.network.cost
        target = len(first) - 2
        # An entry is a dict slot, two tuples and their integers.
        room = problem.budget // (200 + 2 * sys.getsizeof(problem.never))
        count_at = min(room + 1, _COUNT_AHEAD_AT)
        self._entries: dict[tuple[int, int], tuple[int, int]] = {}  # (node, sunk) to an Entry, bare for speed
        self.least_refused = problem.never
        entries, calls = self._entries, [(problem.start, 0)]
        while calls:
            u, sunk = state = calls.pop()
            if state in entries:
                continue
            if u == target:
                entries[state] = -1, 0
                continue
            options = [(e, (head[e], problem.sunk_after(sunk, e))) for e in range(first[u], first[u + 1])]
            if unsolved := [after for _, after in options if after not in entries]:
                calls += [state, *unsolved]
                continue
            perceived, edge, rest = problem.never, -1, 0
            for option, after in options:
                _, its_rest = entries[after]
                if problem.b * cost[option] + its_rest < perceived:
                    perceived, edge, rest = problem.b * cost[option] + its_rest, option, its_rest
            if perceived > problem.reward + problem.lam * sunk:
                entries[state] = -1, problem.never
                self.least_refused = min(self.least_refused, perceived)
            else:
                entries[state] = edge, problem.scale * cost[edge] + rest
            if len(entries) >= count_at:
                problem.sunk_costs(room, "the memo of Algorithm 2")
                count_at = sys.maxsize

    def entry(self, node: int, sunk: int) -> Entry:
        return Entry(*self._entries[node, sunk])
