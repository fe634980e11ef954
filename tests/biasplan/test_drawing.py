from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import biasplan
from biasplan import AGENTS, InputError, TaskGraph, constructions, families
from biasplan.model.graph import arrays_of
from biasplan.presentation.scene import NODE_HEIGHT, compose

from running import typeset

ODD = TaskGraph.from_edges(
    [("s", "a_b%&", 1), ("a_b%&", r"$\x{<é>}#", "1/3"), (r"$\x{<é>}#", "t", "1e30"), ("s", "a_b%&", 2)]
)


def outcomes(graph, b, lam, reward):
    return {agent: biasplan.solve(graph, agent, b=b, lam=lam, reward=reward) for agent in AGENTS}


@pytest.mark.parametrize("name", sorted(set(constructions.__all__) - {"Instance"}))
def test_nothing_overlaps_and_every_walk_is_shown(name):
    instance = getattr(constructions, name)()
    scene = compose(arrays_of(instance.graph), walks := outcomes(*instance))
    assert (len(scene.nodes), len(scene.costs)) == (len(instance.graph.nodes), len(instance.graph.edges))
    assert sorted(len(walk.strokes) for walk in scene.walks) == sorted(map(len, {o.edges for o in walks.values()}))
    boxes = [(box, NODE_HEIGHT) for box in scene.nodes] + [(box, 8) for box in scene.costs]
    for (one, tall), (other, high) in combinations(boxes, 2):
        apart = one.centre - other.centre
        assert abs(apart.real) >= (one.width + other.width) / 2 or abs(apart.imag) >= (tall + high) / 2, (one, other)


@pytest.mark.parametrize(("suffix", "opening"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_picture_formats(suffix, opening):
    biasplan.draw(ODD, outcomes(ODD, 2, 1, "1e31"), f"g.{suffix}")
    assert Path(f"g.{suffix}").read_bytes().startswith(opening)


def test_tikz_compiles_and_names_stay_text():
    biasplan.draw(ODD, outcomes(ODD, 2, 1, "1.5e30"), "g.tex")
    text = typeset("tikz", [Path("g.tex")])
    assert all(word in text for word in ("%&", r"$\x{<", "1/3", "1e30"))


def test_notebooks():
    assert biasplan.draw(ODD)._repr_png_().startswith(b"\x89PNG")
    assert "<svg" in ODD._repr_svg_()
    assert "&lt;é&gt;" in outcomes(ODD, 2, 1, "1e31")["naive"]._repr_html_()
    large = families.layered(np.random.RandomState(0), layers=100)
    assert large._repr_svg_() is None
    with pytest.raises(InputError, match="too large to draw"):
        biasplan.draw(large)
