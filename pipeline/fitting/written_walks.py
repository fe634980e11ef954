"""A walk as people write it: its nodes between commas, spaces, arrows or dashes, or as a list in brackets."""

import csv
import re
from collections.abc import Hashable, Iterator, Sequence

from biasplan.errors import InputError
from biasplan.files.edge_list import node_name
from biasplan.fitting.walks import GraphOptions
from biasplan.model.graph import TaskGraph, nodes_by_word
from biasplan.model.schedules import is_project, path_of

_SEPARATORS = ";", r"\|", r"-+>|=>|→|>", r"\s+", "[-–]"  # besides commas
_IN_BRACKETS = re.compile(r"c?[\[(](.*)[\])]")  # as Python, JSON and R write a list


class WrittenWalks:
    """Reads walks on one graph. A node is given by its name or its label, and a project's walk also as a schedule."""

    def __init__(self, graph: TaskGraph) -> None:
        self.graph = graph
        self._options = GraphOptions(graph)
        self._nodes = nodes_by_word(graph)

    def path(self, cells: Sequence[str]) -> tuple[Hashable, ...]:
        """From one cell with the whole walk, or a cell for each node. An agent can walk it."""
        readings = list(_readings(cells[0])) if len(cells) == 1 else [list(cells)]
        if is_project(self.graph.source) and str(self.graph.source) not in cells[0]:
            path = path_of(_between_commas(cells[0]) if len(cells) == 1 else cells, self.graph)
        else:
            path = self._only_path(readings)
        self._options.numbered(path)
        return path

    def _only_path(self, readings: list[list[str]]) -> tuple[Hashable, ...]:
        """The separator is the one that leaves nothing but nodes."""
        nodes = self._nodes
        paths = {tuple(nodes[word] for word in words) for words in readings if all(word in nodes for word in words)}
        if len(paths) > 1:
            raise InputError("the walk can be split into nodes in several ways. Write it as a list, as in [s, v, t].")
        if not paths:
            nearest = max(readings, key=lambda words: sum(word in nodes for word in words))
            stranger = next(word for word in nearest if word not in nodes)
            raise InputError(f"the walk names {stranger!r}, which is not a node. List nodes as in s v t or s>v>t.")
        return paths.pop()


def _readings(text: str) -> Iterator[list[str]]:
    splits = [[text], _between_commas(text), *(re.split(separator, text) for separator in _SEPARATORS)]
    if listed := _IN_BRACKETS.fullmatch(text):
        splits.append(_between_commas(listed[1], quote="'" if listed[1].startswith("'") else '"'))
    for parts in splits:
        if words := [node_name(part) for part in parts if part.strip()]:
            yield words


def _between_commas(text: str, quote: str = '"') -> list[str]:
    return [part.strip() for part in next(csv.reader([text], skipinitialspace=True, quotechar=quote), [])]


def as_cell(path: Sequence[Hashable]) -> str:
    """Between commas, with any name that has a comma or a quote in quotes."""
    names = map(str, path)
    return ",".join('"' + name.replace('"', '""') + '"' if re.search('[,"]', name) else name for name in names)
