"""``biasplan design``: the edits that get each agent to the target."""

import argparse
import shlex
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from biasplan.errors import InputError, TooLargeError
from biasplan.exact import as_decimal, as_text, exact
from biasplan.model.schedules import AND, is_project, schedule_along
from biasplan.task_design import TIME_LIMIT
from pipeline.commands import graph_options
from pipeline.commands.outcomes import in_a_cell, outcome_facts, print_json, table_of_walks
from pipeline.console import say

if TYPE_CHECKING:
    from biasplan.files import GraphFile
    from biasplan.model.graph import TaskGraph
    from biasplan.model.outcome import Outcome
    from biasplan.task_design.plans import Plan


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

    b, lam = exact(arguments.b, "b", least=1), exact(arguments.lam, "lam", least=0)
    agents = graph_options.chosen_agents(arguments)
    file = graph_options.chosen_file(arguments)
    graph = file.graph
    _check_files(arguments, agents)
    has_reward = arguments.reward is not None or arguments.reward_ratio is not None
    reward = graph_options.chosen_reward(arguments, graph) if has_reward else None
    through = _required_edges(graph, arguments.through)
    additions = _additions(file, arguments)
    time_limit = None if arguments.time_limit == "none" else arguments.time_limit
    point: dict[str, Any] = {"b": b, "lam": lam, "ties": arguments.ties, "memory_budget": arguments.memory_budget}

    answers: dict[str, Answer | None] = {}  # None where no edits suffice
    for agent in agents:
        try:
            plan = design(
                graph, agent, reward=reward, through=through, additions=additions, time_limit=time_limit, **point
            )
            answers[agent] = Answer(plan, before=solve(graph, agent, reward=plan.reward, **point)) if plan else None
        except TooLargeError as error:
            say(f"error: {agent}: {error}")
    try:
        if answer := answers.get(agents[0]):  # with a file to write, it is the only agent
            _write(graph, answer, arguments)
        elif arguments.save or arguments.draw:
            say("there are no edits to write or draw")
    finally:  # a graph too large to draw must not cost the answer
        if arguments.json:
            print_json({agent: _facts(answer) if answer else None for agent, answer in answers.items()})
        elif answers:
            given_reward = "" if reward is None else f", R = {as_decimal(reward)}"
            print(f"b = {as_decimal(b)}, λ = {as_decimal(lam)}{given_reward}, ties: {arguments.ties}")
            _print_answers(graph, answers, reward)
    return 0 if len(answers) == len(agents) else 1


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


def _required_edges(graph: "TaskGraph", texts: list[str]) -> list[tuple[Any, ...]]:
    rows = map(graph_options.fields, texts)
    return _edges(graph, rows, "--through takes TAIL,HEAD or TAIL,HEAD,COST", least_fields=2)


def _additions(file: "GraphFile", arguments: argparse.Namespace) -> list[tuple[Any, ...]]:
    rows = [graph_options.fields(text) for text in arguments.add]
    for path in arguments.additions:
        rows += _rows_of_additions(path, arguments)
    additions = []
    for tail, head, cost in _edges(file.graph, rows, "an addition is TAIL,HEAD,COST", least_fields=3):
        # An added edge enters its head like any other, so it is no way around that node's cost.
        own_cost = exact(cost, f"the cost of edge {tail} -> {head}", least=0)
        additions.append((tail, head, own_cost + file.node_costs.get(head, 0)))
    return additions


def _rows_of_additions(path: str, arguments: argparse.Namespace) -> list[list[str]]:
    from biasplan.files import read_edges_file

    reading = {name: getattr(arguments, name) for name in ("default_cost", "encoding", "decimal")}
    try:
        file = read_edges_file(path, node_cost="none", **reading)  # only the graph's file gives nodes their costs
    except InputError as error:  # its remedy may be a flag that only the graph's file obeys
        raise InputError(f"{error} The plainest file of additions has the header source,target,cost.") from None
    say(file.summary)
    return [[str(tail), str(head), as_text(cost)] for tail, head, cost in file.edges]


def _edges(graph: "TaskGraph", rows: Iterable[list[str]], usage: str, least_fields: int) -> list[tuple[Any, ...]]:
    """The rows with any label replaced by its node."""
    from biasplan.model.graph import nodes_by_word

    nodes = nodes_by_word(graph)
    edges = []
    for row in rows:
        if not least_fields <= len(row) <= 3:
            raise InputError(f"{usage}, not {','.join(row)!r}. Repeat the option for each edge.")
        tail, head, *cost = row
        edges.append((nodes.get(tail, tail), nodes.get(head, head), *cost))
    return edges


def _facts(answer: Answer) -> dict[str, Any]:
    facts = {name: getattr(answer.plan, name) for name in ("reward", "deleted", "added", "optimal", "bound")}
    return facts | {"before": outcome_facts(answer.before), "after": outcome_facts(answer.plan.outcome)}


def _print_answers(graph: "TaskGraph", answers: Mapping[str, Answer | None], reward: Fraction | None) -> None:
    for agent, answer in answers.items():
        if answer is None:
            print(f"\n{agent}: no edits suffice (proved)")
        else:
            print(f"\n{agent}: {_verdict(answer.plan, reward)}")
            _print_edits_and_walks(graph, answer)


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


def _print_edits_and_walks(graph: "TaskGraph", answer: Answer) -> None:
    from biasplan.task_design.plans import with_edges

    plan = answer.plan
    for verb, edges in ("delete", plan.deleted), ("add", plan.added):
        for tail, head, cost in edges:
            print(f"  {verb} {tail} → {head}, of cost {as_decimal(cost)}{_as_a_step(graph, tail, head)}")
    walks = {"before": answer.before, "after": plan.outcome}
    rows = [("", when, walk.status, in_a_cell(walk.cost), in_a_cell(walk.payoff)) for when, walk in walks.items()]
    paths = [walk.path for walk in walks.values()]
    with_all_nodes = with_edges(graph, graph.edges + plan.added)
    print(table_of_walks(with_all_nodes, ["", "walk", "status", "cost", "payoff"], rows, paths))


def _as_a_step(graph: "TaskGraph", tail: Hashable, head: Hashable) -> str:
    schedule = schedule_along([tail, head]) if is_project(graph.source) else None
    if schedule is None:
        return ""
    when = "next" if schedule.first_period is None else f"in period {schedule.first_period}"
    return f": doing {AND.join(schedule.steps[0]) or 'nothing'} {when}"


def _write(graph: "TaskGraph", answer: Answer, arguments: argparse.Namespace) -> None:
    from biasplan.files import write_csv

    if arguments.save:
        write_csv(answer.plan.graph, Path(arguments.save))
        if _reads_back(arguments.save, answer.plan.graph):
            say(f"wrote {arguments.save}")
        else:
            ends = shlex.join([f"--source={graph.source}", f"--target={graph.target}"])
            say(f"wrote {arguments.save}; read it with {ends}")
    if arguments.draw:
        from biasplan.presentation.drawing.edits import draw_edits

        draw_edits(graph, answer.plan, answer.before, Path(arguments.draw))
        say(f"drew {arguments.draw}")


def _reads_back(path: str, graph: "TaskGraph") -> bool:
    """Deletions can leave other nodes without an edge in or out, and then the file does not tell its ends."""
    from biasplan.files import read_graph

    try:
        return read_graph(path) == graph
    except InputError:
        return False
