"""Reading large graph files, against the release."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from workload import Figure, command, released

EDGES = 10_000_000

_READ = """
import hashlib, json, sys, time
began = time.perf_counter()
import biasplan
graph = biasplan.read_graph(sys.argv[1])
seconds = time.perf_counter() - began
peak = int(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1]) * 1024 / 1e9
arrays = graph._arrays
digest = hashlib.sha256(repr((graph.nodes, graph.source, graph.target, arrays.denominator)).encode())
for column in arrays.tails, arrays.heads, arrays.costs:
    digest.update(column.tobytes())
print(json.dumps([seconds, peak, digest.hexdigest()]))
"""


def large_files(edges: int = EDGES) -> Iterator[Figure]:
    """Each file is read once by each version, in a new process. The times include the imports."""
    with tempfile.TemporaryDirectory() as folder:
        for shape, write in ("shuffled CSV", _write_shuffled), ("chain", _write_chain):
            path = Path(folder, "graph.txt")
            write(path, edges)
            words = [sys.executable, "-c", _READ, str(path)]
            seconds, peak, graph = json.loads(command(words))
            old_seconds, old_peak, old_graph = json.loads(command(words, env=released()))
            if graph != old_graph:
                raise RuntimeError(f"the release reads another graph from the {shape}")
            what = f"reading {edges:,} edges ({shape}, {path.stat().st_size / 1e6:.0f} MB)"
            detail = f"{seconds:.1f} s against {old_seconds:.0f} s"
            yield Figure(f"{what}: speed against the release", old_seconds / seconds, "≥ 5", detail)
            yield Figure(f"{what}: peak memory in GB", peak, "≤ 3", f"the release needs {old_peak:.1f}")


def _write_shuffled(path: Path, edges: int) -> None:
    """Ten edges a node: a chain, and edges that skip ahead, in random order."""
    rng, nodes = np.random.RandomState(0), edges // 10
    tails = np.arange(edges) % nodes
    heads = np.minimum(tails + np.where(np.arange(edges) < nodes, 1, rng.randint(1, 1000, edges)), nodes)
    order = rng.permutation(edges)
    table = pa.table({"source": tails[order], "target": heads[order], "cost": rng.randint(1, 1000, edges)})
    pyarrow.csv.write_csv(table, path)


def _write_chain(path: Path, edges: int) -> None:
    """A node for every edge, which is the hardest case for names. Separated by spaces, without a header."""
    tails = np.arange(edges)
    table = pa.table({"source": tails, "target": tails + 1, "cost": tails % 9 + 1})
    pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(include_header=False, delimiter=" "))
