"""The agents' walks on one candidate, and the whole rewards at which they are worth a look."""

import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from typing import Any

from biasplan.errors import InputError
from biasplan.model.agents import AGENTS, biases_of
from biasplan.model.bounds import Run
from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.solvers import DEFAULT_MEMORY, memory_bytes
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.rewards import walks_of_members
from biasplan.solvers.step_kernel import COMPLETED
from biasplan.solvers.steps import StepSolver, Team
from biasplan.solvers.user_agents import UserAgent, Visit, Walker
from pipeline.worst_cases.search.candidates import Candidate

_BUDGET = memory_bytes(DEFAULT_MEMORY)
_BEYOND_BUILT_IN = 64  # a user's agent may hold out for this many times the reward that suffices for the others
_MOST_HALVINGS = 60  # for each graph, since a random agent walks otherwise at every reward


class Walks:
    """``users`` has the function of each agent that is not built in."""

    def __init__(
        self, candidate: Candidate, agents: tuple[str, ...], users: Mapping[str, UserAgent], ties: str
    ) -> None:
        self.graph = candidate.graph()
        self._agents, self._users, self._b, self._lam = agents, users, candidate.b, candidate.lam
        # A user's agent tends to change its mind where a built-in one does, so all six show the way.
        built_in = [agent for agent in agents if agent not in users] + [*AGENTS] * bool(users)
        self._members = tuple(dict.fromkeys(built_in))
        self._team = _team(self._members, candidate.b, candidate.lam)
        self._adjacency = Adjacency(arrays_of(self.graph), ties)
        self._ties = ties
        self._ends: dict[tuple[str, int], Visit] = {}

    def rewards(self) -> list[int]:
        """Those on both sides of each at which a walk changes, and of C_o and b·C_o, where the bounds do.

        For built-in agents these are all the changes. For a user's, they are those that bisection finds.
        """
        changes = {self._adjacency.shortest, math.ceil(self._b * self._adjacency.shortest)}
        for _, walks in walks_of_members(self._adjacency, self._team, _BUDGET):
            changes.update(-(-low // self._team.scale) for low, _, _ in walks)
        just_below = {reward - 1 for reward in changes}
        rewards = sorted(reward for reward in changes | just_below | {1} if reward > 0)
        found = set(rewards)
        for agent in self._users:
            probes = [*rewards, _BEYOND_BUILT_IN * rewards[-1]]
            found.update(changes_between(probes, partial(self._end, agent)))
        return sorted(found)

    def runs(self, rewards: list[int], number: Callable[[Any], Any]) -> Iterator[list[Run]]:
        """For each of these ascending rewards, the run of each agent, in this kind of ``number``."""
        scale = self._team.scale
        units = [reward * scale for reward in rewards]
        by_member = StepSolver(self._adjacency, self._team, units[-1], _BUDGET).walk_all(units)
        by_reward = by_member.transpose(1, 0, 2).tolist()
        biases = [[number(bias) / scale for bias in row] for row in self._team.rows]
        members = [None if agent in self._users else self._members.index(agent) for agent in self._agents]
        cheapest = number(self._adjacency.shortest)
        for reward, walks in zip(rewards, by_reward, strict=True):
            runs = []
            for agent, member in zip(self._agents, members, strict=True):
                if member is None:
                    b, lam, believed_b = self._b, self._lam, self._b
                    status, cost, steps, switches = self._users_walk(agent, reward)
                else:
                    b, lam, believed_b, _ = biases[member]
                    status, cost, steps, switches = walks[member]
                runs.append(
                    Run(b, lam, number(reward), cheapest, status == COMPLETED, cost, steps, switches, believed_b)
                )
            yield runs

    @cached_property
    def _walker(self) -> Walker:
        return Walker(self.graph, self._ties, _BUDGET, interpret=False)

    def _users_walk(self, agent: str, reward: int) -> tuple[int, Any, int, int]:
        end = self._end(agent, reward)
        return self._walker.status(end), int(end.sunk), end.steps, 0

    def _end(self, agent: str, reward: int) -> Visit:
        if (agent, reward) not in self._ends:
            try:
                self._ends[agent, reward] = self._walker.walk(self._users[agent], self._b, self._lam, Fraction(reward))
            except InputError as error:
                raise InputError(f"{error} That was at reward {reward} on: {spelt_edges(self.graph)}.") from None
        return self._ends[agent, reward]


def changes_between(rewards: list[int], outcome: Callable[[int], object]) -> Iterator[int]:
    """Pairs of adjacent whole numbers with different outcomes, by bisection between those of these that differ."""
    spans = list(pairwise(rewards))[::-1]
    halvings = 0
    while spans and halvings < _MOST_HALVINGS:
        low, high = spans.pop()
        if outcome(low) == outcome(high):
            continue
        if high - low == 1:
            yield from (low, high)
        else:
            middle = (low + high) // 2
            spans += [(middle, high), (low, middle)]
            halvings += 1


def spelt_edges(graph: TaskGraph) -> str:
    return ", ".join(f"{tail}->{head} {cost}" for tail, head, cost in graph.edges)


@lru_cache(maxsize=1024)
def _team(agents: tuple[str, ...], b: Fraction, lam: Fraction) -> Team:
    return Team([biases_of(agent, b, lam) for agent in agents])
