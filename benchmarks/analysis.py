"""Statistics: against DuckDB on one thread, users' measures against the built-in ones, and two cores against one."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial

import psutil
from workload import BIASPLAN, ROWS_PER_GRAPH, SWEEP, Figure, best_seconds, command

import pipeline

# The per-graph means of the summary's four estimates, then their mean and deviation.
_QUERY = """
select family, agent, count(*) as graphs, avg(columns('^mean_')), stddev(columns('^mean_'))
from (
    select
        family, agent,
        avg((status = 'completed')::int) as mean_completed,
        avg((status = 'abandoned')::int) as mean_abandoned,
        avg(gap) as mean_gap,
        avg(gap / nullif(optimal_cost, 0)) as mean_normalised_gap
    from read_parquet(?)
    group by family, agent, graph_id
)
group by family, agent
"""
_ESTIMATES = ["completed", "abandoned", "mean_gap", "normalised_gap"]
_MEASURES = {
    "a number": "(cost(naive) - cost(doubly_naive))/R",
    "a condition": "payoff(doubly_naive) > payoff(naive)",
    "a condition on each agent": "payoff > payoff(naive)",
}


def against_duckdb() -> Iterator[Figure]:
    """In this process. Our times include the check of every file's SHA-256."""
    import duckdb

    database = duckdb.connect(config={"threads": 1})
    with tempfile.TemporaryDirectory() as store:
        command([BIASPLAN, "sweep", "graphs=20000", f"store={store}"])

        def query() -> list[tuple]:
            return database.execute(_QUERY, [f"{store}/results/*.parquet"]).fetchall()

        table = pipeline.summary(store).set_index("agent")
        for _, agent, graphs, *means in query():
            ours = table.loc[agent, ["graphs", *_ESTIMATES]]
            assert all(abs(x - y) <= 1e-9 * y for x, y in zip(ours, [graphs, *means[:4]], strict=True)), agent
        duck, summary, analyse = best_seconds(
            query, lambda: pipeline.summary(store, executor="local"), lambda: pipeline.analyse(store, executor="local")
        )
    for name, seconds, target in ("`summary`", summary, "≤ 1"), ("`analyse`", analyse, "≤ 4"):
        detail = f"{seconds:.2f} s against {duck:.2f} s for {table['rows'].sum() / 1e6:.1f} million rows"
        yield Figure(f"{name} on one core: time against DuckDB's per-graph means", seconds / duck, target, detail)


def users_measures() -> Iterator[Figure]:
    """In this process, on the default sweep. With continuous costs, a tie must be solved again."""
    continuous = ["graphs=2000", "family.effort.resolution=0", "family.strain.resolution=0"]
    for costs, overrides in ("default costs", ["graphs=20000"]), ("continuous costs", continuous):
        with tempfile.TemporaryDirectory() as store:
            command([BIASPLAN, "sweep", *overrides, f"store={store}"])
            jobs = [partial(pipeline.summary, store, measures=own, executor="local") for own in _MEASURES.values()]
            plain, *times = best_seconds(partial(pipeline.summary, store, executor="local"), *jobs, rounds=3)
        for kind, seconds in zip(_MEASURES, times, strict=True):
            measure = f"`summary` of a measure, {kind}, {costs}: time against a plain `summary`"
            yield Figure(measure, seconds / plain, "≤ 2", f"{seconds:.2f} s against {plain:.2f} s")


def analysis_on_two_cores() -> Iterator[Figure]:
    """Whole processes with the default executor, from the interpreter's start."""
    with tempfile.TemporaryDirectory() as store:
        command([BIASPLAN, *SWEEP, f"graphs={-(-200_000_000 // ROWS_PER_GRAPH)}", f"store={store}"])
        yield from _on_two_cores(store)


def _on_two_cores(store: str) -> Iterator[Figure]:
    for function, target in ("analyse", "≥ 1.7"), ("summary", ""):
        runs = [[_watched(f"pipeline.{function}({store!r})", cores) for cores in (1, 2)] for _ in range(2)]
        (one, _), (two, _) = map(min, zip(*runs, strict=True))
        measure = f"`{function}` on 200 million rows"
        yield Figure(
            f"{measure}: times faster on 2 cores than on 1", one / two, target, f"{two:.1f} s against {one:.1f} s"
        )
        peak = max(memory for run in runs for _, memory in run)
        yield Figure(f"{measure}: peak memory of all processes in GB", peak / 1e9, "≤ 2", "")
    seconds, peak = _watched(f"pipeline.summary({store!r}, measures={_MEASURES['a condition on each agent']!r})", 2)
    measure = "`summary` of a measure on 200 million rows: peak memory of all processes in GB"
    yield Figure(measure, peak / 1e9, "≤ 2", f"{seconds:.1f} s")


def _watched(call: str, cores: int) -> tuple[float, int]:
    """Seconds, and the sum of the peak resident bytes of the process and of each of its workers."""
    allowed, peaks, began = sorted(os.sched_getaffinity(0))[:cores], {}, time.perf_counter()
    words = [sys.executable, "-P", "-c", f"import pipeline; {call}"]
    with psutil.Popen(words, preexec_fn=lambda: os.sched_setaffinity(0, allowed)) as driver:
        while driver.poll() is None:
            with contextlib.suppress(psutil.Error, OSError, StopIteration):  # one has just ended
                for process in driver, *driver.children(recursive=True):
                    with open(f"/proc/{process.pid}/status") as status:
                        peaks[process.pid] = int(next(line for line in status if "VmHWM" in line).split()[1]) * 1024
            with contextlib.suppress(psutil.TimeoutExpired):
                driver.wait(0.25)
    if driver.returncode:
        raise subprocess.CalledProcessError(driver.returncode, words)
    return time.perf_counter() - began, sum(peaks.values())
