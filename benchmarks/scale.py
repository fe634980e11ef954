"""Large stores: the driver's memory and time, the report's, and the choice of aggregation engine."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pyarrow.parquet as pq
from workload import BIASPLAN, ROWS_PER_GRAPH, SWEEP, Figure, best_seconds, command, peak_memory


def large_stores() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        stores = {f"{folder}/{millions}": -(-millions * 10**6 // ROWS_PER_GRAPH) for millions in (20, 200)}
        (_, small), (_, large) = (peak_memory([*SWEEP, f"graphs={n}", f"store={store}"]) for store, n in stores.items())
        detail = f"{large:.0f} MB against {small:.0f} MB"
        yield Figure("driver's peak memory: 200 million rows against 20 million", large / small, "≤ 1.5", detail)
        (quick, _), (slow, peak) = (peak_memory(["report", store]) for store in stores)
    yield Figure("report on 200 million rows: peak memory in GB", peak / 1000, "≤ 2", f"{slow:.0f} s")
    yield Figure(
        "report: time at 200 million rows against 20 million", slow / quick, "≤ 11", f"{quick:.0f} s at 20 million"
    )


def engines() -> Iterator[Figure]:
    """The report's core step: read 2 million rows once, and reduce them to per-graph sums in four ways."""
    import duckdb

    groupings = [["agent"], ["agent", "b", "lam"], ["agent", "reward_ratio"], ["agent", "b", "lam", "nodes"]]
    values = ["gap", "cost", "payoff"]
    columns = ["graph_index", "agent", "b", "lam", "reward_ratio", "nodes", *values]
    with tempfile.TemporaryDirectory() as folder:
        command([BIASPLAN, *SWEEP, "graphs=650", "executor=local", f"store={folder}"])

        def arrow() -> None:
            rows = pq.read_table(
                Path(folder, "results"), columns=columns, read_dictionary=["agent"]
            ).unify_dictionaries()
            for keys in groupings:
                rows.group_by(["graph_index", *keys], use_threads=False).aggregate([(value, "sum") for value in values])

        def duck() -> None:
            # Like Arrow above, on one thread: the order of a parallel float sum differs from run to run.
            database = duckdb.connect(config={"threads": 1})
            database.execute(
                f"create table t as select {', '.join(columns)} from read_parquet(?)", [f"{folder}/results/*"]
            )
            for keys in groupings:
                sums = ", ".join(f"sum({value})" for value in values)
                database.execute(f"select graph_index, {', '.join(keys)}, {sums} from t group by all").fetchnumpy()

        ours, other = best_seconds(arrow, duck)
    yield Figure("aggregation: DuckDB's time against Arrow's", other / ours, "", f"{other:.2f} s against {ours:.2f} s")
