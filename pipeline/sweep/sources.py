"""Where a setting's graphs come from. Each source gives graph number j when called with j."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from biasplan.model.graph import TaskGraph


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
        return self.family(_generator(self.stream, index), **self.arguments)


@dataclass(frozen=True)
class PlugIn:
    """A user's function, with its parameters bound. ``takes`` says which of ``rng`` and ``seed`` it accepts."""

    function: Callable[..., Any]
    takes: set[str]
    default_cost: Any
    stream: str

    def __call__(self, index: int) -> TaskGraph:
        rng = _generator(self.stream, index)
        seed = int(rng.randint(2**32, dtype=np.int64))
        # For generators that draw from the global state.
        random.seed(seed)
        np.random.seed(seed)
        made = self.function(**{name: {"rng": rng, "seed": seed}[name] for name in self.takes})
        return made if isinstance(made, TaskGraph) else TaskGraph.from_networkx(made, default_cost=self.default_cost)


def _generator(stream: str, index: int) -> np.random.RandomState:
    return np.random.RandomState(np.random.PCG64(np.random.SeedSequence([int(stream[:32], 16), index])))
