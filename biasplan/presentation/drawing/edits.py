"""Draws a plan: the edges to delete and to add, and the walk before and after."""

from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.model.outcome import Outcome
from biasplan.presentation.drawing import draw_scene
from biasplan.presentation.drawing.layout import Point
from biasplan.presentation.drawing.shapes import KEY_FONT, KEY_LINE, KEY_ROW, Box, Scene, Walk, compose
from biasplan.presentation.figures.fonts import text_width
from biasplan.task_design.plans import Plan, with_edges

_BEFORE, _AFTER, _DELETED, _ADDED = "#BBBBBB", "#9ECAE9", "#D55E00", "#007A58"


def draw_edits(graph: TaskGraph, plan: Plan, before: Outcome, path: Path) -> None:
    whole = with_edges(graph, graph.edges + plan.added)
    # The plan's graph lists some of these edges in the same order, with the added ones last.
    remaining = iter(enumerate(graph.edges))
    own = plan.graph.edges[: len(plan.graph.edges) - len(plan.added)]
    kept = [next(place for place, edge in remaining if edge == wanted) for wanted in own]
    deleted, added = sorted(set(range(len(graph.edges))) - set(kept)), list(range(len(graph.edges), len(whole.edges)))
    after = replace(plan.outcome, edges=tuple((kept + added)[step] for step in plan.outcome.edges))

    scene = compose(arrays_of(whole), {"before": before, "after": after})
    colours = [_BEFORE, _AFTER][-len(scene.walks) :]
    scene.walks = [walk._replace(colour=colour) for walk, colour in zip(scene.walks, colours, strict=True)]
    _mark(scene, deleted, "deleted", _DELETED, dash=2, gap=3)
    _mark(scene, added, "added", _ADDED, dash=9, gap=4)
    draw_scene(scene, path)


def _mark(scene: Scene, edges: list[int], caption: str, colour: str, *, dash: float, gap: float) -> None:
    """Dashes along the edges, and a line of the legend."""
    if not edges:
        return
    last = scene.captions[-1]
    start, width = last.centre - last.width / 2 - 1j * KEY_ROW, text_width(caption, KEY_FONT)
    key = _dashes([start - 8 - KEY_LINE, start - 8], dash, gap)
    strokes = [stroke for edge in edges for stroke in _dashes(scene.arrows[edge], dash, gap)]
    scene.walks.append(Walk(colour, strokes, key, []))
    scene.captions.append(Box(start + width / 2, width, caption))


def _dashes(line: list[Point], dash: float, gap: float) -> list[list[Point]]:
    along = list(accumulate((abs(end - start) for start, end in pairwise(line)), initial=0.0))
    return [list(np.interp([at, at + dash], along, line)) for at in np.arange(0, along[-1] - dash / 2, dash + gap)]
