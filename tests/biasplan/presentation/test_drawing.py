import shlex
import warnings
import xml.etree.ElementTree as ET
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.image import imread
from matplotlib.text import Text

import biasplan
from biasplan import AGENTS, InputError, TaskGraph, constructions, families
from biasplan.model.graph import arrays_of
from biasplan.presentation.drawing.shapes import NODE_HEIGHT, drawing_of
from biasplan.presentation.drawing.to_matplotlib import as_figure

from running import BIN, Launched, typeset

ODD = TaskGraph.from_edges(
    [("s", "a_b%&", 1), ("a_b%&", r"$\x{<é>}#", "1/3"), (r"$\x{<é>}#", "t", "1e30"), ("s", "a_b%&", 2)]
)


def outcomes(graph, b, lam, reward):
    return {agent: biasplan.solve(graph, agent, b=b, lam=lam, reward=reward) for agent in AGENTS}


@pytest.mark.parametrize("name", sorted(set(constructions.__all__) - {"Instance"}))
def test_nothing_overlaps_and_every_walk_is_shown(name):
    instance = getattr(constructions, name)()
    drawing = drawing_of(arrays_of(instance.graph), walks := outcomes(*instance))
    assert (len(drawing.nodes), len(drawing.costs)) == (len(instance.graph.nodes), len(instance.graph.edges))
    assert sorted(len(walk.strokes) for walk in drawing.walks) == sorted(map(len, {o.edges for o in walks.values()}))
    boxes = [(box, NODE_HEIGHT) for box in drawing.nodes] + [(box, 8) for box in drawing.costs]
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


def test_a_png_holds_what_matplotlib_draws():
    figure = biasplan.draw(ODD, outcomes(ODD, 2, 1, "1e31"), "g.png")
    figure.savefig("plain.png", dpi=200)
    ours, plain = imread("g.png"), imread("plain.png")
    assert np.abs(np.subtract(ours.shape, plain.shape)).max() <= 1
    assert (1 - ours[..., :3]).sum(axis=(0, 1)) == pytest.approx((1 - plain[..., :3]).sum(axis=(0, 1)), rel=0.05)


@pytest.mark.parametrize("width", [180, 227, 464])
@pytest.mark.parametrize(("layers", "breadth"), [(1, 2), (5, 4), (12, 1), (2, 12), (25, 5)])
def test_a_drawing_fits_its_width_with_legible_text(layers, breadth, width):
    graph = families.layered(np.random.RandomState(0), layers=layers, width=breadth, degree=2)
    drawing = drawing_of(arrays_of(graph), outcomes(graph, 2, 1, 50 * layers), width)
    figure = as_figure(drawing, width)
    assert 72 * figure.get_figwidth() == pytest.approx(width)
    assert figure.get_figheight() <= 8.1
    assert min(text.get_size() for text in figure.findobj(Text) if text.get_text()) >= 7
    whole = {node.text for node in drawing.nodes} == set(graph.nodes) and len(drawing.costs) == len(graph.edges)
    assert whole != any("Too large" in caption.text for caption in drawing.captions)
    assert whole or len(graph.nodes) > 20


def chain(*names):
    return TaskGraph.from_edges((tail, head, 1) for tail, head in pairwise(["s", *names, "t"]))


# No font has the last name: its characters are for private use.
SCRIPTS = ["宿題", "Привет", "αλφα", "עברית", "Łódź", "«ð»", "\U0010fff0\U0010fff1"]


@pytest.mark.parametrize("suffix", ["svg", "tex", "pdf", "png"])
def test_names_in_any_script_stay_text_with_one_warning(suffix):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        biasplan.draw(chain(*SCRIPTS, "a\x01b"), path=f"g.{suffix}")
    (message,) = [str(warning.message) for warning in caught]
    assert "\U0010fff0" in message
    assert not set("Пαע«") & set(message)
    if suffix == "svg":
        texts = {element.text: element for element in ET.parse("g.svg").iter()}
        assert set(SCRIPTS) <= set(texts)
        assert texts["1"].get("textLength") == "4.0"  # half of the font's size
    if suffix == "tex":
        assert all(name in Path("g.tex").read_text() for name in SCRIPTS if name != "Łódź")
        assert "[5BBF][984C]" in typeset("tikz", [Path("g.tex")])


def test_a_font_installed_later_is_used(tmp_path):
    script = "import biasplan; biasplan.draw(biasplan.TaskGraph.from_edges([('s', chr(0x10FFF0), 1)]), path='g.pdf')"
    builder, pen = FontBuilder(1000), TTGlyphPen(None)
    builder.setupGlyphOrder([".notdef", "mark"])
    builder.setupCharacterMap({0x10FFF0: "mark"})
    builder.setupGlyf(dict.fromkeys([".notdef", "mark"], pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "mark"], (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Late", "styleName": "Regular", "psName": "Late-Regular"})
    builder.setupOS2()
    builder.setupPost()
    Path("fonts").mkdir()
    builder.save("fonts/late.ttf")
    done = Launched(shlex.quote(script), program=[BIN / "python", "-c"], env={"XDG_DATA_HOME": str(tmp_path)}).finish()
    assert "Warning" not in done.err
    assert b"Late-Regular" in Path("g.pdf").read_bytes()


def test_notebooks():
    assert biasplan.draw(ODD)._repr_png_().startswith(b"\x89PNG")
    assert "<svg" in ODD._repr_svg_()
    assert "&lt;é&gt;" in outcomes(ODD, 2, 1, "1e31")["naive"]._repr_html_()
    large = families.layered(np.random.RandomState(0), layers=100)
    assert large._repr_svg_() is None
    with pytest.raises(InputError, match="too large to draw"):
        biasplan.draw(large)
