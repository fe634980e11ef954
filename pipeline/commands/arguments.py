"""Rewards and nodes as the command line gives them."""

import argparse
import csv
from collections.abc import Hashable
from fractions import Fraction
from typing import TYPE_CHECKING

from biasplan.exact import exact

if TYPE_CHECKING:
    from biasplan.model.graph import TaskGraph


def add_reward(parser: argparse.ArgumentParser, *, required: bool) -> None:
    reward = parser.add_mutually_exclusive_group(required=required)
    reward.add_argument("--reward", help="the reward at the target")
    reward.add_argument("--reward-ratio", metavar="RATIO", help="the reward as a multiple of the cheapest path's cost")


def chosen_reward(arguments: argparse.Namespace, graph: "TaskGraph") -> Fraction:
    from biasplan.solvers.single import optimal_cost

    if arguments.reward is None:
        return exact(arguments.reward_ratio, "the reward ratio", least=0) * optimal_cost(graph)
    return exact(arguments.reward, "reward", least=0)


def fields(text: str) -> list[str]:
    """The parts between commas. As in a CSV file, one that has a comma goes in double quotes."""
    return [field.strip() for field in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])]


def nodes_by_word(graph: "TaskGraph") -> dict[Hashable, Hashable]:
    """Each node by its name and, unless that is another's name, by its label."""
    from biasplan.model.graph import by_label

    return dict(zip(by_label(graph).nodes + graph.nodes, graph.nodes * 2, strict=True))
