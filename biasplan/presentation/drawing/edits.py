"""Draws a plan: the edges to delete and to add, and the walk before and after."""

from dataclasses import replace
from pathlib import Path

from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.model.outcome import Outcome
from biasplan.presentation.drawing import render
from biasplan.presentation.drawing.shapes import drawing_of, mark_edges
from biasplan.task_design.plans import Plan, with_edges

_BEFORE, _AFTER, _DELETED, _ADDED = "#BBBBBB", "#9ECAE9", "#D55E00", "#007A58"


def draw_edits(graph: TaskGraph, plan: Plan, before: Outcome, path: Path) -> None:
    whole = with_edges(graph, graph.edges + plan.added)
    kept = _kept_places(graph, plan)
    deleted = sorted(set(range(len(graph.edges))) - set(kept))
    added = list(range(len(graph.edges), len(whole.edges)))
    place_in_whole = kept + added
    after = replace(plan.outcome, edges=tuple(place_in_whole[edge] for edge in plan.outcome.edges))

    drawing = drawing_of(arrays_of(whole), {"before": before, "after": after})
    colours = [_BEFORE, _AFTER][-len(drawing.walks) :]  # there is one walk if the two are the same
    drawing.walks = [walk._replace(colour=colour) for walk, colour in zip(drawing.walks, colours, strict=True)]
    mark_edges(drawing, deleted, "deleted", _DELETED, dash=2, gap=3)
    mark_edges(drawing, added, "added", _ADDED, dash=9, gap=4)
    render(drawing, path)


def _kept_places(graph: TaskGraph, plan: Plan) -> list[int]:
    """The plan's graph lists some of the graph's edges, in the same order, and then the added ones."""
    own = plan.graph.edges[: len(plan.graph.edges) - len(plan.added)]
    remaining = iter(enumerate(graph.edges))
    return [next(place for place, edge in remaining if edge == wanted) for wanted in own]
