"""How the commands on one graph show what agents do."""

import json
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypedDict

from biasplan.exact import as_decimal, as_text, short_number
from biasplan.model.schedules import Schedule, schedule_of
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
    facts = {name: getattr(outcome, name) for name in ("status", "path", "cost", "payoff", "switches")}
    return facts | schedule_facts(outcome.path)


def schedule_facts(path: Sequence[Hashable]) -> dict[str, Any]:
    """Nothing, unless the walk is a project's."""
    schedule = schedule_of(path)
    return {"schedule": schedule.steps} if schedule else {}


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
    from biasplan.presentation.drawing import draw, render
    from biasplan.presentation.drawing.schedules import schedule_chart

    if schedules := _schedules([outcome.path for outcome in outcomes.values()]):
        render(schedule_chart(outcomes, dict(zip(outcomes, schedules, strict=True))), file)
    else:
        draw(graph, outcomes, file)
    say(f"drew {file}")


def table_of_walks(
    graph: "TaskGraph", header: list[str], rows: Sequence[Sequence[object]], paths: Sequence[Sequence[Hashable]]
) -> str:
    """The rows, each with its path: by name, and also by label if the graph's file shows labels; or its schedule."""
    from biasplan.model.graph import by_label
    from biasplan.model.outcome import path_text

    if schedules := _schedules(paths):
        texts = [one.text(gives_up=path[-1] != graph.target) for one, path in zip(schedules, paths, strict=True)]
        lines = [[*row, text] for row, text in zip(rows, texts, strict=True)]
        return text_table([*header, "schedule"], lines, left=len(header) + 1)
    header = [*header, "path"]
    lines = [[*row, path_text(path)] for row, path in zip(rows, paths, strict=True)]
    labelled = by_label(graph)
    if labelled is not graph:
        labels = dict(zip(graph.nodes, labelled.nodes, strict=True))
        header.append("labels")
        for line, path in zip(lines, paths, strict=True):
            line.append(path_text([labels[node] for node in path]))
    return text_table(header, lines, left=len(header))


def _schedules(paths: Sequence[Sequence[Hashable]]) -> list[Schedule]:
    """One for each path if they are all a project's, and otherwise none."""
    schedules = [schedule for path in paths if (schedule := schedule_of(path))]
    return schedules if len(schedules) == len(paths) else []


def _or_blank(switches: int | None) -> int | str:
    return "" if switches is None else switches
