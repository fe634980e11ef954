"""What the reader of every format returns: the edges in file order, with all values still as they were written."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from biasplan.errors import InputError

NUMBER = re.compile(r"[+-]?[.,]?[0-9][0-9.,]*([eE][+-]?[0-9]+)?( ?/ ?[0-9.,]+)?")
UNREADABLE = "\0"  # opens the text of a cell without a usable value; the reason follows. No file's text has it.


class Numeral(str):
    """A number that its format types as one, so that its point is a decimal point in any locale."""


@dataclass(frozen=True, eq=False, repr=False)
class EdgeList:
    """Each array has one entry for each edge. An empty text stands for a missing value."""

    names: list[str]  # in any order, and not all need be on an edge
    tails: np.ndarray  # places in names
    heads: np.ndarray
    lines: np.ndarray
    columns: dict[str, np.ndarray]  # the edges' other columns or attributes, by title
    cost_column: str | None = None
    cost_origin: str | None = None  # where the costs stand, if the file gives that column no title
    semicolons: bool = False  # a sign that the file comes from a locale with decimal commas
    sheet: str | None = None

    # What some formats say besides the edges.
    labels: Mapping[str, str] = field(default_factory=dict)  # by name, for every node that the file declares
    node_attributes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by title, then by node
    graph_attributes: Mapping[str, str] = field(default_factory=dict)
    source: str | None = None
    target: str | None = None

    @classmethod
    def of(
        cls, tails: Iterable[str], heads: Iterable[str], lines: Sequence[int], columns: Mapping[str, Sequence[str]]
    ) -> Self:
        places: dict[str, int] = {}
        tail_places = [places.setdefault(name, len(places)) for name in tails]
        head_places = [places.setdefault(name, len(places)) for name in heads]
        return cls(
            names=list(places),
            tails=np.array(tail_places, int),
            heads=np.array(head_places, int),
            lines=np.array(lines, int),
            columns={title: np.array(column, object) for title, column in columns.items()},
        )

    def __len__(self) -> int:
        return len(self.lines)

    def only(self, edges: np.ndarray | slice) -> Self:
        columns = {title: column[edges] for title, column in self.columns.items()}
        return replace(self, tails=self.tails[edges], heads=self.heads[edges], lines=self.lines[edges], columns=columns)

    def in_order_of_mention(self) -> Self:
        """With the nodes numbered as ``TaskGraph.from_edges`` would, and without those on no edge."""
        never = 2 * len(self)  # edge e mentions its tail at the moment 2e, and its head at 2e + 1
        first_mention = np.full(len(self.names), never)
        np.minimum.at(first_mention, self.tails, np.arange(0, never, 2))
        np.minimum.at(first_mention, self.heads, np.arange(1, never, 2))
        order = np.argsort(first_mention, kind="stable")[: np.count_nonzero(first_mention < never)]
        number = np.empty(len(self.names), int)
        number[order] = np.arange(len(order))
        names = np.array(self.names, object)[order].tolist()
        return replace(self, names=names, tails=number[self.tails], heads=number[self.heads])

    def ends(self, edge: int) -> tuple[str, str]:
        return self.names[self.tails[edge]], self.names[self.heads[edge]]

    def cost_texts(self) -> np.ndarray:
        return np.full(len(self), "", object) if self.cost_column is None else self.columns[self.cost_column]

    def out_degrees(self) -> np.ndarray:
        return np.bincount(self.tails, minlength=len(self.names))

    def in_degrees(self) -> np.ndarray:
        return np.bincount(self.heads, minlength=len(self.names))

    def degrees(self) -> np.ndarray:
        return self.out_degrees() + self.in_degrees()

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


def is_number(text: str) -> bool:
    """Whether the text has the shape of a number, with any decimal or thousands marks."""
    return NUMBER.fullmatch(text) is not None


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
