"""Scores a graph by a built-in objective or a user's function, at the best of its rewards."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from biasplan.errors import InputError, one_of
from biasplan.model.agents import AGENTS, agent_name, biases_of
from biasplan.model.bounds import BOUNDS, Run
from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.solvers import DEFAULT_MEMORY, memory_bytes
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.rewards import walks_of_members
from biasplan.solvers.step_kernel import COMPLETED
from biasplan.solvers.steps import StepSolver, Team
from pipeline.plugins.functions import find_function
from pipeline.worst_cases.objectives import PLAIN, WITHOUT_TIGHTNESS, agents_of, sides_of
from pipeline.worst_cases.search.candidates import Candidate
from pipeline.worst_cases.witnesses import Witness

_BUDGET = memory_bytes(DEFAULT_MEMORY)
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
    function: Callable[..., Any] | None = None

    def best(self, candidate: Candidate, *, exactly: bool = False) -> Scored:
        """The least whole reward with the highest score.

        Between the rewards at which some walk changes, a built-in score is monotone, so only those ends are tried.
        Walks are always exact; unless ``exactly``, the scores that rank them are floats.
        """
        graph = candidate.graph()
        team = _team(self.agents, candidate.b, candidate.lam)
        adjacency = Adjacency(arrays_of(graph), self.ties)
        rewards = _rewards_to_try(adjacency, team, candidate.b)
        if self.function:
            scores = [self._call(graph, candidate, reward) for reward in rewards]
        else:
            scores = [self._of_runs(runs) for runs in _runs(adjacency, team, rewards, Fraction if exactly else float)]
        highest = max(scores)
        return Scored(highest, candidate, rewards[scores.index(highest)])

    def witness(self, found: Scored) -> Witness:
        candidate = found.candidate
        return Witness(candidate.graph(), self.agents, candidate.b, candidate.lam, Fraction(found.reward), self.ties)

    def recomputed(self, found: Scored) -> Any:
        """The score by the paper's Algorithm 2, or None if some agent walks otherwise under it."""
        witness = self.witness(found)
        runs = witness.runs("recursive")
        if runs != witness.runs():
            return None
        return self._call(witness.graph, found.candidate, found.reward) if self.function else self._of_runs(runs)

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
            edges = ", ".join(f"{tail}->{head} {cost}" for tail, head, cost in graph.edges)
            raise InputError(
                f"{self.name} must return a number or None, but gave {error!r} at reward {reward} on: {edges}."
            ) from None


def make_objective(name: str, agent: str | None, rival: str | None, ties: str) -> Objective:
    if "." in name:
        named = [agent_name(one) for one in (agent, rival) if one]
        return Objective(name, tuple(dict.fromkeys([*AGENTS, *named])), ties, find_function(name))
    one_of("objective", name, [*_WITH_TIGHTNESS, *PLAIN, "MODULE.FUNCTION"])
    return Objective(name, agents_of(name, agent, rival), ties)


@lru_cache(maxsize=1024)
def _team(agents: tuple[str, ...], b: Fraction, lam: Fraction) -> Team:
    return Team([biases_of(agent, b, lam) for agent in agents])


def _rewards_to_try(adjacency: Adjacency, team: Team, b: Fraction) -> list[int]:
    """The whole rewards on both sides of each at which a walk changes, and of C_o and b·C_o, where the bounds do."""
    changes = {adjacency.shortest, math.ceil(b * adjacency.shortest)}
    for _, walks in walks_of_members(adjacency, team, _BUDGET):
        changes.update(-(-low // team.scale) for low, _, _ in walks)
    just_below = {reward - 1 for reward in changes}
    return sorted(reward for reward in changes | just_below | {1} if reward > 0)


def _runs(adjacency: Adjacency, team: Team, rewards: list[int], number: Callable[[int], Any]) -> Iterator[list[Run]]:
    """For each reward, the run of each member."""
    units = [reward * team.scale for reward in rewards]
    by_member = StepSolver(adjacency, team, units[-1], _BUDGET).walk_all(units)
    by_reward = by_member.transpose(1, 0, 2).tolist()
    biases = [[number(bias) / team.scale for bias in row] for row in team.rows]
    cheapest = number(adjacency.shortest)
    for reward, walks in zip(rewards, by_reward, strict=True):
        yield [
            Run(b, lam, number(reward), cheapest, status == COMPLETED, cost, steps, switches, believed_b)
            for (b, lam, believed_b, _), (status, cost, steps, switches) in zip(biases, walks, strict=True)
        ]
