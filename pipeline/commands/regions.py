"""``biasplan regions``: what each agent does at every (b, λ), and which biases explain a walk."""

import argparse
import json
import re
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from biasplan.errors import InputError, TooLargeError
from biasplan.exact import as_decimal, as_text, short_number
from biasplan.regions import DEFAULT_B, DEFAULT_LAM, MAX_REGIONS
from pipeline.commands import graph_options
from pipeline.console import say, text_table

if TYPE_CHECKING:
    from biasplan.model.graph import TaskGraph
    from biasplan.regions.convex_sets import ConvexSet
    from biasplan.regions.region import Region


def configure(parser: argparse.ArgumentParser) -> None:
    graph_options.add_graph(parser)
    options_of_box = parser.add_argument_group("the box")
    for name, (low, high) in ("b", DEFAULT_B), ("lam", DEFAULT_LAM):
        options_of_box.add_argument(
            f"--{name}", default=f"{low}:{high}", metavar="LOW:HIGH", help=f"or one number (default {low}:{high})"
        )
    graph_options.add_reward(parser, required=True)
    parser.add_argument("--walk", metavar="NODE,...", help="print the biases that explain this walk from the source")
    parser.add_argument("--plot", "--draw", metavar="FILE", help="draw a phase diagram to .svg, .pdf or .png")
    parser.add_argument("--max-regions", default=MAX_REGIONS, metavar="N", help=f"default {MAX_REGIONS}")


def run(arguments: argparse.Namespace) -> int:
    from biasplan.presentation.drawing import checked_target
    from biasplan.regions.convex_sets import box
    from biasplan.regions.region import bias_regions, checked_range

    b = checked_range(re.split("[:,]", arguments.b), "b", least=1)
    lam = checked_range(re.split("[:,]", arguments.lam), "lam", least=0)
    kind = arguments.plot and checked_target(Path(arguments.plot), (".svg", ".pdf", ".png"))[1:]
    agents, graph = graph_options.chosen_agents(arguments), graph_options.chosen_file(arguments).graph
    reward = graph_options.chosen_reward(arguments, graph)
    walk = None if arguments.walk is None else _observed(graph, arguments.walk)
    maps, limit = {}, arguments.max_regions
    for agent in agents:
        try:
            maps[agent] = bias_regions(
                graph, agent, reward=reward, b=b, lam=lam, ties=arguments.ties, max_regions=limit
            )
        except TooLargeError as error:
            raise TooLargeError(f"{agent}: {error}") from None
    if kind:
        from biasplan.presentation.figures.phase_diagram import phase_diagram
        from biasplan.presentation.figures.saving import save

        save(phase_diagram(graph, maps), Path(arguments.plot), kind)
        say(f"drew {arguments.plot}")
    if walk:
        maps = {agent: [region for region in own if region.outcome.path == walk] for agent, own in maps.items()}
    area = box(b, lam)
    if arguments.json:
        print(json.dumps({a: [_facts(region, area) for region in own] for a, own in maps.items()}, default=as_text))
        return 0
    print(f"{_range('b', *b)}, {_range('λ', *lam)}, R = {as_decimal(reward)}, ties: {arguments.ties}")
    (_print_explanations if walk else _print_maps)(graph, maps, area)
    return 0


def _observed(graph: "TaskGraph", text: str) -> tuple[Hashable, ...]:
    nodes, words = graph_options.nodes_by_word(graph), graph_options.fields(text)
    for word in words:
        if word not in nodes:
            raise InputError(f"--walk names {word!r}, which is not a node. Separate nodes by commas, as in s,v,t.")
    walk, steps = tuple(nodes[word] for word in words), {edge[:2] for edge in graph.edges}
    if walk[:1] != (graph.source,):
        raise InputError(f"--walk must begin at the source, {graph.source!r}. That alone means never starting.")
    for tail, head in pairwise(walk):
        if (tail, head) not in steps:
            raise InputError(f"--walk goes from {tail!r} to {head!r}, but no edge does. List every node on the way.")
    return walk


def _range(name: str, low: Fraction, high: Fraction) -> str:
    return f"{name} = {as_decimal(low)}" if low == high else f"{as_decimal(low)} ≤ {name} ≤ {as_decimal(high)}"


def _facts(region: "Region", area: "ConvexSet") -> dict[str, Any]:
    from biasplan.regions.conditions import alternatives

    outcome = {name: getattr(region.outcome, name) for name in ("status", "path", "cost", "payoff", "switches")}
    return outcome | {"corners": region.corners, "where": alternatives([region], area)[0]}


def _print_maps(graph: "TaskGraph", maps: Mapping[str, Sequence["Region"]], area: "ConvexSet") -> None:
    from biasplan.regions.conditions import alternatives
    from pipeline.commands.solve import table_of_walks

    for agent, regions in maps.items():
        rows, paths = [], []
        for edges, outcome in {region.outcome.edges: region.outcome for region in regions}.items():
            for where in alternatives((region for region in regions if region.outcome.edges == edges), area):
                rows.append(("", where, outcome.status, short_number(outcome.cost, 24)))
                paths.append(outcome.path)
        print(f"\n{agent}\n{table_of_walks(graph, ['', 'where', 'status', 'cost'], rows, paths)}")


def _print_explanations(graph: "TaskGraph", maps: Mapping[str, Sequence["Region"]], area: "ConvexSet") -> None:
    from biasplan.regions.conditions import alternatives

    rows = []
    for agent, regions in maps.items():
        first, *others = alternatives(regions, area) or ["none in this box"]
        rows += [(agent, first), *(("", f"or {other}") for other in others)]
    print("\n" + text_table(["agent", "biases that explain the walk"], rows, left=2))
