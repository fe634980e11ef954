"""Walks an agent that a user wrote: a function from a ``Situation`` to one of its options, or to None to stop.

The function sees exact numbers. It is asked at every node that has an edge out, until it stops or reaches the target.
"""

import hashlib
import inspect
import math
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from biasplan.errors import InputError, TooLargeError
from biasplan.exact import Number, as_text, exact, short_number
from biasplan.families.draws import generator
from biasplan.model.agents import Biases
from biasplan.model.arrays import Node
from biasplan.model.graph import TaskGraph, arrays_of, content_hash
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.options import Option, Ways, fraction
from biasplan.solvers.step_kernel import ABANDONED, COMPLETED, NEVER_STARTED, find_step
from biasplan.solvers.steps import StepSolver, Team

_BELIEFS_KEPT = 64  # step functions for each graph; an agent may foresee with a new b at every node


class UserAgent(NamedTuple):
    name: str
    function: Callable[["Situation"], "Option | None"]

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "UserAgent":
        return cls(getattr(function, "__name__", type(function).__name__), function)


@dataclass(eq=False, slots=True)
class Visit:
    """The end of a path from the source. A graph's walks share their visits, so each sum is worked out once."""

    node: int
    sunk: Fraction
    units: int = 0  # the same, as a numerator like the graph's costs
    steps: int = 0
    edge: int = -1
    previous: "Visit | None" = None
    onward: dict[int, "Visit"] = field(default_factory=dict)  # by edge

    def edges(self) -> list[int]:
        edges, visit = [], self
        while visit.previous:
            edges.append(visit.edge)
            visit = visit.previous
        return edges[::-1]


class Situation:
    """What an agent knows when it decides. One object serves a whole walk, and changes as the agent moves on."""

    sunk: Fraction
    options: tuple[Option, ...]  # in the order in which the graph lists them
    _visit: Visit

    def __init__(self, walker: "Walker", agent: UserAgent, b: Fraction, lam: Fraction, reward: Fraction) -> None:
        self.graph, self.b, self.lam, self.reward = walker.graph, b, lam, reward
        self._walker, self._agent = walker, agent

    @property
    def node(self) -> Node:
        return self.graph.nodes[self._visit.node]

    @property
    def path(self) -> tuple[Node, ...]:
        """From the source to the present node."""
        return self.graph.source, *(self.graph.nodes[self._walker.ways.heads[edge]] for edge in self._visit.edges())

    @cached_property
    def rng(self) -> np.random.RandomState:
        """Seeded by the graph, the agent's name, the tie rule, b, λ and the reward, and by nothing else."""
        numbers = map(as_text, (self.b, self.lam, self.reward))
        identity = " ".join([self._walker.graph_id, self._agent.name, self._walker.ties, *numbers])
        return generator(int.from_bytes(hashlib.sha256(identity.encode()).digest()[:16]), 0)

    def foresee(self, option: Option, *, b: Number, lam: Number, reward: Number) -> Fraction | float:
        """What a sophisticated (b, lam)-agent that perceives ``reward`` pays from the option's head, or inf."""
        if not isinstance(option, Option) or option._ways is not self._walker.ways:
            raise InputError(f"foresee takes one of at.options, not {option!r}.")
        return self._walker.foresee(option, b, lam, exact(reward, "the foreseen reward", least=0))


