"""``biasplan rewards``: what each agent does at every reward."""

import argparse
import json
from fractions import Fraction
from pathlib import Path

from biasplan.exact import as_decimal, as_text
from pipeline.commands import graph_options
from pipeline.commands.solve import table_of_walks
from pipeline.console import say


def configure(parser: argparse.ArgumentParser) -> None:
    graph_options.add_graph_and_biases(parser)
    parser.add_argument("--plot", "--draw", metavar="FILE", help="plot payoff against reward to .svg, .pdf or .png")


def run(arguments: argparse.Namespace) -> int:
    from biasplan.solvers.rewards import completing_rewards, reward_stretches

    agents, graph = graph_options.chosen_agents(arguments), graph_options.chosen_file(arguments).graph
    point = {name: getattr(arguments, name) for name in ("b", "lam", "ties", "memory_budget")}
    stretches = {agent: reward_stretches(graph, agent, **point) for agent in agents}
    completing = {agent: completing_rewards(graph, agent, **point) for agent in agents}
    if arguments.plot:
        from biasplan.presentation.drawing import checked_target
        from biasplan.presentation.figures.payoffs import payoff_figure
        from biasplan.presentation.figures.saving import save

        kind = checked_target(Path(arguments.plot), (".svg", ".pdf", ".png"))[1:]
        save(payoff_figure(stretches, f"b = {arguments.b}, λ = {arguments.lam}"), Path(arguments.plot), kind)
        say(f"drew {arguments.plot}")
    if arguments.json:
        facts = {
            agent: {"completing": completing[agent], "stretches": [*map(vars, stretches[agent])]} for agent in agents
        }
        print(json.dumps(facts, default=as_text))
        return 0
    for agent in agents:
        print(f"{agent} completes for R in {' and '.join(_interval(*ends) for ends in completing[agent])}")
        rows = [("", _interval(s.low, s.high), s.status, as_decimal(s.cost)) for s in stretches[agent]]
        paths = [stretch.path for stretch in stretches[agent]]
        print(table_of_walks(graph, ["", "reward", "status", "cost"], rows, paths), end="\n\n")
    return 0


def _interval(low: Fraction, high: Fraction | None) -> str:
    return f"[{as_decimal(low)}, {'∞' if high is None else as_decimal(high)})"
