"""Where a setting's graphs come from. Each source gives graph number j when called with j."""

import inspect
import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from biasplan.errors import InputError
from biasplan.families.draws import Streams, generator
from biasplan.model.batch import GraphBatch
from biasplan.model.graph import TaskGraph, arrays_of
from pipeline.errors import WorkError


@dataclass(frozen=True)
class Fixed:
    """A file or a construction: one graph."""

    graph: TaskGraph

    def __call__(self, index: int) -> TaskGraph:
        return self.graph


@dataclass(frozen=True)
class BuiltIn:
    """One of our random families. ``stream`` is a SHA-256 in hex, which seeds all its draws."""

    family: Callable[..., TaskGraph]
    arguments: dict[str, Any]
    stream: str

    def __call__(self, index: int) -> TaskGraph:
        return self.family(generator(_key(self.stream), index), **self.arguments)

    def batch(self, indices: range) -> "Numbered":
        numbers = np.arange(indices.start, indices.stop)
        return Numbered(numbers, inspect.unwrap(self.family)(Streams(_key(self.stream), numbers), **self.arguments))


@dataclass(frozen=True)
class PlugIn:
    """A user's function, with its parameters bound. ``takes`` says which of ``rng`` and ``seed`` it accepts."""

    function: Callable[..., Any]
    takes: set[str]
    default_cost: Any
    stream: str

    def __call__(self, index: int) -> TaskGraph:
        rng = generator(_key(self.stream), index)
        seed = int(rng.randint(2**32, dtype=np.int64))
        # For generators that draw from the global state.
        random.seed(seed)
        np.random.seed(seed)
        made = self.function(**{name: {"rng": rng, "seed": seed}[name] for name in self.takes})
        return made if isinstance(made, TaskGraph) else TaskGraph.from_networkx(made, default_cost=self.default_cost)


class Numbered(NamedTuple):
    """Graphs of one setting, and the number of each."""

    indices: np.ndarray
    graphs: GraphBatch

    def where(self, kept: np.ndarray) -> "Numbered":
        return Numbered(self.indices[kept], self.graphs.where(kept))


def draw(source: Callable[[int], TaskGraph], indices: range) -> tuple[Numbered | None, dict[int, Exception]]:
    """The graphs that could be made, if any, and why each of the others could not."""
    if isinstance(source, BuiltIn):
        with suppress(InputError, MemoryError):  # drawing them one by one shows which are at fault
            return source.batch(indices), {}
    graphs, failures = {}, {}
    for index in indices:
        try:
            graphs[index] = arrays_of(source(index))
        except WorkError:
            raise
        except Exception as error:  # whatever one graph does, the others go on
            failures[index] = error
    return Numbered(np.array(list(graphs)), GraphBatch.of(list(graphs.values()))) if graphs else None, failures


def _key(stream: str) -> int:
    return int(stream[:32], 16)