class Walker:
    """Walks users' agents through one graph. Random agents walk independently under different ``graph_id``s."""

    def __init__(self, graph: TaskGraph, ties: str, budget: int, graph_id: str | int = 0, *, interpret: bool) -> None:
        self.graph, self.ties = graph, ties
        self._arrays, self._budget, self._graph_id, self._interpret = arrays_of(graph), budget, graph_id, interpret
        self.ways = Ways(graph)
        self.optimal_cost = fraction(self.ways.distances[self._arrays.source], self.ways.denominator)
        self._start = Visit(self._arrays.source, fraction(0))
        self._options: dict[int, tuple[Option, ...]] = {self._arrays.target: ()}
        self._believed: dict[tuple[Number, Number], StepSolver] = {}

    @cached_property
    def graph_id(self) -> str:
        """A store's id as it is. A mere position in a list says too little, so the graph's content is added."""
        return self._graph_id if isinstance(self._graph_id, str) else f"{content_hash(self.graph)}-{self._graph_id}"

    def walk(self, agent: UserAgent, b: Fraction, lam: Fraction, reward: Fraction) -> Visit:
        """Where the agent ends."""
        at, visit = Situation(self, agent, b, lam, reward), self._start
        while options := self._options_at(visit.node):
            at._visit, at.sunk, at.options = visit, visit.sunk, options
            try:
                choice = agent.function(at)
            except (TooLargeError, MemoryError):
                raise
            except (Exception, SystemExit) as error:
                raise _fault(agent, at, f"raised {type(error).__name__}: {error}", error) from error
            if choice is None:
                break
            if not isinstance(choice, Option) or choice not in options:
                raise _fault(agent, at, f"returned {choice!r:.60}, but must return one of at.options or None")
            visit = visit.onward.get(choice._edge) or self._first_visit(visit, choice._edge)
        return visit

    def status(self, end: Visit) -> int:
        return COMPLETED if end.node == self._arrays.target else ABANDONED if end.steps else NEVER_STARTED

    def foresee(self, option: Option, b: Number, lam: Number, reward: Fraction) -> Fraction | float:
        if (b, lam) not in self._believed:
            if len(self._believed) == _BELIEFS_KEPT:
                self._believed.clear()
            self._believed[b, lam] = self._step_functions(b, lam)
        if option.distance == math.inf:
            return math.inf
        solver = self._believed[b, lam]
        rho = min(self._adjacency.in_units(reward, solver.team.scale), solver.never - 1)
        rest = int(solver.steps.rest[find_step(solver.steps, self.ways.heads[option._edge] - self._arrays.source, rho)])
        return math.inf if rest == solver.never else Fraction(rest, solver.team.scale * self.ways.denominator)

    @cached_property
    def _adjacency(self) -> Adjacency:
        return Adjacency(self._arrays, self.ties, interpret=self._interpret)

    def _step_functions(self, b: Number, lam: Number) -> StepSolver:
        """Of a sophisticated agent, for every perceived reward. Beyond b times the dearest path they are constant."""
        team = _sophisticated(exact(b, "the foreseen b", least=1), exact(lam, "the foreseen lam", least=0))
        most = team.most_b * self._adjacency.longest
        solver = StepSolver(self._adjacency, team, most, self._budget)
        solver.build(team.most_b, team.most_lam, (0, most, 0, 0))
        return solver

    def _options_at(self, node: int) -> tuple[Option, ...]:
        if node not in self._options:
            self._options[node] = self.ways.options_at(node)
        return self._options[node]

    def _first_visit(self, previous: Visit, edge: int) -> Visit:
        units = previous.units + self.ways.costs[edge]
        sunk = fraction(units, self.ways.denominator)
        visit = Visit(self.ways.heads[edge], sunk, units, previous.steps + 1, edge, previous)
        previous.onward[edge] = visit
        return visit


@lru_cache(maxsize=256)
def _sophisticated(b: Fraction, lam: Fraction) -> Team:
    return Team([Biases(b, lam, b, lam)])


def _fault(agent: UserAgent, at: Situation, what: str, error: BaseException | None = None) -> InputError:
    """It names the last line of the agent's own file that ran, or else the line where the agent begins."""
    frames = traceback.extract_tb(error.__traceback__)[1:] if error else []
    code = getattr(inspect.unwrap(agent.function), "__code__", None)
    places = [(frame.filename, frame.lineno) for frame in frames]
    if code:
        places = [(code.co_filename, code.co_firstlineno), *(place for place in places if place[0] == code.co_filename)]
    where = f"at node {at.node}, with b = {short_number(at.b)} and λ = {short_number(at.lam)}"
    if places:
        file, line = places[-1]
        where += f" ({Path(file).name}, line {line})"
    return InputError(f"{where}, the agent {agent.name} {what.rstrip(': .')}.")
