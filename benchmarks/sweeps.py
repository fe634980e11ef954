"""Whole commands against what they cannot avoid."""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from itertools import count, product
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
from workload import (
    BIASPLAN,
    LAST_RELEASE,
    RELEASE,
    ROWS_PER_GRAPH,
    SWEEP,
    Figure,
    SweepTime,
    best_seconds,
    check_equal,
    command,
    micros_a_graph,
    released,
    time_sweep,
)

from pipeline.cli import main
from pipeline.executors.host import usable_cpus
from pipeline.store.tables import SCHEMAS, writer_options

_FAMILIES = "deadline", "layered", "random_dag", "series_parallel", "fan"
_EMPTY_HYDRA_APP = """
import hydra
hydra.main(version_base="1.3", config_path=None)(lambda config: None)()
"""


class Workload(NamedTuple):
    name: str
    families: Sequence[str]
    overrides: Sequence[str]
    graphs: int  # of each family
    rows: int  # of each graph
    target: str  # against the first release

    @property
    def words(self) -> list[str]:
        return ["-m", f"family={','.join(self.families)}", *self.overrides]


_POINT = ["grid.b=2", "grid.lam=1/2", "grid.reward_ratio=1.5"]
_SETS = ["grid=fine", "reward_sets=true"]
WORKLOADS = (
    Workload("five default families on the default grid", _FAMILIES, [], 4000, 360, "≥ 2.5"),
    Workload("five default families on one grid point", _FAMILIES, _POINT, 8000, 6, "≥ 6"),
    Workload("five default families on the fine grid", _FAMILIES, ["grid=fine"], 300, 3072, ""),
    Workload("five default families on the fine grid, reward_sets=true", _FAMILIES, _SETS, 300, 3072, "≥ 10"),
    Workload("the standard workload, reward_sets=true", ["layered"], [*SWEEP[2:-1], *_SETS], 300, 3072, "≥ 10"),
)


def default_workloads() -> Iterator[Figure]:
    """The default families on one core, beside the releases. The stores must be equal, row for row."""
    for workload in WORKLOADS:
        times: dict[str, list[SweepTime]] = {"ours": [], RELEASE: [], LAST_RELEASE: []}
        with tempfile.TemporaryDirectory() as folder:
            for turn, (side, own) in product(range(4), times.items()):
                env = None if side == "ours" else released(side)
                own.append(time_sweep(f"{folder}/{side}{turn}", workload.graphs, workload.words, env=env))
            check_equal(Path(folder, "ours0"), Path(folder, f"{RELEASE}0"))
        ours, first, last = (micros_a_graph(own, len(workload.families) * workload.graphs) for own in times.values())
        detail = (
            f"{ours:,.0f} against {first:,.0f} µs a graph, and {last:,.0f} at {LAST_RELEASE}; "
            f"{workload.rows / ours:.2g} million rows a second"
        )
        yield Figure(f"{workload.name}: times faster than {RELEASE}", first / ours, workload.target, detail)


def against_pyarrow() -> Iterator[Figure]:
    """The sweep runs in this process, from its config to its closing table, so only Python's start-up is left out."""
    graphs, cores, numbers = 5000, os.sched_getaffinity(0), count()
    os.sched_setaffinity(0, [min(cores)])
    with tempfile.TemporaryDirectory() as folder, open(os.devnull, "w") as nowhere:

        def sweep() -> None:
            with redirect_stdout(nowhere), redirect_stderr(nowhere):
                if main([*SWEEP, f"graphs={graphs}", "executor=local", f"store={folder}/{next(numbers)}"]):
                    raise RuntimeError("the sweep failed")

        sweep()
        text = [field.name for field in SCHEMAS["results"] if pa.types.is_dictionary(field.type)]
        files = [pq.ParquetFile(path, read_dictionary=text) for path in Path(folder, "0", "results").iterdir()]
        groups = [
            file.read_row_group(at).cast(SCHEMAS["results"]) for file in files for at in range(file.num_row_groups)
        ]

        def write() -> None:
            with pq.ParquetWriter(f"{folder}/alone.parquet", SCHEMAS["results"], **writer_options("results")) as writer:
                for group in groups:
                    writer.write_table(group)

        ours, theirs = (graphs * ROWS_PER_GRAPH / seconds / 1e6 for seconds in best_seconds(sweep, write, rounds=3))
    os.sched_setaffinity(0, cores)
    detail = f"{ours:.2f} against {theirs:.2f} million rows a second"
    yield Figure("whole sweep on one core: rate against pyarrow alone", ours / theirs, "≥ 0.3334", detail)


