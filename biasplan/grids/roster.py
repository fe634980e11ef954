"""A grid's distinct agents, who do the walking. Many share one walker: the naive agent is the same at every λ."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from biasplan.arithmetic.widths import Width
from biasplan.exact import rounded
from biasplan.grids.batch_kernel import TeamWork
from biasplan.grids.grid import Grid
from biasplan.grids.score_kernel import Scoring
from biasplan.model.agents import Biases, biases_of
from biasplan.model.bounds import GapRule, gap_rule
from biasplan.solvers.steps import Team, form_teams


class Roster:
    """``agents`` has the name and biases of each (agent, b, λ). ``walkers`` are the members of ``teams``, in order."""

    def __init__(self, grid: Grid) -> None:
        self.agents = [(agent, biases_of(agent, b, lam)) for agent, b, lam in grid.biased_agents()]
        groups = form_teams([biases for _, biases in self.agents])
        self.teams = [Team(group) for group in groups]
        self.walkers = [biases for group in groups for biases in group]
        place = {biases: number for number, biases in enumerate(self.walkers)}
        rows = [_scoring(place[biases], gap_rule(agent), biases) for agent, biases in self.agents]
        self.scoring = Scoring(*map(np.array, zip(*rows, strict=True)))

    def work(self, team: Team, width: Width, never: np.ndarray, rewards: np.ndarray) -> TeamWork:
        """A team's arguments to a batch kernel."""
        first_walker = sum(len(earlier.rows) for earlier in self.teams[: self.teams.index(team)])
        scale = width.number(team.scale)
        return TeamWork(team.members(width), first_walker, scale, width.array(never), width.array(rewards))


roster = lru_cache(maxsize=64)(Roster)


def _scoring(walker: int, rule: GapRule, biases: Biases) -> Scoring:
    """One entry of each field."""
    if rule == GapRule.SOPHISTICATED:
        factor, base = biases.b - 1, Fraction(1)
    elif rule == GapRule.ANY_BELIEF:
        factor, base = 1 / biases.b, 1 + biases.lam / biases.b
    else:
        factor, base = Fraction(1), 1 + biases.lam
    is_dyadic = base.denominator.bit_count() == 1
    return Scoring(
        walker=walker,
        rule=int(rule),
        factor_high=float(factor),
        factor_low=float(factor - Fraction(float(factor))),
        base_high=float(base),
        base_low=float(base - Fraction(float(base))),
        factor_denominator=rounded(Fraction(factor.denominator)),
        base_halvings=base.denominator.bit_length() - 1.0 if is_dyadic else math.inf,
    )
