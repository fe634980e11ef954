"""Subsets of a data matrix: the rows that pass a filter, those of one agent, or those of two agents in pairs."""

import operator
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.analysis.scan.categorical import Categorical, combinations
from pipeline.analysis.scan.matrices import DataMatrix

_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Rows:
    """The stored rows of some ``treatments`` on all of a matrix's graphs, or only on those where ``kept`` is set.

    ``rows[name]`` is a column as numbers, in an array that broadcasts to ``shape``: treatments × graphs.
    """

    def __init__(
        self, matrix: DataMatrix, treatments: np.ndarray | None = None, kept: np.ndarray | None = None
    ) -> None:
        self.matrix, self.kept = matrix, kept
        self.treatments = np.arange(len(matrix.treatments)) if treatments is None else treatments
        self.shape = len(self.treatments), matrix.graphs
        self._of_agents: dict[tuple[str, ...], Rows] = {}

    def __bool__(self) -> bool:
        return len(self.treatments) > 0 and (self.kept is None or bool(self.kept.any()))

    def __getitem__(self, name: str) -> np.ndarray:
        column = self.matrix.column(name)
        array = column.codes if isinstance(column, Categorical) else column
        treatments = self.treatments
        if len(treatments) == 0:
            return array[:0]
        if len(array) == 1:
            return array
        if treatments.ndim == 2:  # a rival's rows, whose treatments differ from graph to graph
            return np.take_along_axis(array, treatments, axis=0)
        return array[self._index]

    @cached_property
    def _index(self) -> slice | np.ndarray:
        """The treatments as a slice where they make one, since that needs no copy."""
        treatments = self.treatments
        return slice(treatments[0], treatments[-1] + 1) if (np.diff(treatments) == 1).all() else treatments

    def categorical(self, name: str) -> Categorical:
        """Any column, with its distinct values as levels. NaN becomes None."""
        column = self.matrix.column(name)
        if isinstance(column, Categorical):
            return Categorical(self[name], column.levels)
        numbers = self[name]
        distinct, codes = np.unique(numbers, return_inverse=True)
        levels = [None if value != value else value for value in distinct.tolist()]
        return Categorical(codes.reshape(numbers.shape), levels)

    def value(self, name: str, treatment: int, graph: int) -> Any:
        column = self.matrix.column(name)
        entry = np.broadcast_to(self[name], self.shape)[treatment, graph]
        return column.levels[entry] if isinstance(column, Categorical) else entry.item()

    def equals(self, name: str, word: str) -> np.ndarray:
        codes, words = self.categorical(name)
        return codes == (words.index(word) if word in words else -1)

    def mask(self, chosen: np.ndarray | bool) -> np.ndarray:
        """An array of the full shape, set for those of these rows that are chosen."""
        return np.broadcast_to(chosen, self.shape) if self.kept is None else chosen & self.kept

    def where(self, chosen: np.ndarray) -> "Rows":
        if chosen.all():
            return self
        if chosen.shape[1] > 1:
            return Rows(self.matrix, self.treatments, self.mask(chosen))
        # The choice is the same on all graphs, so whole treatments drop out.
        staying = np.broadcast_to(chosen[:, 0], len(self.treatments))
        return Rows(self.matrix, self.treatments[staying], None if self.kept is None else self.kept[staying])

    def meeting(self, conditions: Iterable[tuple[str, str, Any]]) -> "Rows":
        rows = self
        for name, comparison, value in conditions:
            column = self.matrix.column(name)
            if isinstance(column, Categorical):
                level_meets = meets(np.array(column.levels, object), comparison, value)
                rows = rows.where(level_meets[rows[name]])
            else:
                rows = rows.where(meets(rows[name], comparison, value))
        return rows

    def agents(self) -> Sequence[str]:
        return self.matrix.treatments.factors["agent"].levels

    def of_agents(self, *agents: str) -> "Rows":
        if agents not in self._of_agents:
            self._of_agents[agents] = self.meeting([("agent", "in", agents)])
        return self._of_agents[agents]

    def paired(self, agent: str, rival: str) -> tuple["Rows", "Rows"]:
        """The two agents' rows on the same graphs, with all other factors equal, side by side."""
        own, other = self.of_agents(agent), self.of_agents(rival)
        if not (own and other):
            nothing = Rows(self.matrix, self.treatments[:0])
            return nothing, nothing
        if len(self.matrix.treatments.reward_bases) > 1:
            return own._paired_graph_by_graph(other)
        keys = self.matrix.treatments.keys_without("agent")
        own_keys, other_keys = keys[own.treatments], keys[other.treatments]
        own = own.where(np.isin(own_keys, other_keys)[:, None])
        other = other.where(np.isin(other_keys, own_keys)[:, None])
        if other.kept is not None:
            own = own.where(other.kept)
        return own, other

    def beside(self, agent: str) -> tuple["Rows", np.ndarray]:
        """For each row, this agent's at the same graph and grid point, whatever the filters; and where there is one."""
        other = Rows(self.matrix).of_agents(agent)
        if not other:
            return self, np.zeros((1, 1), bool)
        if len(self.matrix.treatments.reward_bases) > 1:
            own, partners = self._paired_graph_by_graph(other)
            return partners, own.mask(True)
        keys = self.matrix.treatments.keys_without("agent")
        own_keys, other_keys = keys[self.treatments], keys[other.treatments]
        partners = other.treatments[np.searchsorted(other_keys, own_keys).clip(max=len(other_keys) - 1)]
        return Rows(self.matrix, partners), (keys[partners] == own_keys)[:, None]

    def one_per_point(self) -> "Rows":
        """Of the rows at one graph and grid point, the first. Filters must not depend on how several agents fared."""
        if len(self.matrix.treatments.reward_bases) > 1:
            kept = np.flatnonzero(self.mask(True))
            _, firsts = np.unique(self._instances()[self.treatments].ravel()[kept], return_index=True)
            chosen = np.zeros(self.shape, bool)
            chosen.flat[kept[firsts]] = True
            return Rows(self.matrix, self.treatments, chosen)
        # In the order of the points, so that sums do not depend on which agents have rows there.
        _, firsts = np.unique(self.matrix.treatments.keys_without("agent")[self.treatments], return_index=True)
        return Rows(self.matrix, self.treatments[firsts], None if self.kept is None else self.kept[firsts])

    def _instances(self) -> np.ndarray:
        """For the whole matrix, numbers that are equal for rows that differ only in the agent.

        A reward ratio and an absolute reward are alike on the graphs where they coincide, unless C_o is 0.
        """
        everything, treatments = Rows(self.matrix), self.matrix.treatments
        keys = np.where(
            everything["optimal_cost"] == 0,
            treatments.keys_without("agent")[:, None],
            treatments.keys_without("agent", "reward")[:, None],
        )
        return combinations([keys, everything["reward_exact"], np.arange(self.matrix.graphs)]).numbers

    def _paired_graph_by_graph(self, other: "Rows") -> tuple["Rows", "Rows"]:
        instances = self._instances()
        candidates = other.mask(True)
        their_treatments = np.broadcast_to(other.treatments[:, None], other.shape)
        partner_of_instance = np.full(instances.max() + 1, -1)
        partner_of_instance[instances[other.treatments][candidates]] = their_treatments[candidates]

        partners = partner_of_instance[instances[self.treatments]]
        kept = self.mask(partners >= 0)
        partners = np.where(kept, partners, other.treatments[0])  # any treatment will do for a row that is not kept
        return Rows(self.matrix, self.treatments, kept), Rows(self.matrix, partners)


def meets(values: np.ndarray, comparison: str, value: Any) -> np.ndarray:
    if comparison in _COMPARISONS:
        return _COMPARISONS[comparison](values, value)
    return np.isin(values, list(value), invert=comparison == "not in")
