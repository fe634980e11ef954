"""Scores a graph by a built-in objective or a user's function, at the best of its rewards."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from biasplan.errors import InputError, one_of
from biasplan.model.agents import AGENTS, any_agent_name, is_users
from biasplan.model.bounds import BOUNDS, Run
from biasplan.model.graph import TaskGraph
from biasplan.solvers.user_agents import UserAgent
from pipeline.plugins.agents import find_agent
from pipeline.plugins.functions import find_function
from pipeline.worst_cases.objectives import PLAIN, WITHOUT_TIGHTNESS, agents_of, sides_of
from pipeline.worst_cases.search.candidates import Candidate
from pipeline.worst_cases.search.walks import Walks, spelt_edges
from pipeline.worst_cases.witnesses import Witness

_WITH_TIGHTNESS = [name for name in BOUNDS if name not in WITHOUT_TIGHTNESS]


class Scored(NamedTuple):
    score: Any  # -inf where the objective is undefined at every reward
    candidate: Candidate
    reward: int


@dataclass(frozen=True)
class Objective:
    name: str
    agents: tuple[str, ...]
    ties: str
    users: Mapping[str, UserAgent]  # those of the agents that a user wrote
    function: Callable[..., Any] | None = None

    @property
    def users_functions(self) -> list[Callable[..., Any]]:
        agents = [agent.function for agent in self.users.values()]
        return [*agents, self.function] if self.function else agents

    def best(self, candidate: Candidate, *, exactly: bool = False) -> Scored:
        """The least whole reward with the highest score.

        Between the rewards at which some walk changes, a built-in score is monotone, so only those ends are tried.
        Walks are always exact; unless ``exactly``, the scores that rank them are floats.
        """
        walks = Walks(candidate, self.agents, self.users, self.ties)
        rewards = walks.rewards()
        if self.function:
            scores = [self._call(walks.graph, candidate, reward) for reward in rewards]
        else:
            scores = [self._of_runs(runs) for runs in walks.runs(rewards, Fraction if exactly else float)]
        highest = max(scores)
        return Scored(highest, candidate, rewards[scores.index(highest)])

    def witness(self, found: Scored) -> Witness:
        candidate = found.candidate
        return Witness(candidate.graph(), self.agents, candidate.b, candidate.lam, Fraction(found.reward), self.ties)

    def recomputed(self, found: Scored) -> Any:
        """The score by the paper's Algorithm 2, or None if some agent walks otherwise under it."""
        witness = self.witness(found)
        runs = witness.runs("recursive")
        return self.score_of(runs, found) if runs == witness.runs() else None

    def score_of(self, runs: list[Run], found: Scored) -> Any:
        """Exactly, from the runs on what was found."""
        if self.function:
            return self._call(found.candidate.graph(), found.candidate, found.reward)
        return self._of_runs(runs)

    def _of_runs(self, runs: Sequence[Run]) -> Any:
        bound = BOUNDS.get(self.name)
        if bound and not bound.proven and not (runs[0].completed and runs[0].switches):
            return -math.inf  # there the printed bound is the proven one, and near misses would trap the search
        try:
            applies, value, limit = sides_of(self.name, runs)
        except OverflowError:
            return -math.inf
        return value / limit if limit and applies else -math.inf

    def _call(self, graph: TaskGraph, candidate: Candidate, reward: int) -> Any:
        try:
            score = self.function and self.function(graph, candidate.b, candidate.lam, Fraction(reward))
            return -math.inf if score is None or math.isnan(score) else score
        except Exception as error:
            edges = spelt_edges(graph)
            raise InputError(
                f"{self.name} must return a number or None, but gave {error!r} at reward {reward} on: {edges}."
            ) from None


def make_objective(name: str, agent: str | None, rival: str | None, ties: str) -> Objective:
    if "." in name:
        named = [any_agent_name(one) for one in (agent, rival) if one]
        agents = tuple(dict.fromkeys([*AGENTS, *named]))
        return Objective(name, agents, ties, users_among(agents), find_function(name))
    one_of("objective", name, [*_WITH_TIGHTNESS, *PLAIN, "MODULE.FUNCTION"])
    agents = agents_of(name, agent, rival)
    return Objective(name, agents, ties, users_among(agents))


def users_among(agents: Iterable[str]) -> dict[str, UserAgent]:
    return {agent: UserAgent.of(find_agent(agent)) for agent in agents if is_users(agent)}
