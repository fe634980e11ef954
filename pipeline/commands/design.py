"""``biasplan design``: the edits that get each agent to the target."""

import argparse
import json
import shlex
from collections.abc import Hashable, Iterable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from biasplan.errors import InputError, TooLargeError
from biasplan.exact import as_decimal, as_text, exact, short_number
from biasplan.task_design import TIME_LIMIT
from pipeline.commands import graph_options
from pipeline.console import say

if TYPE_CHECKING:
    from biasplan.model.graph import TaskGraph
    from biasplan.model.outcome import Outcome
    from biasplan.task_design.plans import Plan

_NO_PLAN = "no edits suffice (proved)"


class Answer(NamedTuple):
    plan: "Plan"
    before: "Outcome"  # on the graph as given, at the plan's reward


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Without a reward it finds the least at which some edits suffice; with one, the fewest edits."
    graph_options.add_graph_and_biases(parser)
    graph_options.add_reward(parser, required=False)
    several: dict[str, Any] = {"action": "append", "default": []}
    parser.add_argument("--through", metavar="TAIL,HEAD[,COST]", help="an edge that the walk must use", **several)
    parser.add_argument("--add", metavar="TAIL,HEAD,COST", help="an edge that may be added", **several)
    parser.add_argument("--additions", metavar="FILE", help="a file of such edges, in any format of GRAPH", **several)
    parser.add_argument(
        "--time-limit", default=TIME_LIMIT, metavar="SECONDS", help=f"for each agent, or none (default {TIME_LIMIT})"
    )
    parser.add_argument("--save", "--out", metavar="FILE.csv", help="write the edited graph")
    parser.add_argument("--draw", metavar="FILE", help="draw the edits and both walks to .svg, .pdf, .png or .tex")


def run(arguments: argparse.Namespace) -> int:
    from biasplan.solvers.single import solve
    from biasplan.task_design.plans import design

    point: dict[str, Any] = {"b": exact(arguments.b, "b", least=1), "lam": exact(arguments.lam, "lam", least=0)}
    point |= {"ties": arguments.ties, "memory_budget": arguments.memory_budget}
    agents, file = graph_options.chosen_agents(arguments), graph_options.chosen_file(arguments)
    graph = file.graph
    _check_files(arguments, agents)
    reward = (
        None
        if arguments.reward is None and arguments.reward_ratio is None
        else graph_options.chosen_reward(arguments, graph)
    )
    additions = [*map(graph_options.fields, arguments.add), *_listed_additions(arguments)]
    asked: dict[str, Any] = {
        "through": _edges(
            graph, map(graph_options.fields, arguments.through), "--through takes TAIL,HEAD or TAIL,HEAD,COST", 2
        ),
        "additions": _with_node_costs(_edges(graph, additions, "an addition is TAIL,HEAD,COST", 3), file.node_costs),
        "time_limit": None if arguments.time_limit == "none" else arguments.time_limit,
    }
    answers: dict[str, Answer | None] = {}
    for agent in agents:
        try:
            plan = design(graph, agent, reward=reward, **asked, **point)
            answers[agent] = Answer(plan, solve(graph, agent, reward=plan.reward, **point)) if plan else None
        except TooLargeError as error:
            say(f"error: {agent}: {error}")
    try:
        if answer := answers.get(agents[0]):
            _write(graph, *answer, arguments)
        elif arguments.save or arguments.draw:
            say("there are no edits to write or draw")
    finally:  # a graph too large to draw must not cost the answer
        if arguments.json:
            print(json.dumps({agent: one and _facts(*one) for agent, one in answers.items()}, default=as_text))
        elif answers:
            given = "" if reward is None else f", R = {as_decimal(reward)}"
            print(f"b = {as_decimal(point['b'])}, λ = {as_decimal(point['lam'])}{given}, ties: {arguments.ties}")
            for agent, one in answers.items():
                print(f"\n{agent}:", f"{_verdict(one.plan, reward)}\n{_details(graph, *one)}" if one else _NO_PLAN)
    return int(len(answers) < len(agents))


def _check_files(arguments: argparse.Namespace, agents: list[str]) -> None:
    from biasplan.presentation.drawing import DRAWING_SUFFIXES, checked_target

    for file, suffixes in (arguments.save, (".csv",)), (arguments.draw, DRAWING_SUFFIXES):
        if file:
            checked_target(Path(file), suffixes)
            if len(agents) > 1:
                raise InputError(f"each agent needs its own edits, so name one with --agent to write {file}.")
    for given in arguments.graph, *arguments.additions:
        if arguments.save and Path(arguments.save).resolve() == Path(given).resolve():
            raise InputError(f"--save would overwrite {given}, which it reads. Name another file.")


