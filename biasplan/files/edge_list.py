"""What every format's reader is given, and what it returns: edges in file order, with their values still as written."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from biasplan.errors import InputError

UNDIRECTED = "the graph is undirected, but a task graph needs a direction on every edge"
NUMBER = re.compile(r"[+-]?[.,]?[0-9][0-9.,]*([eE][+-]?[0-9]+)?( ?/ ?[0-9.,]+)?")
UNREADABLE = "\0"  # opens the text of a cell without a usable value; the reason follows. No file's text has it.


class Request(NamedTuple):
    """The arguments of ``read_graph``."""

    path: Path
    default_cost: Fraction | None
    decimal: str | None
    source: str | None = None
    target: str | None = None
    source_column: str | None = None
    target_column: str | None = None
    cost_column: str | None = None
    sheet: str | None = None

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.path}: {message}", stacklevel=2)


class Numeral(str):
    """A number that its format types as one, so that its point is a decimal point in any locale."""


@dataclass(frozen=True)
class Listing:
    names: list[str]  # in any order, and not all need be on an edge
    tails: np.ndarray  # places in names
    heads: np.ndarray
    lines: np.ndarray
    values: dict[str, np.ndarray]  # the edges' other columns or attributes by title, as text; empty where there is none
    cost: str | None = None  # the title of the costs
    labels: Mapping[str, str] = field(default_factory=dict)  # by name, for every node that the file declares
    source: str | None = None
    target: str | None = None
    semicolons: bool = False  # a sign that the file comes from a locale with decimal commas

    @classmethod
    def of(
        cls, tails: Iterable[str], heads: Iterable[str], lines: Sequence[int], values: Mapping[str, Sequence[str]]
    ) -> Self:
        numbers: dict[str, int] = {}
        starts, ends = ([numbers.setdefault(name, len(numbers)) for name in side] for side in (tails, heads))
        texts = {title: np.array(column, object) for title, column in values.items()}
        return cls(list(numbers), np.array(starts, int), np.array(ends, int), np.array(lines, int), texts)

    def only(self, edges: np.ndarray | slice) -> Self:
        values = {title: column[edges] for title, column in self.values.items()}
        return replace(self, tails=self.tails[edges], heads=self.heads[edges], lines=self.lines[edges], values=values)

    def ends(self, edge: int) -> tuple[str, str]:
        return self.names[self.tails[edge]], self.names[self.heads[edge]]

    def degrees(self) -> np.ndarray:
        """How many edge ends each name has."""
        return np.bincount(self.tails, minlength=len(self.names)) + np.bincount(self.heads, minlength=len(self.names))

    def places(self, wanted: Iterable[str | None]) -> dict[str, int]:
        """The place of each wanted name that is there. A dict of all names would be large."""
        sought = {name for name in wanted if name is not None}
        if len(sought) <= 4:  # searching is faster than hashing every name
            return {name: self.names.index(name) for name in sought if name in self.names}
        return {name: place for place, name in enumerate(self.names) if name in sought}

    def error(self, edge: int, problem: object) -> InputError:
        tail, head = self.ends(edge)
        return InputError(f"line {self.lines[edge]}, edge {tail} -> {head}: {problem}")


def node_name(value: object) -> str:
    """A name without the differences that nobody sees: the kind and number of spaces, and how accents are encoded."""
    name = str(value)
    if not name.isascii():
        name = unicodedata.normalize("NFC", re.sub("[\u00ad\u200b\ufeff]", "", name))
    return " ".join(name.split())
