"""``biasplan solve``: every agent on one graph, side by side."""

import argparse
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from biasplan.errors import InputError
from biasplan.exact import exact
from biasplan.model.agents import Agent, is_users
from biasplan.solvers import SOLVERS, memory_bytes
from pipeline.commands import graph_options
from pipeline.commands.outcomes import (
    Point,
    draw_outcomes,
    outcome_facts,
    print_explanations,
    print_json,
    print_outcomes,
)
from pipeline.console import say, text_table

if TYPE_CHECKING:
    from biasplan.model.fan_minor import FanMinor
    from biasplan.model.graph import TaskGraph
    from biasplan.model.outcome import Outcome


def configure(parser: argparse.ArgumentParser) -> None:
    graph_options.add_graph_and_biases(parser)
    graph_options.add_reward(parser, required=True)
    parser.add_argument("--solver", default=SOLVERS[0], help=f"{', '.join(SOLVERS)} (default {SOLVERS[0]})")
    parser.add_argument("--explain", action="store_true", help="tell each walk step by step")
    parser.add_argument(
        "--fan-minor", action="store_true", help="give the fan minor along each walk; --draw shows the largest"
    )
    graph_options.add_draw(parser)


def run(arguments: argparse.Namespace) -> int:
    from biasplan.model.fan_minor import fan_along
    from biasplan.solvers.single import solve

    if arguments.json and arguments.explain:
        raise InputError("--explain prints prose, which --json cannot hold. Use one at a time.")
    b, lam = exact(arguments.b, "b", least=1), exact(arguments.lam, "lam", least=0)
    agents = graph_options.chosen_agents(arguments, users_too=not arguments.explain)
    graph = graph_options.chosen_file(arguments).graph
    point = Point(b=b, lam=lam, reward=graph_options.chosen_reward(arguments, graph), ties=arguments.ties)
    budget = memory_bytes(arguments.memory_budget)

    outcomes = {
        agent: solve(graph, _loaded(agent), solver=arguments.solver, memory_budget=budget, **point) for agent in agents
    }
    fans = {agent: fan_along(graph, outcome.edges) for agent, outcome in outcomes.items() if arguments.fan_minor}
    if arguments.draw and fans:
        _draw_largest_fan(graph, outcomes, fans, arguments.draw)
    elif arguments.draw:
        draw_outcomes(graph, outcomes, arguments.draw)
    if arguments.json:
        facts = {agent: outcome_facts(outcome) for agent, outcome in outcomes.items()}
        for agent, fan in fans.items():
            facts[agent]["fan_minor"] = _fan_facts(graph, fan)
        print_json(facts)
    else:
        print_outcomes(graph, outcomes, point)
        if fans:
            _print_fans(graph, fans)
    if arguments.explain:
        print_explanations(graph, agents, point, budget)
    return 0


def _fan_facts(graph: "TaskGraph", fan: "FanMinor") -> dict[str, Any]:
    """Paths of nodes, which anyone can check against the graph."""
    return {
        "size": fan.size,
        "stem": [graph.nodes[node] for node in fan.stem],
        "spokes": [[graph.nodes[node] for node in spoke] for spoke in fan.spokes()],
    }


def _print_fans(graph: "TaskGraph", fans: Mapping[str, "FanMinor"]) -> None:
    from biasplan.model.graph import by_label
    from biasplan.model.outcome import path_text

    names = by_label(graph).nodes
    rows = [
        (agent, fan.size, len(fan.hub), path_text([names[node] for node in fan.rim])) for agent, fan in fans.items()
    ]
    print("\nFan minors, each checked. From every node of the rim, a cheapest path runs through the hub alone.\n")
    print(text_table(["agent", "size", "nodes in the hub", "rim"], rows, left=4))


def _draw_largest_fan(
    graph: "TaskGraph", outcomes: Mapping[str, "Outcome"], fans: Mapping[str, "FanMinor"], file: str
) -> None:
    from biasplan.presentation.drawing.fans import draw_fan_minor

    agent = max(fans, key=lambda agent: fans[agent].size)
    draw_fan_minor(graph, outcomes, agent, fans[agent], file)
    say(f"drew {file}")


def _loaded(agent: str) -> Agent:
    if not is_users(agent):
        return agent
    from pipeline.plugins.agents import find_agent
    from pipeline.plugins.functions import allow_imports_from

    allow_imports_from(None)
    return find_agent(agent)
