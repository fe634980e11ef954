"""Random numbers for a batch of graphs, each graph drawing from a generator of its own.

A draw takes a count for each graph, and returns their numbers end to end.
"""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Concatenate, ParamSpec, Protocol

import numpy as np

from biasplan.families import stream_kernel
from biasplan.model.batch import GraphBatch, offsets
from biasplan.model.graph import TaskGraph
from biasplan.solvers.compiled import run_compiled

P = ParamSpec("P")


class Draws(Protocol):
    graphs: int

    def uniform(self, counts: np.ndarray) -> np.ndarray:
        """On [0, 1)."""

    def integers(self, counts: np.ndarray, most: np.ndarray) -> np.ndarray:
        """From 0 to each entry of ``most``, inclusive."""

    def lognormal(self, counts: np.ndarray, sigma: float) -> np.ndarray: ...


def family(
    draw: Callable[Concatenate[Draws, P], GraphBatch],
) -> Callable[Concatenate[np.random.RandomState, P], TaskGraph]:
    """Users call a family with a ``RandomState`` and get one graph. Sweeps call its ``__wrapped__`` for a batch."""

    @wraps(draw, assigned=("__module__", "__name__", "__qualname__", "__doc__"))
    def one_graph(rng: np.random.RandomState, *arguments: P.args, **parameters: P.kwargs) -> TaskGraph:
        return TaskGraph(draw(OneGenerator(rng), *arguments, **parameters)[0])

    return one_graph


def generator(key: int, index: int) -> np.random.RandomState:
    """The generator of graph number ``index`` of a setting."""
    return np.random.RandomState(np.random.PCG64(np.random.SeedSequence([key, index])))


class OneGenerator:
    graphs = 1

    def __init__(self, rng: np.random.RandomState) -> None:
        self._rng = rng

    def uniform(self, counts: np.ndarray) -> np.ndarray:
        return self._rng.random_sample(counts[0])

    def integers(self, counts: np.ndarray, most: np.ndarray) -> np.ndarray:
        return self._rng.randint(0, most + 1, dtype=np.int64)

    def lognormal(self, counts: np.ndarray, sigma: float) -> np.ndarray:
        return self._rng.lognormal(0, sigma, counts[0])


class Streams:
    """What ``generator(key, index)`` would draw for each of the indices."""

    def __init__(self, key: int, indices: Sequence[int] | np.ndarray) -> None:
        self.graphs = len(indices)
        self._states = stream_kernel.States(*np.zeros((len(stream_kernel.States._fields), self.graphs), np.uint64))
        self._spare_normal: list[dict[str, float]] = [{"has_gauss": 0, "gauss": 0.0}] * self.graphs
        words = [key >> shift & 0xFFFFFFFF for shift in range(0, max(key.bit_length(), 1), 32)]
        entropy, scratch = np.array([*words, 0, 0], np.uint64), np.empty((2, stream_kernel.POOL_WORDS), np.uint64)
        run_compiled(stream_kernel.seed, self._states, entropy, np.array(indices, np.uint64), *scratch)

    def uniform(self, counts: np.ndarray) -> np.ndarray:
        drawn = np.empty(counts.sum())
        run_compiled(stream_kernel.uniform, self._states, offsets(counts), drawn)
        return drawn

    def integers(self, counts: np.ndarray, most: np.ndarray) -> np.ndarray:
        drawn = np.empty(len(most), np.int64)
        run_compiled(stream_kernel.integers, self._states, offsets(counts), most, drawn)
        return drawn

    def lognormal(self, counts: np.ndarray, sigma: float) -> np.ndarray:
        """Left to NumPy, graph by graph: compiled elsewhere, its floating-point steps could round differently."""
        rng, states, drawn = generator(0, 0), self._states, []
        listed = zip(*(field.tolist() for field in states), strict=True)
        for graph, (high, low, increment_high, increment_low, _, _) in enumerate(listed):
            position = {"state": high << 64 | low, "inc": increment_high << 64 | increment_low}
            bits = {"bit_generator": "PCG64", "state": position, "has_uint32": 0, "uinteger": 0}
            rng.set_state(bits | self._spare_normal[graph])
            drawn.append(rng.lognormal(0, sigma, counts[graph]))
            after = rng.get_state(legacy=False)
            states.high[graph], states.low[graph] = divmod(after["state"]["state"], 2**64)
            self._spare_normal[graph] = {"has_gauss": after["has_gauss"], "gauss": after["gauss"]}
        return np.concatenate(drawn)
