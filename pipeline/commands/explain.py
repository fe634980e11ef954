"""``biasplan explain``: one row of a store, solved again and told step by step."""

import argparse
from typing import Any

from biasplan.errors import InputError
from biasplan.exact import as_decimal, exact, from_text, rounded
from biasplan.model.agents import agent_order
from biasplan.solvers import DEFAULT_MEMORY, SOLVERS
from pipeline.commands import graph_options
from pipeline.commands.solve import present


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE")
    parser.add_argument("graph_id", metavar="GRAPH_ID", help="from the graph_id column")
    picks = parser.add_argument_group("the row; leave out what the store has only one value of")
    for name in "b", "lam", "reward", "reward-ratio":
        picks.add_argument(f"--{name}", help="exact, or as the float column shows it")
    picks.add_argument("--ties")
    graph_options.add_agents(parser)
    graph_options.add_draw(parser)
    parser.add_argument("--save", metavar="FILE.csv", help="write the graph to a file")
    parser.add_argument("--memory-budget", default=DEFAULT_MEMORY, metavar="SIZE")


def run(arguments: argparse.Namespace) -> int:
    from pathlib import Path

    import pyarrow.dataset as ds

    from biasplan.files import write_csv
    from biasplan.presentation.drawing import checked_target
    from pipeline.store.reading import parts_with, stored_graph
    from pipeline.store.snapshot import sound_snapshot

    view = sound_snapshot(arguments.store)
    graph = stored_graph(view, arguments.graph_id)
    files = [view.path("results", number) for number in parts_with(view, arguments.graph_id)]
    wanted = ["agent", "ties", "b_exact", "lam_exact", "reward_exact", "reward_ratio"]
    rows = ds.dataset(files, format="parquet").to_table(wanted, ds.field("graph_id") == arguments.graph_id).to_pylist()
    if arguments.reward_ratio is not None:
        ratio = rounded(exact(arguments.reward_ratio, "the reward ratio"))
        if not (rows := [row for row in rows if row["reward_ratio"] == ratio]):
            raise InputError(f"the store has no row of this graph with the reward ratio {arguments.reward_ratio}.")
    point = {}
    for name in "b", "lam", "reward":
        point[name], rows = _narrowed(rows, name, getattr(arguments, name))
    rules = sorted({row["ties"] for row in rows})
    if arguments.ties is None and len(rules) > 1:
        raise InputError(f"the store has this row under several tie rules. Add --ties with one of: {', '.join(rules)}.")
    agents = sorted({row["agent"] for row in rows}, key=agent_order)
    how = argparse.Namespace(**vars(arguments), solver=SOLVERS[0], json=False, explain=True)
    how.ties = arguments.ties or rules[0]
    if arguments.save:
        checked_target(Path(arguments.save), (".csv",))
        write_csv(graph, Path(arguments.save))
    present(graph, graph_options.chosen_agents(arguments) if arguments.agents else agents, point, how)
    return 0


def _narrowed(rows: list[dict[str, Any]], name: str, given: str | None) -> tuple[Any, list[dict[str, Any]]]:
    """The one stored value that ``given`` stands for, and the rows with it."""
    stored = {from_text(text): text for text in {row[f"{name}_exact"] for row in rows}}
    matches = list(stored)
    if given is not None:
        value = exact(given, name)
        matches = [value] if value in stored else [one for one in stored if rounded(one) == rounded(value)]
    if len(matches) != 1:
        problem = f"several values of {name}" if matches else f"no {name} = {given}"
        choices = ", ".join(map(as_decimal, sorted(stored)[:20]))
        raise InputError(f"the store has {problem} for this graph. Give --{name} one of: {choices}.")
    return matches[0], [row for row in rows if row[f"{name}_exact"] == stored[matches[0]]]
