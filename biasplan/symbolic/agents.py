"""The agent of ``biasplan.model.agents``, on a graph whose costs, edges and reward may be unknowns.

Everything here is a term in those unknowns. Nothing is asserted, so the model cannot rule out an instance.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import permutations
from typing import NamedTuple

from biasplan.model.agents import TIE_SIGNS, Biases
from biasplan.symbolic.smt import Formula, Term, all_of, any_of, count, either, implies, negation, normal_form, select


class Edge(NamedTuple):
    """Nodes are numbered so that tail < head. Edges count as listed by ``rank``, and then by position."""

    tail: int
    head: int
    cost: Term
    present: Formula = True
    rank: Term = 0


@dataclass(frozen=True, eq=False)
class Plan:
    """What one self does at one node. Edges are positions in the graph's list."""

    goes: Formula  # it is at the target, or takes an edge
    rest: Term  # if it goes: the true cost of the path that it believes it will follow
    takes: dict[int, Formula] = field(default_factory=dict)
    after: dict[int, "Plan"] = field(default_factory=dict)  # what it expects of the next self


class Walk(NamedTuple):
    taken: list[Formula]  # for each edge
    completed: Formula
    cost: Term
    payoff: Term
    switches: Term


class _Arrival(NamedTuple):
    """One way to reach a node."""

    happens: Formula
    sunk: Term
    expected: Plan | None  # by the self before; None at the source


class Graph:
    """A task graph with a tie rule. Parallel edges and dead ends are allowed."""

    def __init__(self, edges: Sequence[Edge], source: int, target: int, ties: str) -> None:
        self.edges = edges
        self.source = source
        self.target = target
        self._sign = TIE_SIGNS[ties]
        self._leaving: dict[int, list[int]] = defaultdict(list)
        for e, edge in enumerate(edges):
            self._leaving[edge.tail].append(e)
        # Each term is built once and then shared, which keeps the formulas small.
        self._plan = cache(self._decide)
        self._agree = cache(self._same_path)
        self._wins_tie = cache(self._tie_rule)

    def walk(self, biases: Biases, reward: Term) -> Walk:
        knows_itself = (biases.b, biases.lam) == (biases.believed_b, biases.believed_lam)
        taken: list[Formula] = [False] * len(self.edges)
        switches = []
        arrivals: dict[int, list[_Arrival]] = defaultdict(list)
        arrivals[self.source].append(_Arrival(happens=True, sunk=0, expected=None))
        for node in range(self.source, self.target):
            here = any_of(arrival.happens for arrival in arrivals[node])
            sunk = select((arrival.happens, arrival.sunk) for arrival in arrivals[node])
            acts_when: dict[Plan, Formula] = {}
            for happens, _, expected in arrivals[node]:
                if expected and knows_itself:
                    acts_when[expected] = any_of([acts_when.get(expected, False), happens])
                else:
                    plan = self._acting(node, biases, reward, sunk)
                    acts_when[plan] = here
                    if expected:
                        switches.append(all_of([happens, negation(self._agree(plan, expected))]))
            for plan, acts in acts_when.items():
                for e, takes in plan.takes.items():
                    moves = all_of([acts, takes])
                    if moves is not False:
                        edge = self.edges[e]
                        taken[e] = any_of([taken[e], moves])
                        arrivals[edge.head].append(_Arrival(moves, sunk + edge.cost, plan.after[e]))
        if knows_itself:  # it carries out its first plan, which a solver would be slow to find out
            first = self._acting(self.source, biases, reward, 0)
            completed, cost = first.goes, either(first.goes, first.rest, 0)
        else:
            completed = any_of(arrival.happens for arrival in arrivals[self.target])
            cost = sum(either(on_walk, edge.cost, 0) for on_walk, edge in zip(taken, self.edges, strict=True))
        return Walk(taken, completed, cost, either(completed, reward, 0) - cost, count(switches))

    def follow(self, path: Sequence[int], biases: Biases, reward: Term) -> tuple[Formula, Term]:
        """Whether the agent walks just these edges, and its switches if so. It is far smaller than ``walk``."""
        conditions, switches = [], []
        node, sunk = self.source, 0
        plan = self._acting(node, biases, reward, sunk)
        for e in path:
            conditions.append(plan.takes[e])
            expected = plan.after[e]
            node = self.edges[e].head
            sunk = sunk + self.edges[e].cost
            plan = self._acting(node, biases, reward, sunk)
            switches.append(negation(self._agree(plan, expected)))
        return all_of([*conditions, node == self.target or negation(plan.goes)]), count(switches)

    def _acting(self, node: int, biases: Biases, reward: Term, sunk: Term) -> Plan:
        b, lam, *beliefs = biases
        return self._plan(node, normal_form(reward + lam * sunk if lam else reward), b, *beliefs)

    def _decide(self, node: int, rho: Term | None, b: Fraction, believed_b: Fraction, believed_lam: Fraction) -> Plan:
        """The self with present bias b that perceives the reward ρ, or one without limit if that is None."""
        if node == self.target:
            return Plan(True, 0)
        after, rest, value, leads_on, acceptable = {}, {}, {}, {}, {}  # each by edge
        for e in self._leaving[node]:
            _, head, cost, present, _ = self.edges[e]
            next_rho = rho + believed_lam * cost if rho is not None and believed_lam else rho
            after[e] = self._believed(head, next_rho, believed_b, believed_lam)
            rest[e] = cost + after[e].rest
            value[e] = b * cost + after[e].rest
            leads_on[e] = all_of([present, after[e].goes])
            acceptable[e] = all_of([leads_on[e], rho is None or value[e] <= rho])
        conditions = {e: [acceptable[e]] for e in after}
        for e, f in permutations(after, 2):
            beats = all_of([value[e] <= value[f], any_of([value[e] < value[f], self._wins_tie(e, f)])])
            conditions[e].append(implies(leads_on[f], beats))
        takes = {e: all_of(conditions[e]) for e in after}
        return Plan(any_of(acceptable.values()), select((takes[e], rest[e]) for e in after), takes, after)

    def _believed(self, node: int, rho: Term | None, b: Fraction, lam: Fraction) -> Plan:
        """A sophisticated (b, λ)-agent. With b = 1 it takes a cheapest path whenever the self before it could afford
        that path, so its ρ does not matter and one plan for each node will do."""
        if b == 1:
            return self._plan(node, None, b, b, Fraction(0))
        return self._plan(node, normal_form(rho), b, b, lam)

    def _tie_rule(self, e: int, f: int) -> Formula:
        """Whether e is preferred to an equally valued f."""
        if f < e:
            return negation(self._wins_tie(f, e))
        one, other = self.edges[e], self.edges[f]
        listed_first = one.rank <= other.rank
        if not self._sign:
            return listed_first
        excess = self._sign * (one.cost - other.cost)
        return any_of([excess < 0, all_of([excess <= 0, listed_first])])

    def _same_path(self, plan: Plan, other: Plan) -> Formula:
        """For two plans at one node, of which the other is known to go."""
        if plan is other:
            return True
        if not plan.takes:
            return plan.goes
        return any_of(
            all_of([plan.takes[e], other.takes[e], self._agree(plan.after[e], other.after[e])]) for e in plan.takes
        )
