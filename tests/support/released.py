"""Sweeps whose stores are pinned, row for row, to those of release 1b103c4.

Run as a script under that release, this prints tests/data/released_stores.json.
"""

import contextlib
import hashlib
import json
import shlex
import sys
import tempfile
from pathlib import Path

import pyarrow.parquet as pq

from pipeline.cli import main

_ALL = "-m family=layered,random_dag,deadline,series_parallel,fan"
_COSTED = "-m family=layered,random_dag,series_parallel"
_POINT = "grid.b=2 grid.lam=1/2 grid.reward_ratio=1.5"
SWEEPS = [
    f"{_ALL} graphs=12 reward_sets=true 'grid.ties=[procrastinate,eager]'",
    f"{_ALL} graphs=200 seed=7 {_POINT}",
    f"{_ALL} graphs=9 'grid.reward=[0,1/3,150]' 'grid.b=[1,1.01]' 'grid.agents=[aware:1/3,believes:3:2,naive]'",
    f"{_COSTED} graphs=12 {_POINT} 'family.costs.kind=[uniform,rising,lognormal]' 'family.costs.free_share=[0,0.3]'",
    f"{_COSTED} graphs=10 {_POINT} 'family.costs.high=[0,4294967295,4294967296,2e15]' family.costs.power=0.7",
    f"{_COSTED} graphs=10 {_POINT} family.costs.high=4e18 family.costs.resolution=2 reward_sets=true",
    f"{_COSTED} graphs=10 {_POINT} family.costs.kind=lognormal family.costs.resolution=3/700000 family.costs.high=0",
    f"family=deadline graphs=12 {_POINT} 'family.effort.kind=[rising,lognormal]'"
    " 'family.strain.kind=[rising,lognormal]' 'family.most_per_week=[1,2]'"
    " family.effort.free_share=0.2 family.strain.resolution=2/3",
    f"family=deadline graphs=10 {_POINT} family.effort.high=4e18 family.strain.high=1e18",
    f"family=fan graphs=10 {_POINT} 'family.n=[1,52]' 'family.growth=[0,2]' 'family.resolution=[3,0.001]'",
    f"family=layered graphs=10 {_POINT} 'family.layers=[1,3]' 'family.width=[1,7]' 'family.degree=[1,9]'",
    f"family=random_dag graphs=10 {_POINT} 'family.n=[2,9]' 'family.reach=[1,20]' 'family.p=[0,1/3,1]'",
    f"family=series_parallel graphs=10 {_POINT} 'family.n=[1,2,300]' 'family.series_share=[0,0.5,1]'",
    "-m family=tight_fan,ladder,gym,course,relapse,rescue grid=constructions reward_sets=true",
]


def digests(line, store):
    """For each table, its number of rows and a hash of them in any order."""
    with contextlib.redirect_stdout(sys.stderr):
        assert main(["sweep", *shlex.split(line), "executor=local", f"store={store}"]) == 0
    found = {}
    for table in "results", "graphs", "rewards":
        rows = pq.read_table(Path(store, table)).to_pydict() if Path(store, table).exists() else {}
        lines = [*map(repr, zip(*rows.values(), strict=True))]
        lines = sorted(set(lines) if table == "graphs" else lines)  # each part has its own copy of a graph
        found[table] = f"{len(lines)} {hashlib.sha256(repr((list(rows), lines)).encode()).hexdigest()[:16]}"
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print(json.dumps([digests(line, f"{folder}/{place}") for place, line in enumerate(SWEEPS)], indent=0))
