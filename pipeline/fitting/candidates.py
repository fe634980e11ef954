"""The tasks that ``choose`` picks from: each graph of some files, folders or families, at each reward."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from biasplan.errors import InputError
from biasplan.fitting.choosing import Candidate
from biasplan.grids.grid import Grid
from biasplan.model.graph import TaskGraph
from biasplan.solvers.single import optimal_cost
from pipeline.console import counted, say

Origin = Path | str  # a graph's file, or a name for a graph that a family drew

_OVERRIDE = re.compile(r"[+~]*family(\.[^=]+)?=")


def gather_candidates(
    sources: Sequence[str], grid: Grid, read_graph: Callable[[Path], TaskGraph], *, graphs: int, seed: int
) -> dict[Candidate, Origin]:
    """A source is a path or a sweep's override of the family, which then draws so many ``graphs``."""
    overrides = [source for source in sources if _OVERRIDE.match(source) and not Path(source).exists()]
    files = [file for source in sources if source not in overrides for file in _files_in(Path(source))]
    found: list[tuple[Origin, TaskGraph, Grid]] = [(file, read_graph(file), grid) for file in files]
    if overrides:
        found += _drawn(overrides, grid, graphs, seed)

    candidates: dict[Candidate, Origin] = {}
    free = 0
    for origin, graph, own_grid in found:
        rewards = [reward for reward in own_grid.rewards_at(optimal_cost(graph)) if reward > 0]
        free += not rewards
        for reward in rewards:
            candidates.setdefault(Candidate(graph, reward), origin)
    if not candidates:
        raise InputError("every graph has a free path, so a multiple of its cost is no reward. Give --reward.")
    if free:
        say(f"warning: left out {counted(free, 'graph')} whose cheapest path is free. Give --reward to include them")
    return candidates


def _files_in(source: Path) -> list[Path]:
    if source.is_file():
        return [source]
    if not source.is_dir():
        raise InputError(f"there is no file or folder {source}. For a family, write as in family=layered.")
    files = sorted(path for path in source.iterdir() if path.is_file() and not path.name.startswith((".", "~$")))
    if not files:
        raise InputError(f"the folder {source} has no files. Give one that holds graphs.")
    return files


def _drawn(overrides: list[str], grid: Grid, graphs: int, seed: int) -> Iterator[tuple[Origin, TaskGraph, Grid]]:
    """They are the graphs that a sweep has under the same numbers. A construction brings its own reward."""
    from pipeline.compose.jobs import Call, compose
    from pipeline.sweep.settings import requests

    for key, uses in Counter(override.partition("=")[0] for override in overrides).items():
        if uses > 1:  # Hydra would keep only the last
            raise InputError(f"{key} is given {uses} times. For several values, write {key}=A,B.")
    configs = compose(Call("config", overrides, multirun=True)).configs
    wanted = [request for config in configs for request in requests(config["family"], seed, graphs, grid)]
    settings_of = Counter(request.setting.description["family"] for request in wanted)
    for setting, count, own_grid in wanted:
        family = setting.description["family"]
        for number in range(count):
            name = number if settings_of[family] == 1 else f"{setting.id}-{number}"  # its graph_id in a store
            yield f"{family} {name}", setting.graph(number), own_grid