def _listed_additions(arguments: argparse.Namespace) -> list[list[str]]:
    from biasplan.files import read_edges_file

    reading = {name: getattr(arguments, name) for name in ("default_cost", "encoding", "decimal")}
    rows = []
    for path in arguments.additions:
        try:
            file = read_edges_file(path, node_cost="none", **reading)  # only the graph's file gives nodes their costs
        except InputError as error:  # its remedy may be a flag that only the graph's file obeys
            raise InputError(f"{error} The plainest file of additions has the header source,target,cost.") from None
        say(file.summary)
        rows += [[str(tail), str(head), as_text(cost)] for tail, head, cost in file.edges]
    return rows


def _with_node_costs(additions: list[tuple[Any, ...]], node_costs: dict[str, Fraction]) -> list[tuple[Any, ...]]:
    """An added edge enters its head like any other, so it is no way around that node's cost."""
    return [
        (tail, head, exact(cost, f"the cost of edge {tail} -> {head}", least=0) + node_costs.get(head, 0))
        for tail, head, cost in additions
    ]


def _edges(graph: "TaskGraph", rows: Iterable[list[str]], form: str, least: int) -> list[tuple[Hashable, ...]]:
    nodes, edges = graph_options.nodes_by_word(graph), []
    for row in rows:
        if not least <= len(row) <= 3:
            raise InputError(f"{form}, not {','.join(row)!r}. Repeat the option for each edge.")
        edges.append((*(nodes.get(word, word) for word in row[:2]), *row[2:]))
    return edges


def _facts(plan: "Plan", before: "Outcome") -> dict[str, Any]:
    facts = {name: getattr(plan, name) for name in ("reward", "deleted", "added", "optimal", "bound")}
    for moment, outcome in ("before", before), ("after", plan.outcome):
        facts[moment] = {name: getattr(outcome, name) for name in ("status", "path", "cost", "payoff", "switches")}
    return facts


def _verdict(plan: "Plan", reward: Fraction | None) -> str:
    count = len(plan.deleted) + len(plan.added)
    edits = {0: "no edit", 1: "1 edit"}.get(count, f"{count} edits")
    found = f"R = {as_decimal(plan.reward)} with {edits}" if reward is None else edits
    best = "the least reward" if reward is None else "the fewest"
    if plan.optimal:
        return f"{found} (proved {best})"
    if reward is None and plan.bound == plan.reward:
        return f"{found} (proved {best}, but the time ran out, so some edits may be needless)"
    return f"{found} (not proved: the time ran out; {best} is at least {as_decimal(plan.bound)})"


def _details(graph: "TaskGraph", plan: "Plan", before: "Outcome") -> str:
    from biasplan.task_design.plans import with_edges
    from pipeline.commands.solve import table_of_walks

    lines = [
        f"  {verb} {tail} → {head}, of cost {as_decimal(cost)}"
        for verb, edges in (("delete", plan.deleted), ("add", plan.added))
        for tail, head, cost in edges
    ]
    walks = {"before": before, "after": plan.outcome}
    rows = [("", when, o.status, short_number(o.cost, 24), short_number(o.payoff, 24)) for when, o in walks.items()]
    whole, header = with_edges(graph, graph.edges + plan.added), ["", "walk", "status", "cost", "payoff"]
    return "\n".join([*lines, table_of_walks(whole, header, rows, [outcome.path for outcome in walks.values()])])


def _write(graph: "TaskGraph", plan: "Plan", before: "Outcome", arguments: argparse.Namespace) -> None:
    from biasplan.files import read_graph, write_csv

    if arguments.save:
        write_csv(plan.graph, Path(arguments.save))
        ends = shlex.join([f"--source={graph.source}", f"--target={graph.target}"])
        hint = f"; read it with {ends}"
        with suppress(InputError):  # deletions can leave other nodes without an edge in or out
            hint = "" if read_graph(arguments.save) == plan.graph else hint
        say(f"wrote {arguments.save}{hint}")
    if arguments.draw:
        from biasplan.presentation.drawing.edits import draw_edits

        draw_edits(graph, plan, before, Path(arguments.draw))
        say(f"drew {arguments.draw}")
