"""Draws a plan: the edges to delete and to add, and the walk before and after."""

from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.model.outcome import Outcome
from biasplan.presentation.drawing import render
from biasplan.presentation.drawing.layout import Point
from biasplan.presentation.drawing.shapes import (
    LEGEND_FONT,
    LEGEND_GAP,
    LEGEND_LINE,
    LEGEND_ROW,
    Box,
    Drawing,
    Walk,
    drawing_of,
)
from biasplan.presentation.figures.fonts import text_width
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
    _mark(drawing, deleted, "deleted", _DELETED, dash=2, gap=3)
    _mark(drawing, added, "added", _ADDED, dash=9, gap=4)
    render(drawing, path)


def _kept_places(graph: TaskGraph, plan: Plan) -> list[int]:
    """The plan's graph lists some of the graph's edges, in the same order, and then the added ones."""
    own = plan.graph.edges[: len(plan.graph.edges) - len(plan.added)]
    remaining = iter(enumerate(graph.edges))
    return [next(place for place, edge in remaining if edge == wanted) for wanted in own]


def _mark(drawing: Drawing, edges: list[int], caption: str, colour: str, *, dash: float, gap: float) -> None:
    """Dashes along the edges, and a line of the legend."""
    if not edges:
        return
    last = drawing.captions[-1]
    start = last.centre - last.width / 2 - 1j * LEGEND_ROW
    width = text_width(caption, LEGEND_FONT)
    sample = _dashes([start - LEGEND_GAP - LEGEND_LINE, start - LEGEND_GAP], dash, gap)
    strokes = [stroke for edge in edges for stroke in _dashes(drawing.arrows[edge], dash, gap)]
    drawing.walks.append(Walk(colour, strokes, sample, crosses=[]))
    drawing.captions.append(Box(start + width / 2, width, caption))


def _dashes(line: list[Point], dash: float, gap: float) -> list[list[Point]]:
    along = list(accumulate((abs(end - start) for start, end in pairwise(line)), initial=0.0))
    return [list(np.interp([at, at + dash], along, line)) for at in np.arange(0, along[-1] - dash / 2, dash + gap)]
