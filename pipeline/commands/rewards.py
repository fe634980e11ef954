"""``biasplan rewards``: what each agent does at every reward."""

import argparse
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from biasplan.exact import as_decimal
from pipeline.commands import graph_options
from pipeline.commands.outcomes import print_json, schedule_facts, table_of_walks
from pipeline.console import say

if TYPE_CHECKING:
    from biasplan.solvers.rewards import Stretch


def configure(parser: argparse.ArgumentParser) -> None:
    graph_options.add_graph_and_biases(parser)
    parser.add_argument("--plot", "--draw", metavar="FILE", help="plot payoff against reward to .svg, .pdf or .png")


def run(arguments: argparse.Namespace) -> int:
    from biasplan.solvers.rewards import completing_rewards, reward_stretches

    agents = graph_options.chosen_agents(arguments)
    graph = graph_options.chosen_file(arguments).graph
    point = {name: getattr(arguments, name) for name in ("b", "lam", "ties", "memory_budget")}
    stretches = {agent: reward_stretches(graph, agent, **point) for agent in agents}
    completing = {agent: completing_rewards(graph, agent, **point) for agent in agents}
    if arguments.plot:
        from biasplan.presentation.drawing import checked_target
        from biasplan.presentation.figures.payoffs import payoff_figure
        from biasplan.presentation.figures.saving import save

        kind = checked_target(Path(arguments.plot), (".svg", ".pdf", ".png")).removeprefix(".")
        save(payoff_figure(stretches, f"b = {arguments.b}, λ = {arguments.lam}"), Path(arguments.plot), kind)
        say(f"drew {arguments.plot}")
    if arguments.json:
        facts = {
            agent: {"completing": completing[agent], "stretches": [*map(_facts, stretches[agent])]} for agent in agents
        }
        print_json(facts)
        return 0
    for agent in agents:
        intervals = [_interval(low, high) for low, high in completing[agent]]
        print(f"{agent} completes for R in {' and '.join(intervals)}")
        rows = [
            ("", _interval(stretch.low, stretch.high), stretch.status, as_decimal(stretch.cost))
            for stretch in stretches[agent]
        ]
        paths = [stretch.path for stretch in stretches[agent]]
        print(table_of_walks(graph, ["", "reward", "status", "cost"], rows, paths), end="\n\n")
    return 0


def _facts(stretch: "Stretch") -> dict[str, Any]:
    return vars(stretch) | schedule_facts(stretch.path)


def _interval(low: Fraction, high: Fraction | None) -> str:
    return f"[{as_decimal(low)}, {'∞' if high is None else as_decimal(high)})"
