"""Random numbers for a batch of graphs, each graph drawing from a generator of its own.

A draw takes a count for each graph, and returns their numbers end to end. The numbers are those of NumPy's
``RandomState``, and the same on every processor.
"""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeAlias

import numpy as np

from biasplan.arithmetic.compiled import run_compiled
from biasplan.arithmetic.elementary import exp, log
from biasplan.errors import InputError
from biasplan.families import stream_kernel
from biasplan.model.batch import GraphBatch, offsets
from biasplan.model.graph import TaskGraph

P = ParamSpec("P")

Rng: TypeAlias = np.random.RandomState | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | int


class Draws(Protocol):
    graphs: int
    spare_normals: np.ndarray  # normals come in twos; for each graph the unused one, or NaN

    def uniform(self, counts: np.ndarray) -> np.ndarray:
        """On [0, 1)."""

    def integers(self, counts: np.ndarray, most: np.ndarray) -> np.ndarray:
        """From 0 to each entry of ``most``, inclusive."""

    def lognormal(self, counts: np.ndarray, sigma: float) -> np.ndarray:
        """With median 1."""
        return exp(sigma * self._normal(counts))

    def exponential(self, counts: np.ndarray) -> np.ndarray:
        """With mean 1."""
        return 0.0 - log(1 - self.uniform(counts))

    def _normal(self, counts: np.ndarray) -> np.ndarray:
        """Marsaglia's polar method: a uniform point in the unit disc gives two."""
        graphs, spares = np.arange(self.graphs), self.spare_normals
        has_spare = ~np.isnan(spares)
        normals, owners = [spares[has_spare]], [graphs[has_spare]]
        points_needed = (counts - has_spare + 1) // 2
        while points_needed.any():
            x, y = (2 * self.uniform(2 * points_needed) - 1).reshape(-1, 2).T
            radius_squared = x * x + y * y
            inside = (radius_squared > 0) & (radius_squared < 1)
            factor = np.sqrt(-2 * log(radius_squared[inside]) / radius_squared[inside])
            owner = np.repeat(graphs, points_needed)[inside]
            normals.append(np.column_stack([factor * y[inside], factor * x[inside]]).ravel())
            owners.append(np.repeat(owner, 2))
            points_needed = points_needed - np.bincount(owner, minlength=self.graphs)

        owner = np.concatenate(owners)
        by_graph = np.concatenate(normals)[np.argsort(owner, kind="stable")]
        drawn = np.bincount(owner, minlength=self.graphs)
        unused = (np.cumsum(drawn) - 1)[drawn > counts]
        spares = np.full(self.graphs, np.nan)
        spares[drawn > counts] = by_graph[unused]
        self.spare_normals = spares
        return np.delete(by_graph, unused)


def family(draw: Callable[Concatenate[Draws, P], GraphBatch]) -> Callable[Concatenate[Rng, P], TaskGraph]:
    """Users call a family with a generator or a seed and get one graph. Sweeps call its ``__wrapped__`` for a batch."""

    @wraps(draw, assigned=("__module__", "__name__", "__qualname__", "__doc__"))
    def one_graph(rng: Rng, *arguments: P.args, **parameters: P.kwargs) -> TaskGraph:
        return TaskGraph(draw(OneGenerator(rng), *arguments, **parameters)[0])

    return one_graph


def generator(key: int, index: int) -> np.random.RandomState:
    """The generator of graph number ``index`` of a setting."""
    return np.random.RandomState(np.random.PCG64(np.random.SeedSequence([key, index])))


def random_state(rng: Rng) -> np.random.RandomState:
    """A user's generator or seed as a ``RandomState``, whose draws NumPy keeps fixed. It advances that generator."""
    if isinstance(rng, np.random.RandomState) or rng is np.random:
        return rng  # type: ignore[return-value]
    is_seed = isinstance(rng, int | np.integer) and not isinstance(rng, bool) and rng >= 0
    if not is_seed and not isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        raise InputError(f"rng must be a NumPy Generator or RandomState, or a seed such as 0, not {rng!r}.")
    return np.random.RandomState(np.random.default_rng(rng).bit_generator)


class OneGenerator(Draws):
    graphs = 1

    def __init__(self, rng: Rng) -> None:
        self._rng = random_state(rng)

    def uniform(self, counts: np.ndarray) -> np.ndarray:
        return self._rng.random_sample(counts[0])

    def integers(self, counts: np.ndarray, most: np.ndarray) -> np.ndarray:
        return self._rng.randint(0, most + 1, dtype=np.int64)

    @property
    def spare_normals(self) -> np.ndarray:
        state = self._state()
        return np.array([state["gauss"] if state["has_gauss"] else np.nan])

    @spare_normals.setter
    def spare_normals(self, spares: np.ndarray) -> None:
        has_spare = not np.isnan(spares[0])
        state: Any = self._state() | {"has_gauss": int(has_spare), "gauss": spares[0] if has_spare else 0.0}
        self._rng.set_state(state)

    def _state(self) -> dict[str, Any]:
        return dict(self._rng.get_state(legacy=False))


class Streams(Draws):
    """What ``generator(key, index)`` would draw for each of the indices."""

    def __init__(self, key: int, indices: Sequence[int] | np.ndarray) -> None:
        self.graphs = len(indices)
        self.spare_normals = np.full(self.graphs, np.nan)
        self._states = stream_kernel.States(*np.zeros((len(stream_kernel.States._fields), self.graphs), np.uint64))
        key_words = [key >> shift & 0xFFFFFFFF for shift in range(0, max(key.bit_length(), 1), 32)]
        entropy = np.array([*key_words, 0, 0], np.uint64)
        pool, seeds = np.empty((2, stream_kernel.POOL_WORDS), np.uint64)
        run_compiled(stream_kernel.seed, self._states, entropy, np.array(indices, np.uint64), pool, seeds)

    def uniform(self, counts: np.ndarray) -> np.ndarray:
        drawn = np.empty(counts.sum())
        run_compiled(stream_kernel.uniform, self._states, offsets(counts), drawn)
        return drawn

    def integers(self, counts: np.ndarray, most: np.ndarray) -> np.ndarray:
        drawn = np.empty(len(most), np.int64)
        run_compiled(stream_kernel.integers, self._states, offsets(counts), most, drawn)
        return drawn
