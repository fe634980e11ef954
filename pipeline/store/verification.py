"""Recomputes stored rows from the stored graphs and exact parameters, by code that did not make them."""

import random
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

import pyarrow.parquet as pq

from biasplan.errors import TooLargeError
from biasplan.exact import from_text, rounded
from biasplan.model.agents import Status, is_users
from biasplan.model.bounds import Run, gap_bound
from biasplan.model.graph import TaskGraph
from biasplan.solvers.single import solve_run
from pipeline.store.coverage import Coverage
from pipeline.store.reading import stored_graph
from pipeline.store.snapshot import Snapshot

_HAIR = Fraction(1, 10**30)


@dataclass
class Audit:
    agreed: int = 0
    too_large: int = 0
    of_users_agents: int = 0
    problems: list[str] = field(default_factory=list)


def audit(view: Snapshot, sample: int, seed: int, budget: int) -> Audit:
    found = Audit()
    for table, faults_of in ("results", _result_faults), ("rewards", _reward_faults):
        described = _distinct_rows(view, table)
        if described != view.rows(table):
            found.problems.append(f"{table} has {view.rows(table):,} rows, but its records describe {described:,}")
        for row in _sample(view, table, sample, random.Random(seed)):
            if is_users(row["agent"]):
                found.of_users_agents += 1
                continue
            try:
                faults = faults_of(stored_graph(view, row["graph_id"]), row, budget)
            except TooLargeError:
                found.too_large += 1
                continue
            where = " ".join(f"{key}={row[key]}" for key in ("graph_id", "agent", "b", "lam", "reward") if key in row)
            found.problems += [f"{where}: {fault}" for fault in faults]
            if not faults:
                found.agreed += 1
    return found


def _distinct_rows(view: Snapshot, table: str) -> int:
    seen = Coverage([], {})
    blocks = (block for block in view.whole.blocks if block.table == table)
    return sum(new.block.rows for block in blocks for new in seen.claim(block))


def _independent_run(graph: TaskGraph, row: dict[str, Any], reward: Fraction, budget: int) -> Run:
    """The row's agent, by the paper's Algorithm 1 or, where its table is too large, by Algorithm 2."""
    b, lam = from_text(row["b_exact"]), from_text(row["lam_exact"])
    run = partial(solve_run, graph, row["agent"], b=b, lam=lam, reward=reward, ties=row["ties"], memory_budget=budget)
    try:
        return run(solver="table")
    except TooLargeError:
        return run(solver="recursive")


def _result_faults(graph: TaskGraph, row: dict[str, Any], budget: int) -> list[str]:
    run = _independent_run(graph, row, from_text(row["reward_exact"]), budget)
    bound = gap_bound(row["agent"], run)
    right: dict[str, Any] = {
        name: rounded(getattr(run, name)) for name in ("reward", "cost", "payoff", "optimal_cost", "gap")
    }
    right |= {
        "gap_bound": rounded(bound),
        "b": rounded(from_text(row["b_exact"])),
        "lam": rounded(from_text(row["lam_exact"])),
        "status": _status(run),
        "steps": run.steps,
        "switches": run.switches,
        "edges": len(graph.edges),
    }
    faults = [f"{name} is {row[name]}, but should be {value}" for name, value in right.items() if row[name] != value]
    if run.gap > bound:
        faults.append("the gap breaks its proven bound")
    return faults


def _status(run: Run) -> Status:
    if run.completed:
        return Status.COMPLETED
    return Status.ABANDONED if run.steps else Status.NEVER_STARTED


def _reward_faults(graph: TaskGraph, row: dict[str, Any], budget: int) -> list[str]:
    """Each threshold must suffice, and a reward a hair below it must not."""

    def completes(reward: Fraction) -> bool:
        return _independent_run(graph, row, reward, budget).completed

    faults = []
    for name in "least_reward", "safe_reward":
        reward = from_text(row[f"{name}_exact"])
        less_suffices = reward > 0 and completes(reward * (1 - _HAIR))
        if less_suffices or not completes(reward) or row[name] != rounded(reward):
            faults.append(f"{name} is {row[name]}, but completion does not begin there")
    return faults


def _sample(view: Snapshot, table: str, size: int, rng: random.Random) -> Iterator[dict[str, Any]]:
    """Rows drawn uniformly, reading only the row groups that hold them."""
    total = view.rows(table)
    places = sorted(rng.sample(range(total), min(size, total)))
    start = 0
    for path in view.files(table):
        with pq.ParquetFile(path) as file:
            for group in range(file.num_row_groups):
                stop = start + file.metadata.row_group(group).num_rows
                chosen = places[bisect_left(places, start) : bisect_left(places, stop)]
                if chosen:
                    yield from file.read_row_group(group).take([place - start for place in chosen]).to_pylist()
                start = stop
