"""A grid's distinct agents. Many cells share one: the naive agent is the same at every λ."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from biasplan.exact import rounded
from biasplan.grids.grid import Grid
from biasplan.grids.score_kernel import Cells
from biasplan.model.agents import Biases, biases_of
from biasplan.model.bounds import GapRule, gap_rule
from biasplan.solvers.steps import Team, form_teams


class Roster:
    """``cells`` has the agent and biases of each (agent, b, λ). ``walkers`` are the members of ``teams``."""

    def __init__(self, grid: Grid) -> None:
        self.cells = [(agent, biases_of(agent, b, lam)) for agent, b, lam in grid.cells()]
        groups = form_teams([biases for _, biases in self.cells])
        self.teams = [Team(group) for group in groups]
        self.walkers = [biases for group in groups for biases in group]
        place = {biases: number for number, biases in enumerate(self.walkers)}
        rows = [(place[biases], *_bound_constants(gap_rule(agent), biases)) for agent, biases in self.cells]
        self.scoring = Cells(*map(np.array, zip(*rows, strict=True)))


roster = lru_cache(maxsize=64)(Roster)


def _bound_constants(rule: GapRule, biases: Biases) -> list[float]:
    """The fields of ``Cells`` from the rule on."""
    b, lam = biases[:2]
    constants = {GapRule.SOPHISTICATED: (b - 1, b), GapRule.ANY_BELIEF: (1 / b, 1 + lam / b)}
    factor, base = constants.get(rule, (Fraction(1), 1 + lam))
    pairs = [part for x in (factor, base) for part in (float(x), float(x - Fraction(float(x))))]
    halvings = base.denominator.bit_length() - 1 if base.denominator.bit_count() == 1 else math.inf
    return [int(rule), *pairs, rounded(Fraction(factor.denominator)), float(halvings)]