def two_cores() -> Iterator[Figure]:
    """The whole command, Ray's start included, with all its processes held to one core and then two."""
    graphs, seconds = 200_000, []
    for cores in 1, 2:
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            command([BIASPLAN, *SWEEP, f"graphs={graphs}", "executor=ray", f"store={folder}"], cores=cores)
            seconds.append(time.perf_counter() - began)
    detail = f"{seconds[0]:.0f} s against {seconds[1]:.0f} s for {graphs * ROWS_PER_GRAPH / 1e6:.0f} million rows"
    yield Figure("Ray on 2 cores: times faster than on 1", seconds[0] / seconds[1], "≥ 1.8", detail)


def default_executor() -> Iterator[Figure]:
    """Whole commands, with warm caches: ``executor=auto`` against the better choice for a short and a long sweep."""
    numbers = count()
    with tempfile.TemporaryDirectory() as folder:

        def sweep(*overrides: str) -> None:
            store = Path(folder, str(next(numbers)))
            command([BIASPLAN, "sweep", *overrides, f"store={store}"])
            shutil.rmtree(store)

        sweep("executor=local")
        auto, local = best_seconds(sweep, partial(sweep, "executor=local"), rounds=7)
        detail = f"{auto:.2f} s against {local:.2f} s"
        yield Figure("the default sweep: time against executor=local", auto / local, "≤ 1.2", detail)

        # One core's rate gives the graphs that take about a minute on all.
        (sample,) = best_seconds(partial(sweep, "graphs=41000", "executor=local"), rounds=1)
        graphs = round(55 * usable_cpus() * 40_000 / (sample - local), -3)
        long_sweep = partial(sweep, f"graphs={graphs:.0f}")
        auto, ray = best_seconds(long_sweep, partial(long_sweep, "executor=ray"), rounds=2)
        detail = f"{auto:.0f} s against {ray:.0f} s for {graphs:,.0f} graphs"
        yield Figure("a sweep of a minute: time against executor=ray", auto / ray, "≤ 1.1", detail)


def unrelated_sweeps() -> Iterator[Figure]:
    """What the machine allows ``two_cores``: its cores may share caches and memory, or be threads of one."""
    numbers = count()
    with tempfile.TemporaryDirectory() as folder:

        def sweeps(at_once: int) -> None:
            words = [BIASPLAN, *SWEEP, "graphs=10000", "executor=local"]
            with ThreadPoolExecutor() as pool:
                list(pool.map(command, [[*words, f"store={folder}/{next(numbers)}"] for _ in range(at_once)]))

        one, two = best_seconds(lambda: sweeps(1), lambda: sweeps(2), rounds=3)
    detail = f"{two:.1f} s for both against {one:.1f} s for one"
    yield Figure("two unrelated local sweeps at once: times the rate of one", 2 * one / two, "", detail)


def many_settings() -> Iterator[Figure]:
    numbers = count()
    lists = [f"family.layers={list(range(2, 22))}", f"family.width={list(range(1, 11))}", "graphs=5"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "empty.py").write_text(_EMPTY_HYDRA_APP)

        def sweep(executor: str) -> None:
            command(
                [BIASPLAN, "sweep", "family=layered", *lists, f"executor={executor}", f"store={folder}/{next(numbers)}"]
            )

        def hydra() -> None:
            command([sys.executable, "empty.py", "-m", "+job=range(200)"], cwd=folder)

        theirs, local, ray = best_seconds(hydra, lambda: sweep("local"), lambda: sweep("ray"), rounds=2)
    measure = "200 settings in one job, executor={}: times faster than 200 empty Hydra jobs"
    yield Figure(measure.format("local"), theirs / local, "≥ 10", f"{local:.2f} s against {theirs:.1f} s")
    yield Figure(measure.format("ray"), theirs / ray, "", f"{ray:.2f} s, most of it Ray's start")


def start_up() -> Iterator[Figure]:
    gym = Path(__file__).parent.parent / "tests" / "data" / "gym.csv"
    commands = {
        "--help": [BIASPLAN, "--help"],
        "solve gym.csv": [BIASPLAN, "solve", str(gym), "--b", "2", "--lam", "1/2", "--reward", "19"],
    }
    for name, words in commands.items():
        with tempfile.TemporaryDirectory() as empty:
            cold = {"NUMBA_CACHE_DIR": empty}
            pandas, ours, last = best_seconds(
                partial(command, [sys.executable, "-c", "import pandas"]),
                partial(command, words, env=os.environ | cold),
                partial(command, words, env=released(LAST_RELEASE) | cold),
                rounds=9,
            )
            if os.listdir(empty):
                raise RuntimeError("something was compiled")
        detail = f"{ours:.3f} s against {pandas:.3f} s, and {last:.3f} s at {LAST_RELEASE}; nothing compiled"
        yield Figure(f"biasplan {name}: time against import pandas", ours / pandas, "≤ 1", detail)
