"""One symbolic graph that stands for every DAG of up to n nodes, with any costs, listed in any order.

It has an edge for each pair of nodes u < v. That loses nothing: number a DAG's nodes in topological order, drop those
before the source and past the target, and give each missing edge a cost above C_o and every perceived reward. No self,
real or believed, takes such an edge.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, pairwise, product
from typing import Any, NamedTuple

from biasplan.model.agents import Biases
from biasplan.model.bounds import Run
from biasplan.symbolic import smt
from biasplan.symbolic.agents import Edge, Graph, Plan
from biasplan.symbolic.smt import Formula, Term


class Instance(NamedTuple):
    edges: tuple[tuple[int, int, Fraction], ...]  # as listed; the source is 0
    target: int
    reward: Fraction


class SymbolicRun(Run):
    """A ``Run`` whose numbers may be terms."""

    @property
    def payoff(self) -> Term:
        return smt.either(self.completed, self.reward, 0) - self.cost

    @property
    def optimal_payoff(self) -> Term:
        return self.reward - smt.least(self.optimal_cost, self.reward)


def walks(nodes: int) -> Iterator[tuple[int, ...]]:
    """The nodes of every walk, whether it ends at the target or not. The longest come first."""
    return ((0, *later) for steps in reversed(range(nodes)) for later in combinations(range(1, nodes), steps))


def covers_parallel_edges(biases: Biases) -> bool:
    """If no self expects a cost to move the next one, each takes the cheapest of parallel edges, so one will do."""
    return not biases.believed_lam


class AllGraphs(Graph):
    """Each pair of nodes has ``parallel`` edges. The terms mean what they say wherever all ``definitions`` hold."""

    def __init__(self, nodes: int, ties: str, parallel: int = 1) -> None:
        edges = []
        for (tail, head), copy in product(combinations(range(nodes), 2), range(parallel)):
            name = f"{tail}_{head}" + (f"_{copy}" if copy else "")
            edges.append(Edge(tail, head, smt.real(f"cost_{name}"), rank=smt.real(f"rank_{name}")))
        super().__init__(edges, 0, nodes - 1, ties)
        self.reward = smt.real("R")
        self.definitions = [self.reward >= 0, *(edge.cost >= 0 for edge in edges)]
        self._named = 0
        self._optimal_cost = self._distance()

    def run(self, biases: Biases) -> Run:
        """Wherever the agent walks."""
        walk = self.walk(biases, self.reward)
        return self._run(biases, walk.completed, walk.cost, smt.count(walk.taken), walk.switches)

    def run_along(self, nodes: tuple[int, ...], biases: Biases) -> tuple[Formula, Run]:
        """The condition that the agent walks through just these nodes, and its run if so.

        Parallel edges are interchangeable, so it may as well take the first of each pair.
        """
        pairs = [(edge.tail, edge.head) for edge in self.edges]
        path = [pairs.index(pair) for pair in pairwise(nodes)]
        follows, switches = self.follow(path, biases, self.reward)
        cost = sum(self.edges[e].cost for e in path)
        return follows, self._run(biases, nodes[-1] == self.target, cost, len(path), switches)

    def instance(self, solver: smt.Solver) -> Instance:
        """The one in the solver's solution."""
        listed = sorted(self.edges, key=lambda edge: (edge.tail, solver.value(edge.rank)))
        edges = tuple((edge.tail, edge.head, solver.value(edge.cost)) for edge in listed)
        return Instance(edges, self.target, solver.value(self.reward))

    def _run(self, biases: Biases, completed: Formula, cost: Term, steps: Term, switches: Term) -> Run:
        return SymbolicRun(
            biases.b, biases.lam, self.reward, self._optimal_cost, completed, cost, steps, switches, biases.believed_b
        )

    def _distance(self) -> Term:
        """C_o. Unlike an optimal agent's plan, this leaves the solver no ties to break."""
        distance = [*(smt.real(f"distance_{node}") for node in range(self.target)), 0]
        for node in range(self.target):
            ways = [edge.cost + distance[edge.head] for edge in self.edges if edge.tail == node]
            self.definitions += [distance[node] <= way for way in ways]
            self.definitions.append(smt.any_of(distance[node] >= way for way in ways))
        return distance[0]

    def _decide(self, *chooser: Any) -> Plan:
        """The same plan, with variables for its choice and its rest. z3 is several times faster for it, as it need
        not show why the other edges were not taken."""
        plan = super()._decide(*chooser)
        if len(plan.takes) < 2:
            return plan
        self._named += 1
        rest = smt.real(f"rest_{self._named}")
        takes = {e: smt.boolean(f"takes_{self._named}_{e}") for e in plan.takes}
        for e, chosen in takes.items():
            onward = self.edges[e].cost + plan.after[e].rest
            self.definitions.append(smt.implies(chosen, smt.all_of([plan.takes[e], rest <= onward, rest >= onward])))
        self.definitions.append(smt.any_of(takes.values()) == plan.goes)
        return Plan(plan.goes, rest, takes, plan.after)
