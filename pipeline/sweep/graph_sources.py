"""Where a setting's graphs come from. Each source gives graph number j when called with j."""

import inspect
import pickle
import random
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from biasplan.errors import InputError
from biasplan.families.draws import Streams, generator
from biasplan.model.batch import GraphBatch
from biasplan.model.graph import TaskGraph, arrays_of
from pipeline.errors import WorkError

# A plug-in may tell the two kinds apart, so giving its rng a Generator's methods could change the graphs it draws.
_GENERATOR_REMEDY = (
    "A plug-in's rng is a RandomState, whose draws NumPy never changes. Write rng.randint for rng.integers; or, for a "
    "Generator, take the argument seed instead and begin with rng = np.random.default_rng(seed)."
)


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
        with random_state_put_back():
            return self.draw(index)

    def draw(self, index: int) -> TaskGraph:
        """It reseeds ``random`` and ``np.random``, which a caller can put back once for many graphs."""
        rng = generator(_key(self.stream), index)
        seed = int(rng.randint(2**32, dtype=np.int64))
        # For functions that draw from the global state.
        random.seed(seed)
        np.random.seed(seed)
        offered = {"rng": rng, "seed": seed}
        try:
            made = self.function(**{name: offered[name] for name in self.takes})
        except (AttributeError, TypeError) as error:
            if "rng" in self.takes and _expects_a_generator(error):
                raise InputError(f"{error}. {_GENERATOR_REMEDY}") from None
            raise
        return made if isinstance(made, TaskGraph) else TaskGraph.from_networkx(made, default_cost=self.default_cost)


@contextmanager
def random_state_put_back() -> Iterator[None]:
    pythons, numpys = random.getstate(), np.random.get_state(legacy=False)
    try:
        yield
    finally:
        random.setstate(pythons)
        np.random.set_state(numpys)


def global_random_state() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state(legacy=False)))


def _expects_a_generator(error: AttributeError | TypeError) -> bool:
    """Whether the error is from using a method, or one of its keywords, that only ``np.random.Generator`` has."""
    if isinstance(error, AttributeError):
        return isinstance(error.obj, np.random.RandomState) and hasattr(np.random.Generator, error.name or "")
    refused = re.search(r"(\w+)\(\) got an unexpected keyword argument '(axis|dtype|method|out|shuffle)'", str(error))
    return refused is not None and hasattr(np.random.Generator, refused[1])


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
    if isinstance(source, PlugIn):
        with random_state_put_back():
            return _one_by_one(source.draw, indices)
    return _one_by_one(source, indices)


def _one_by_one(source: Callable[[int], TaskGraph], indices: range) -> tuple[Numbered | None, dict[int, Exception]]:
    graphs, failures = {}, {}
    for index in indices:
        try:
            graphs[index] = arrays_of(source(index))
        except WorkError:
            raise
        except Exception as error:  # whatever one graph does, the others go on
            failures[index] = error
    if not graphs:
        return None, failures
    return Numbered(np.array(list(graphs)), GraphBatch.of(list(graphs.values()))), failures


def _key(stream: str) -> int:
    return int(stream[:32], 16)
