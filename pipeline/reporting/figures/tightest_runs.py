"""The run that came nearest to each bound: its drawing, and the command that explains it."""

import shlex
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from biasplan.exact import as_decimal, from_text
from biasplan.model.bounds import BOUNDS
from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.presentation.drawing.shapes import can_draw, drawing_of
from biasplan.presentation.drawing.to_matplotlib import as_figure
from biasplan.presentation.figures.style import MATPLOTLIB_LOCK
from biasplan.solvers.single import solve
from pipeline.store.reading import stored_graphs
from pipeline.store.snapshot import Snapshot


class _Run(NamedTuple):
    graph_id: str
    agents: tuple[str, str]  # the rival first
    b: str
    lam: str
    reward: str
    ties: str


class TightestRun(NamedTuple):
    row: dict[str, Any]  # of the table ``tightest``
    point: str
    command: str
    drawing: Figure | None  # bounds that are tightest on one run share it


def tightest_runs(view: Snapshot, tightest: pd.DataFrame, width: float) -> list[TightestRun]:
    rows = tightest.to_dict("records")
    graphs = stored_graphs(view, {row["graph_id"] for row in rows})
    runs = [_run(row) for row in rows]
    drawings = {run: _drawing(graphs[run.graph_id], run, 72 * width) for run in set(runs)}
    found = []
    for row, run in zip(rows, runs, strict=True):
        b, lam, reward = (as_decimal(from_text(text)) for text in (run.b, run.lam, run.reward))
        flags = ["--b", run.b, "--lam", run.lam, "--reward", run.reward, "--ties", run.ties]
        command = ["biasplan", "explain", str(view.root), run.graph_id, *flags, "--agent", ",".join(run.agents)]
        point = f"b = {b}, λ = {lam} and R = {reward}"
        found.append(TightestRun(row, point, shlex.join(command), drawings[run]))
    return found


def _run(row: dict[str, Any]) -> _Run:
    rival = BOUNDS[row["bound"]].rival or "optimal"
    return _Run(
        row["graph_id"], (rival, row["agent"]), row["b_exact"], row["lam_exact"], row["reward_exact"], row["ties"]
    )


def _drawing(graph: TaskGraph, run: _Run, width: float) -> Figure | None:
    if not can_draw(arrays_of(graph)):
        return None
    b, lam, reward = map(from_text, (run.b, run.lam, run.reward))
    outcomes = {agent: solve(graph, agent, b=b, lam=lam, reward=reward, ties=run.ties) for agent in run.agents}
    with MATPLOTLIB_LOCK:
        return as_figure(drawing_of(arrays_of(graph), outcomes, width), width)
