"""How the commands on one graph show what agents do."""

import json
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypedDict

from biasplan.exact import as_decimal, as_text, short_number
from pipeline.console import say, text_table

if TYPE_CHECKING:
    from biasplan.model.graph import TaskGraph
    from biasplan.model.outcome import Outcome


class Point(TypedDict):
    """What an agent's walk on a graph depends on, as keyword arguments of ``solve``."""

    b: Fraction
    lam: Fraction
    reward: Fraction
    ties: str


def print_json(facts: object) -> None:
    """Exact numbers become strings."""
    print(json.dumps(facts, default=as_text))


def outcome_facts(outcome: "Outcome") -> dict[str, Any]:
    return {name: getattr(outcome, name) for name in ("status", "path", "cost", "payoff", "switches")}


def in_a_cell(number: Fraction) -> str:
    """Exact, unless that would be too long for a table."""
    return short_number(number, width=24)


def print_outcomes(graph: "TaskGraph", outcomes: Mapping[str, "Outcome"], point: Point) -> None:
    b, lam, reward = as_decimal(point["b"]), as_decimal(point["lam"]), as_decimal(point["reward"])
    print(f"b = {b}, λ = {lam}, R = {reward}, ties: {point['ties']}\n")
    rows = [
        (agent, outcome.status, in_a_cell(outcome.cost), in_a_cell(outcome.payoff), _or_blank(outcome.switches))
        for agent, outcome in outcomes.items()
    ]
    paths = [outcome.path for outcome in outcomes.values()]
    print(table_of_walks(graph, ["agent", "status", "cost", "payoff", "switches"], rows, paths))


def print_explanations(graph: "TaskGraph", agents: Sequence[str], point: Point, memory_budget: int) -> None:
    from biasplan.model.graph import by_label
    from biasplan.presentation.text.narration import explain

    for agent in agents:
        print("\n" + explain(by_label(graph), agent, budget=memory_budget, **point))


def draw_outcomes(graph: "TaskGraph", outcomes: Mapping[str, "Outcome"], file: str) -> None:
    from biasplan.presentation.drawing import draw

    draw(graph, outcomes, file)
    say(f"drew {file}")


def table_of_walks(
    graph: "TaskGraph", header: list[str], rows: Sequence[Sequence[object]], paths: Sequence[Sequence[Hashable]]
) -> str:
    """The rows, each with its path: by name, and also by label if the graph's file shows labels."""
    from biasplan.model.graph import by_label
    from biasplan.model.outcome import path_text

    header = [*header, "path"]
    lines = [[*row, path_text(path)] for row, path in zip(rows, paths, strict=True)]
    labelled = by_label(graph)
    if labelled is not graph:
        labels = dict(zip(graph.nodes, labelled.nodes, strict=True))
        header.append("labels")
        for line, path in zip(lines, paths, strict=True):
            line.append(path_text([labels[node] for node in path]))
    return text_table(header, lines, left=len(header))


def _or_blank(switches: int | None) -> int | str:
    return "" if switches is None else switches
