"""``biasplan solve``: every agent on one graph, side by side."""

import argparse
import json
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

from biasplan.errors import InputError
from biasplan.exact import as_decimal, as_text, exact, short_number
from biasplan.solvers import SOLVERS, memory_bytes
from pipeline.commands import graph_options
from pipeline.console import say, text_table

if TYPE_CHECKING:
    from biasplan.model.graph import TaskGraph


def configure(parser: argparse.ArgumentParser) -> None:
    graph_options.add_graph_and_biases(parser)
    graph_options.add_reward(parser, required=True)
    parser.add_argument("--solver", default=SOLVERS[0], help=f"{', '.join(SOLVERS)} (default {SOLVERS[0]})")
    parser.add_argument("--explain", action="store_true", help="tell each walk step by step")
    graph_options.add_draw(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.json and arguments.explain:
        raise InputError("--explain prints prose, which --json cannot hold. Use one at a time.")
    point = {"b": exact(arguments.b, "b", least=1), "lam": exact(arguments.lam, "lam", least=0)}
    agents, graph = graph_options.chosen_agents(arguments), graph_options.chosen_file(arguments).graph
    point["reward"] = graph_options.chosen_reward(arguments, graph)
    present(graph, agents, point, arguments)
    return 0


def present(graph: "TaskGraph", agents: Sequence[str], point: dict[str, Any], how: argparse.Namespace) -> None:
    """Solve, and show the outcomes as ``how`` asks: ties, solver, memory_budget, json, explain and draw."""
    from biasplan.model.graph import by_label
    from biasplan.solvers.single import solve

    budget = memory_bytes(how.memory_budget)
    outcomes = {a: solve(graph, a, ties=how.ties, solver=how.solver, memory_budget=budget, **point) for a in agents}
    if how.draw:
        from biasplan.presentation.drawing import draw

        draw(graph, outcomes, how.draw)
        say(f"drew {how.draw}")
    if how.json:
        facts = {
            agent: {"status": o.status, "path": o.path, "cost": o.cost, "payoff": o.payoff, "switches": o.switches}
            for agent, o in outcomes.items()
        }
        print(json.dumps(facts, default=as_text))
        return
    b, lam, reward = (as_decimal(point[name]) for name in ("b", "lam", "reward"))
    print(f"b = {b}, λ = {lam}, R = {reward}, ties: {how.ties}\n")
    rows = [
        (a, o.status, short_number(o.cost, 24), short_number(o.payoff, 24), o.switches) for a, o in outcomes.items()
    ]
    print(
        table_of_walks(
            graph, ["agent", "status", "cost", "payoff", "switches"], rows, [o.path for o in outcomes.values()]
        )
    )
    if how.explain:
        from biasplan.presentation.text.narration import explain

        for agent in agents:
            print("\n" + explain(by_label(graph), agent, ties=how.ties, budget=budget, **point))


def table_of_walks(
    graph: "TaskGraph", header: list[str], rows: Sequence[Sequence[object]], paths: Sequence[Sequence[Hashable]]
) -> str:
    """The rows, each with its path: by name, and also by label if the graph's file shows labels."""
    from biasplan.model.graph import by_label
    from biasplan.model.outcome import path_text

    columns = {"path": paths}
    if (shown := by_label(graph)) is not graph:
        labels = dict(zip(graph.nodes, shown.nodes, strict=True))
        columns["labels"] = [[labels[node] for node in path] for path in paths]
    lines = [[*row, *map(path_text, walks)] for row, *walks in zip(rows, *columns.values(), strict=True)]
    return text_table([*header, *columns], lines, left=len(header) + len(columns))
