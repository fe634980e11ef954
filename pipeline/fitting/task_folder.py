"""Writes the chosen graphs, their rewards, and a table of simulated walks on which to try ``fit``."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from biasplan.errors import InputError
from biasplan.exact import as_decimal, exact
from biasplan.files import write_csv
from biasplan.files.tables.table import kept_as_text
from biasplan.fitting.choosing import Candidate
from biasplan.fitting.recovery import Experiment, simulated_walks
from biasplan.model.graph import TaskGraph
from pipeline.console import say
from pipeline.fitting.written_walks import as_cell


def check_folder(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists already. Give --out a new or empty folder.")


def graph_files(tasks: Sequence[Candidate]) -> dict[TaskGraph, str]:
    """A graph that is set at several rewards has one file."""
    graphs = dict.fromkeys(task.graph for task in tasks)
    return {graph: f"graph_{number}.csv" for number, graph in enumerate(graphs, 1)}


def write_folder(folder: Path, tasks: Sequence[Candidate], people: Sequence[Experiment]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    files = graph_files(tasks)
    for graph, name in files.items():
        write_csv(graph, folder / name)
        if not _shows_its_ends(graph):
            say(f"warning: {folder / name} must be read with --source {graph.source} --target {graph.target}")
    rewards = [[files[task.graph], as_decimal(task.reward)] for task in tasks]
    _write_rows(folder / "tasks.csv", [["graph", "reward"], *rewards])
    if people:
        _write_rows(folder / "simulated_walks.csv", _simulated_rows(people, files))


def _shows_its_ends(graph: TaskGraph) -> bool:
    """Whether its edges alone tell the source and the target."""
    try:
        return TaskGraph.from_edges(graph.edges) == graph
    except InputError:
        return False


def _simulated_rows(people: Sequence[Experiment], files: dict[TaskGraph, str]) -> Iterable[list[str]]:
    yield ["subject", "simulated_agent", "simulated_b", "simulated_lam", "simulated_noise", "graph", "reward", "walk"]
    for subject, person in enumerate(people, 1):
        agent, b, lam = person.truth
        who = [str(subject), agent, as_decimal(b), as_decimal(lam), str(person.noise)]
        for graph, reward, path in simulated_walks(person):
            yield [*who, files[graph], as_decimal(exact(reward)), kept_as_text(as_cell(path))]


def _write_rows(path: Path, rows: Iterable[list[str]]) -> None:
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
