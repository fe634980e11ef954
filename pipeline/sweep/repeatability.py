"""Makes sure that a plug-in draws the same graphs in every process.

The usual cause of a difference is a set of strings, whose order Python changes with each start. That cannot be set in
a running process, nor on a cluster's workers, so such a plug-in is refused: before the sweep, by drawing under other
hash seeds, and during it, by each worker.
"""

import os
import pickle
import time
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.model.graph import TaskGraph, content_hash
from pipeline.compose.checks import Problems
from pipeline.errors import WorkError
from pipeline.executors.shipping import in_words
from pipeline.plugins import pickling
from pipeline.plugins.functions import find_function, mentions_sets
from pipeline.plugins.hash_seeds import answers_under
from pipeline.sweep.graph_sources import PlugIn

# A set of two strings keeps its order under another seed half the time, so code that has sets gets more seeds.
_SEEDS = 2
_SEEDS_WITH_SETS = 8
_GRAPHS = 16
_DRAWING_SECONDS = 0.2

_confirmed: set[tuple[str, str]] = set()  # the streams and first graphs that this process has checked


class _Drawn(NamedTuple):
    """One graph, as a new process drew it."""

    place: int  # of the plug-in
    number: int
    content_hash: str


@dataclass(frozen=True, kw_only=True)
class GuardedPlugIn(PlugIn):
    """It draws only in a process whose first graph has the content hash ``first_graph``, as the driver's had."""

    target: str
    first_graph: str

    def draw(self, index: int) -> TaskGraph:
        if (self.stream, self.first_graph) not in _confirmed:
            self._check_first_graph()
            _confirmed.add((self.stream, self.first_graph))
        return super().draw(index)

    def _check_first_graph(self) -> None:
        try:
            first = super().draw(0)
        except (FileNotFoundError, ModuleNotFoundError) as error:
            raise WorkError(
                f"{self.target} works where the command runs, but {in_words(error)}. Your modules are sent along; "
                "put data files on every node under the same path, and install libraries there."
            ) from None
        if content_hash(first) != self.first_graph:
            raise InputError(_complaint(self.target))


def check_repeatable(draws: list[GuardedPlugIn]) -> None:
    """Refuse those that draw otherwise under other hash seeds, unless the user has fixed the seed."""
    if not draws or os.environ.get("PYTHONHASHSEED", "").isdecimal():
        return
    targets = dict.fromkeys(draw.target for draw in draws)
    has_sets = any(mentions_sets(find_function(target)) for target in targets)
    first_hashes = {(place, 0): draw.first_graph for place, draw in enumerate(draws)}
    answered = set()
    job = partial(_first_graphs, [_packed(draw) for draw in draws])
    for seed in range(1, _SEEDS_WITH_SETS if has_sets else _SEEDS, 2):  # two processes at a time
        problems = Problems()
        for graph in answers_under([seed, seed + 1], job):
            target = draws[graph.place].target
            answered.add(target)
            first_hash = first_hashes.setdefault((graph.place, graph.number), graph.content_hash)
            if graph.content_hash != first_hash:
                problems.add(_complaint(target))
        problems.refuse()
    for target in targets.keys() - answered:
        warnings.warn(
            f"{target} does not load in a new process, so it is not checked to draw alike there.", stacklevel=2
        )


def _first_graphs(packed_draws: list[bytes]) -> Iterator[_Drawn]:
    """In the new process: graph 0 of each plug-in, then graph 1, and so on while there is time."""
    draws = {}
    for place, packed in enumerate(packed_draws):
        with suppress(Exception):
            draws[place] = pickle.loads(packed)
    cpu_deadline = time.process_time() + _DRAWING_SECONDS
    wall_deadline = time.monotonic() + 10 * _DRAWING_SECONDS
    for index in range(_GRAPHS):
        for place, draw in draws.items():
            with suppress(Exception):  # the sweep reports a graph that fails
                yield _Drawn(place, index, content_hash(PlugIn.draw(draw, index)))
        if time.process_time() > cpu_deadline or time.monotonic() > wall_deadline:
            return


def _packed(draw: GuardedPlugIn) -> bytes:
    try:
        return pickling.dumps(draw)
    except Exception:  # an open file, say
        return b""


def _complaint(target: str) -> str:
    return (
        f"{target} draws other graphs in another process. If it goes through a set, whose order changes with each "
        "start of Python, write sorted(...) around the set. Draw only from its rng or seed argument."
    )
