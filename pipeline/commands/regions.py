"""``biasplan regions``: what each agent does at every (b, λ), and which biases explain a walk."""

import argparse
import re
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from biasplan.errors import InputError, TooLargeError
from biasplan.exact import as_decimal
from biasplan.model.schedules import is_project, path_of
from biasplan.regions import DEFAULT_B, DEFAULT_LAM, MAX_REGIONS
from pipeline.commands import graph_options
from pipeline.commands.outcomes import in_a_cell, outcome_facts, print_json, table_of_walks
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
    parser.add_argument(
        "--walk", metavar="NODE,...",
        help="print the biases that explain this walk from the source, or a schedule of tasks, as in dig+order,-,pour",
    )  # fmt: skip
    parser.add_argument("--plot", "--draw", metavar="FILE", help="draw a phase diagram to .svg, .pdf or .png")
    parser.add_argument("--max-regions", default=MAX_REGIONS, metavar="N", help=f"default {MAX_REGIONS}")


def run(arguments: argparse.Namespace) -> int:
    from biasplan.presentation.drawing import checked_target
    from biasplan.regions.convex_sets import box
    from biasplan.regions.region import bias_regions, checked_range

    b = checked_range(re.split("[:,]", arguments.b), "b", least=1)
    lam = checked_range(re.split("[:,]", arguments.lam), "lam", least=0)
    if arguments.plot:
        plot_suffix = checked_target(Path(arguments.plot), (".svg", ".pdf", ".png"))
    agents = graph_options.chosen_agents(arguments)
    graph = graph_options.chosen_file(arguments).graph
    reward = graph_options.chosen_reward(arguments, graph)
    walk = None if arguments.walk is None else _observed(graph, arguments.walk)

    maps = {}
    for agent in agents:
        try:
            maps[agent] = bias_regions(
                graph, agent, reward=reward, b=b, lam=lam, ties=arguments.ties, max_regions=arguments.max_regions
            )
        except TooLargeError as error:
            raise TooLargeError(f"{agent}: {error}") from None
    if arguments.plot:
        from biasplan.presentation.figures.phase_diagram import phase_diagram
        from biasplan.presentation.figures.saving import save

        save(phase_diagram(graph, maps), Path(arguments.plot), plot_suffix.removeprefix("."))
        say(f"drew {arguments.plot}")
    if walk:
        maps = {agent: [region for region in own if region.outcome.path == walk] for agent, own in maps.items()}
    area = box(b, lam)
    if arguments.json:
        print_json({agent: [_facts(region, area) for region in own] for agent, own in maps.items()})
        return 0
    print(f"{_range('b', *b)}, {_range('λ', *lam)}, R = {as_decimal(reward)}, ties: {arguments.ties}")
    if walk:
        _print_biases_of_walk(maps, area)
    else:
        _print_maps(graph, maps, area)
    return 0


def _observed(graph: "TaskGraph", text: str) -> tuple[Hashable, ...]:
    from biasplan.model.graph import nodes_by_word

    nodes = nodes_by_word(graph)
    words = graph_options.fields(text)
    if is_project(graph.source) and words[:1] != [graph.source]:
        return path_of(words, graph)
    for word in words:
        if word not in nodes:
            raise InputError(f"--walk names {word!r}, which is not a node. Separate nodes by commas, as in s,v,t.")
    walk = tuple(nodes[word] for word in words)
    steps = {(tail, head) for tail, head, _ in graph.edges}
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

    return outcome_facts(region.outcome) | {"corners": region.corners, "where": alternatives([region], area)[0]}


def _print_maps(graph: "TaskGraph", maps: Mapping[str, Sequence["Region"]], area: "ConvexSet") -> None:
    from biasplan.regions.conditions import alternatives

    for agent, regions in maps.items():
        rows, paths = [], []
        by_walk = defaultdict(list)
        for region in regions:
            by_walk[region.outcome.edges].append(region)
        for same_walk in by_walk.values():
            outcome = same_walk[-1].outcome
            for where in alternatives(same_walk, area):
                rows.append(("", where, outcome.status, in_a_cell(outcome.cost)))
                paths.append(outcome.path)
        print(f"\n{agent}")
        print(table_of_walks(graph, ["", "where", "status", "cost"], rows, paths))


def _print_biases_of_walk(maps: Mapping[str, Sequence["Region"]], area: "ConvexSet") -> None:
    from biasplan.regions.conditions import alternatives

    rows = []
    for agent, regions in maps.items():
        first, *others = alternatives(regions, area) or ["none in this box"]
        rows.append((agent, first))
        rows += [("", f"or {other}") for other in others]
    print("\n" + text_table(["agent", "biases that explain the walk"], rows, left=2))
