"""Some of a sheet's rows. Every column comes as an array that broadcasts to (points, graphs)."""

import operator
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from pipeline.analysis.scan.matrices import Sheet
from pipeline.analysis.scan.treatments import AXES, Coded

_COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le}
_COMPARISONS |= {">": operator.gt, ">=": operator.ge}


class Rows:
    """The points at ``places`` on all graphs, or only where ``kept`` is set. ``rows[name]`` is a numeric column."""

    def __init__(self, sheet: Sheet, places: np.ndarray | None = None, kept: np.ndarray | None = None) -> None:
        self.sheet, self.kept = sheet, kept
        self.places = np.arange(len(sheet.points)) if places is None else places
        self.shape = len(self.places), sheet.graphs
        self._of_agents: dict[tuple[str, ...], Rows] = {}

    def __bool__(self) -> bool:
        return len(self.places) > 0 and (self.kept is None or bool(self.kept.any()))

    def __getitem__(self, name: str) -> np.ndarray:
        column = self.sheet.column(name)
        return self._own(column.codes if isinstance(column, Coded) else column)

    def _own(self, matrix: np.ndarray) -> np.ndarray:
        if len(matrix) == 1 and len(self.places):
            return matrix
        if self.places.ndim == 2:  # a rival's rows, whose points differ from graph to graph
            return np.take_along_axis(matrix, self.places, axis=0)
        gapless = len(self.places) and self.places[-1] - self.places[0] + 1 == len(self.places)
        return matrix[self.places[0] : self.places[-1] + 1] if gapless else matrix[self.places]

    def coded(self, name: str) -> Coded:
        """Any column, as positions in its distinct values. NaN counts as missing."""
        if isinstance(column := self.sheet.column(name), Coded):
            return Coded(self[name], column.values)
        values, codes = np.unique(numbers := self[name], return_inverse=True)
        return Coded(codes.reshape(numbers.shape), [None if value != value else value for value in values.tolist()])

    def value(self, name: str, point: int, graph: int) -> Any:
        column, entry = self.sheet.column(name), np.broadcast_to(self[name], self.shape)[point, graph]
        return column.values[entry] if isinstance(column, Coded) else entry.item()

    def is_(self, name: str, word: str) -> np.ndarray:
        codes, words = self.coded(name)
        return codes == (words.index(word) if word in words else -1)

    def where(self, chosen: np.ndarray) -> "Rows":
        if chosen.all():
            return self
        if chosen.shape[1] == 1:
            points = np.broadcast_to(chosen[:, 0], len(self.places))
            return Rows(self.sheet, self.places[points], None if self.kept is None else self.kept[points])
        return Rows(self.sheet, self.places, self.marked(chosen))

    def marked(self, chosen: np.ndarray | bool) -> np.ndarray:
        """A mask of the full shape, set for those of these rows that are chosen."""
        return np.broadcast_to(chosen, self.shape) if self.kept is None else chosen & self.kept

    def meeting(self, conditions: Iterable[tuple[str, str, Any]]) -> "Rows":
        rows = self
        for name, comparison, value in conditions:
            if isinstance(column := self.sheet.column(name), Coded):
                rows = rows.where(meets(np.array(column.values, object), comparison, value)[rows[name]])
            else:
                rows = rows.where(meets(rows[name], comparison, value))
        return rows

    def agents(self) -> Sequence[str]:
        return self.sheet.points.axes["agent"].values

    def of_agents(self, *agents: str) -> "Rows":
        if agents not in self._of_agents:
            self._of_agents[agents] = self.meeting([("agent", "in", agents)])
        return self._of_agents[agents]

    def paired(self, agent: str, rival: str) -> tuple["Rows", "Rows"]:
        """The two agents' rows on the same graphs and grid points, side by side."""
        own, other = self.of_agents(agent), self.of_agents(rival)
        if not (own and other):
            return (Rows(self.sheet, self.places[:0]),) * 2
        if len(self.sheet.points.bases) > 1:
            return own._paired_by_graph(other)
        instances = self.sheet.points.key({*AXES} - {"agent"})
        mine, theirs = instances[own.places], instances[other.places]
        own, other = own.where(np.isin(mine, theirs)[:, None]), other.where(np.isin(theirs, mine)[:, None])
        return own if other.kept is None else own.where(other.kept), other

    def _paired_by_graph(self, other: "Rows") -> tuple["Rows", "Rows"]:
        """A ratio and an absolute reward are one point where they coincide, unless C_o is 0."""
        everything, points = Rows(self.sheet), self.sheet.points
        free = everything["optimal_cost"] == 0
        point = np.where(free, *(points.key({*AXES} - out)[:, None] for out in ({"agent"}, {"agent", "reward"})))
        instances, _ = combinations([point, everything["reward_exact"], np.arange(self.sheet.graphs)])
        candidates = other.marked(True)
        partner = np.full(instances.max() + 1, -1)
        partner[instances[other.places][candidates]] = np.broadcast_to(other.places[:, None], other.shape)[candidates]
        partners = partner[instances[self.places]]
        kept = self.marked(partners >= 0)
        return Rows(self.sheet, self.places, kept), Rows(self.sheet, np.where(kept, partners, other.places[0]))


def meets(values: np.ndarray, comparison: str, value: Any) -> np.ndarray:
    if comparison in _COMPARISONS:
        return _COMPARISONS[comparison](values, value)
    return np.isin(values, list(value), invert=comparison == "not in")


def combinations(digits: Collection[np.ndarray], shape: tuple[int, ...] = ()) -> tuple[np.ndarray, np.ndarray]:
    """Numbers the combinations of these whole numbers in order. Also gives a flat position that has each."""
    key, bound = np.zeros(shape, np.int64), 1
    for codes in digits:
        if bound * (base := int(codes.max()) + 1) >= 2**62:
            (key, _), (codes, _) = combinations([key]), combinations([codes])
            bound, base = int(key.max()) + 1, int(codes.max()) + 1
        key, bound = key * base + codes, bound * base
    if bound > 8 * key.size:
        _, samples, numbers = np.unique(key, return_index=True, return_inverse=True)
        return numbers.reshape(key.shape), samples
    samples = np.full(bound, -1)
    samples[key.ravel()] = np.arange(key.size)
    return (np.cumsum(samples >= 0) - 1)[key], samples[samples >= 0]
