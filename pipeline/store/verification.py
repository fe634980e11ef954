"""Recomputes stored rows from the stored graphs and exact parameters, by code that did not make them."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import pyarrow.parquet as pq

from biasplan.errors import TooLargeError
from biasplan.exact import from_text, rounded
from biasplan.model.agents import Status
from biasplan.model.bounds import Run, gap_bound
from biasplan.model.graph import TaskGraph
from biasplan.solvers.single import solve_run
from pipeline.store.coverage import Coverage
from pipeline.store.reading import stored_graph
from pipeline.store.snapshot import Snapshot


@dataclass
class Audit:
    agreed: int = 0
    too_large: int = 0
    problems: list[str] = field(default_factory=list)


def audit(view: Snapshot, sample: int, seed: int, budget: int) -> Audit:
    found, seen = Audit(), Coverage([], {})
    for table, check in ("results", _result_faults), ("rewards", _reward_faults):
        distinct = sum(new.rows for b in view.whole.blocks if b.table == table for new, _ in seen.claim(b))
        if distinct != view.rows(table):
            found.problems.append(f"{table} has {view.rows(table):,} rows, but its records describe {distinct:,}")
        for row in _sample(view, table, sample, random.Random(seed)):
            try:
                faults = check(stored_graph(view, row["graph_id"]), row, budget)
            except TooLargeError:
                found.too_large += 1
                continue
            where = " ".join(f"{key}={row[key]}" for key in ("graph_id", "agent", "b", "lam", "reward") if key in row)
            found.problems += [f"{where}: {fault}" for fault in faults]
            found.agreed += not faults
    return found


def run_of_row(graph: TaskGraph, row: dict[str, Any], reward: Fraction | None = None, **options: Any) -> Run:
    """The exact walk behind a row."""
    point = {"b": from_text(row["b_exact"]), "lam": from_text(row["lam_exact"]), "ties": row["ties"]}
    return solve_run(
        graph, row["agent"], reward=from_text(row["reward_exact"]) if reward is None else reward, **point, **options
    )


def _independent_run(graph: TaskGraph, row: dict[str, Any], budget: int, reward: Fraction | None = None) -> Run:
    try:
        return run_of_row(graph, row, reward, solver="table", memory_budget=budget)
    except TooLargeError:
        return run_of_row(graph, row, reward, solver="recursive", memory_budget=budget)


def _result_faults(graph: TaskGraph, row: dict[str, Any], budget: int) -> list[str]:
    run = _independent_run(graph, row, budget)
    exact = {name: getattr(run, name) for name in ("reward", "cost", "payoff", "optimal_cost", "gap")}
    exact |= {
        "gap_bound": gap_bound(row["agent"], run),
        "b": from_text(row["b_exact"]),
        "lam": from_text(row["lam_exact"]),
    }
    status = Status.COMPLETED if run.completed else Status.ABANDONED if run.steps else Status.NEVER_STARTED
    right = {name: rounded(value) for name, value in exact.items()}
    right |= {"status": status, "steps": run.steps, "switches": run.switches, "edges": len(graph.edges)}  # type: ignore[dict-item]
    faults = [f"{name} is {row[name]}, but should be {value}" for name, value in right.items() if row[name] != value]
    return faults + ["the gap breaks its proven bound"] * (run.gap > exact["gap_bound"])


def _reward_faults(graph: TaskGraph, row: dict[str, Any], budget: int) -> list[str]:
    """Each threshold must suffice, and a reward a hair below it must not."""
    faults = []
    for name in "least_reward", "safe_reward":
        reward = from_text(row[f"{name}_exact"])
        below = reward > 0 and _independent_run(graph, row, budget, reward * (1 - Fraction(1, 10**30))).completed
        if below or not _independent_run(graph, row, budget, reward).completed or row[name] != rounded(reward):
            faults.append(f"{name} is {row[name]}, but completion does not begin there")
    return faults


def _sample(view: Snapshot, table: str, size: int, rng: random.Random) -> Iterator[dict[str, Any]]:
    """Rows drawn uniformly, reading only the row groups that hold them."""
    total = view.rows(table)
    places, passed = sorted(rng.sample(range(total), min(size, total)), reverse=True), 0
    for path in view.files(table):
        with pq.ParquetFile(path) as file:
            for group in range(file.num_row_groups):
                start, passed, chosen = passed, passed + file.metadata.row_group(group).num_rows, []
                while places and places[-1] < passed:
                    chosen.append(places.pop() - start)
                if chosen:
                    yield from file.read_row_group(group).take(chosen).to_pylist()
