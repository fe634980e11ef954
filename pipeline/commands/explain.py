"""``biasplan explain``: one row of a store, solved again and told step by step."""

import argparse
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from biasplan.errors import InputError
from biasplan.exact import as_decimal, exact, from_text, rounded
from biasplan.model.agents import agent_order, is_users
from biasplan.solvers import DEFAULT_MEMORY, memory_bytes
from pipeline.commands import graph_options
from pipeline.commands.outcomes import Point, draw_outcomes, print_explanations, print_outcomes
from pipeline.console import say

if TYPE_CHECKING:
    from biasplan.model.graph import TaskGraph

_Rows: TypeAlias = list[dict[str, Any]]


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
    from biasplan.files import write_csv
    from biasplan.presentation.drawing import checked_target
    from biasplan.solvers.single import solve

    graph, rows = _stored(arguments.store, arguments.graph_id)
    point, rows = _chosen_point(rows, arguments)
    if arguments.save:
        checked_target(Path(arguments.save), (".csv",))
        write_csv(graph, Path(arguments.save))
    stored_agents = sorted({row["agent"] for row in rows}, key=agent_order)
    if not arguments.agents and not all(map(is_users, stored_agents)):
        for agent in filter(is_users, stored_agents):
            say(f"note: leaving out {agent}, as only the reasoning of built-in agents can be told")
        stored_agents = [agent for agent in stored_agents if not is_users(agent)]
    agents = graph_options.chosen_agents(arguments) if arguments.agents else stored_agents
    budget = memory_bytes(arguments.memory_budget)

    outcomes = {agent: solve(graph, agent, memory_budget=budget, **point) for agent in agents}
    if arguments.draw:
        draw_outcomes(graph, outcomes, arguments.draw)
    print_outcomes(graph, outcomes, point)
    print_explanations(graph, agents, point, budget)
    return 0


def _stored(store: str, graph_id: str) -> tuple["TaskGraph", _Rows]:
    """The graph, and what tells its rows apart."""
    import pyarrow.dataset as ds

    from pipeline.store.reading import parts_with, stored_graph
    from pipeline.store.snapshot import sound_snapshot

    snapshot = sound_snapshot(store)
    graph = stored_graph(snapshot, graph_id)
    files = [snapshot.path("results", number) for number in parts_with(snapshot, graph_id)]
    columns = ["agent", "ties", "b_exact", "lam_exact", "reward_exact", "reward_ratio"]
    table = ds.dataset(files, format="parquet").to_table(columns, filter=ds.field("graph_id") == graph_id)
    return graph, table.to_pylist()


def _chosen_point(rows: _Rows, arguments: argparse.Namespace) -> tuple[Point, _Rows]:
    """The one stored point that the arguments leave, and its rows."""
    if arguments.reward_ratio is not None:
        ratio = rounded(exact(arguments.reward_ratio, "the reward ratio"))
        rows = [row for row in rows if row["reward_ratio"] == ratio]
        if not rows:
            raise InputError(f"the store has no row of this graph with the reward ratio {arguments.reward_ratio}.")
    b, rows = _narrowed(rows, "b", arguments.b)
    lam, rows = _narrowed(rows, "lam", arguments.lam)
    reward, rows = _narrowed(rows, "reward", arguments.reward)
    rules = sorted({row["ties"] for row in rows})
    if arguments.ties is None and len(rules) > 1:
        raise InputError(f"the store has this row under several tie rules. Add --ties with one of: {', '.join(rules)}.")
    return Point(b=b, lam=lam, reward=reward, ties=arguments.ties or rules[0]), rows


def _narrowed(rows: _Rows, name: str, given: str | None) -> tuple[Fraction, _Rows]:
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
