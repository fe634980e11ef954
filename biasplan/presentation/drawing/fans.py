"""Draws the walks with a fan minor: its rim and its hub in colours, and its spokes dashed."""

from collections.abc import Mapping
from os import PathLike

from biasplan.model.fan_minor import FanMinor
from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.model.outcome import Outcome
from biasplan.presentation.drawing import render
from biasplan.presentation.drawing.shapes import drawing_of, mark_edges, mark_nodes

_RIM, _HUB, _SPOKES = "#FBE28A", "#C9C9C9", "#8C8C8C"


def draw_fan_minor(
    graph: TaskGraph, outcomes: Mapping[str, Outcome], agent: str, fan: FanMinor, path: str | PathLike[str]
) -> None:
    """``fan`` is the one along the walk of ``agent``."""
    arrays = arrays_of(graph)
    drawing = drawing_of(arrays, outcomes)
    cheapest_between: dict[tuple[int, int], int] = {}
    for edge in arrays.costs.argsort(kind="stable").tolist():
        cheapest_between.setdefault((arrays.tails[edge], arrays.heads[edge]), edge)
    whose = agent.replace("_", " ")
    mark_nodes(drawing, fan.rim, f"rim of a fan minor of size {fan.size}, along the walk of {whose}", _RIM)
    mark_nodes(drawing, fan.hub, "its hub", _HUB)
    mark_edges(drawing, [cheapest_between[ends] for ends in fan.onward.items()], "its spokes", _SPOKES, dash=4, gap=3)
    render(drawing, path)
