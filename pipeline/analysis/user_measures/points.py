"""The rows on which a measure is taken, each with the rows of the measure's agents on the same graph and grid point."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from pipeline.analysis.scan.categorical import combinations
from pipeline.analysis.scan.subsets import Rows
from pipeline.claims.evaluation import Constants, UndefinedError
from pipeline.claims.parsing import EACH_AGENT
from pipeline.claims.tree import Amount, Number


class Points:
    """Arrays broadcast to the shape of ``rows``, and mean something only where ``usable`` is set."""

    def __init__(self, rows: Rows, agents: Sequence[str]) -> None:
        self.rows, self.agents, self.treatments = rows, agents, rows.matrix.treatments
        self.rows_of: list[Rows] = []
        self.have_all_agents = np.ones((1, 1), bool)
        for agent in agents:
            beside, present = (rows, True) if agent == EACH_AGENT else rows.beside(agent)
            self.rows_of.append(beside)
            self.have_all_agents = self.have_all_agents & present
        self.usable = self.have_all_agents if rows.kept is None else self.have_all_agents & rows.kept

    def stored(self, amount: Amount) -> np.ndarray:
        return (self.rows if amount.agent is None else self.rows_of[amount.agent])[amount.column]

    def completed(self, agent: int) -> np.ndarray:
        return self.rows_of[agent].equals("status", "completed")

    def constant(self, node: Number) -> tuple[list[Fraction | int | None], np.ndarray]:
        """Its exact values, None where it is undefined, and which of them each treatment has."""
        which, at_biases = self._biases
        values: list[Fraction | int | None] = []
        for constants in at_biases:
            try:
                values.append(constants[node])
            except UndefinedError:
                values.append(None)
        if len(set(values)) == 1:
            return values[:1], np.zeros((1, 1), int)
        return values, which[:, None]

    def codes(self, factor: str) -> np.ndarray:
        """Of each treatment's level."""
        return self.treatments.factors[factor].codes[self.rows.treatments]

    @cached_property
    def _biases(self) -> tuple[np.ndarray, list[Constants]]:
        which, examples = combinations([self.codes("b"), self.codes("lam")])
        level = self.treatments.level
        return which, [Constants(level("b", at), level("lam", at)) for at in self.rows.treatments[examples]]
