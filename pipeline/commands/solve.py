"""``biasplan solve``: every agent on one graph, side by side."""

import argparse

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


def configure(parser: argparse.ArgumentParser) -> None:
    graph_options.add_graph_and_biases(parser)
    graph_options.add_reward(parser, required=True)
    parser.add_argument("--solver", default=SOLVERS[0], help=f"{', '.join(SOLVERS)} (default {SOLVERS[0]})")
    parser.add_argument("--explain", action="store_true", help="tell each walk step by step")
    graph_options.add_draw(parser)


def run(arguments: argparse.Namespace) -> int:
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
    if arguments.draw:
        draw_outcomes(graph, outcomes, arguments.draw)
    if arguments.json:
        print_json({agent: outcome_facts(outcome) for agent, outcome in outcomes.items()})
    else:
        print_outcomes(graph, outcomes, point)
    if arguments.explain:
        print_explanations(graph, agents, point, budget)
    return 0


def _loaded(agent: str) -> Agent:
    if not is_users(agent):
        return agent
    from pipeline.plugins.agents import find_agent
    from pipeline.plugins.functions import allow_imports_from

    allow_imports_from(None)
    return find_agent(agent)
