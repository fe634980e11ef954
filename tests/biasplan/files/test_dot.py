"""DOT against Graphviz itself."""

import random
import shutil
import subprocess
from fractions import Fraction

import pytest

from biasplan import InputError
from biasplan.files.formats.dot.grammar import DotGraph

from graph_files import read

SHOW = r"""
BEG_G { printf("graph\t%s\n", aget($, "source")) }
N { printf("node\t%s\t%s\n", name, aget($, "note")) }
E { printf("edge\t%s\t%s\t%s\t%s\n", tail.name, head.name, aget($, "cost"), aget($, "note")) }
"""
NAMES = [
    "a", '"a"', "<a>", "b", "B", "_c1", "é", "宿題", "7", "-1.5", ".5", '"x y"', '"x" + " y"',
    r'"say \"hi\""', '"no\\\nde"', r'"back\\"', '"a:b"', '"a -> b"', '"{"', '"// no"', '"# no"', '"/* no"',
    "<<b>d</b>>", "nodes", "edge1", '"subgraph"',
]  # fmt: skip
NOTES = [*NAMES, '""', "<&#955;>", "<it's \"so>", "<a // b>", '"]"', '"<"', '"cost=9"']
GAPS = [" "] * 8 + ["\n", "\t", " /* a -> b; } */ ", ' // "a -> b\n', "\n# a -> b {\n"]


def random_dot(seed):
    rng = random.Random(seed)
    strict = rng.random() < 0.4

    def some(make, least, most):
        return [word for _ in range(rng.randint(least, most)) for word in make()]

    def maybe(*words):
        return list(words) * rng.randint(0, 1)

    def keyword(word):
        return rng.choice([word, word, word.upper(), word.title()])

    def attribute(keyed):
        choices = [("cost", rng.choice(["1", "2.5", '"1/3"', "<4>"])), ('"cost"', "6"), ("note", rng.choice(NOTES))]
        key, value = rng.choice(choices + [("key", rng.choice("01"))] * keyed)
        return [key, "=", value, *maybe(rng.choice(",;"))]

    def attributes(least, keyed=False):
        return some(lambda: ["[", *some(lambda: attribute(keyed), 0, 3), "]"], least, 2)

    def node():
        return [rng.choice(NAMES), *rng.choice([[], [], [], [":", "p"], [":", '"p q"', ":", "ne"]])]

    def operand(depth):
        if depth < 4 and rng.random() < 0.3:
            opening = rng.choice([[], [keyword("subgraph")], ["subgraph", rng.choice(["x", '"x"', "cluster_y"])]])
            return [*opening, "{", *some(lambda: statement(depth + 1), 0, 3), "}"]
        return node() + (some(lambda: [",", *node()], 1, 2) if rng.random() < 0.1 else [])

    def statement(depth):
        kind = rng.random()
        if kind < 0.2:
            words = [keyword(rng.choice(["edge", "edge", "node"])), *attributes(1)]
        elif kind < 0.3:
            setting = ["source", "=", rng.choice(NAMES)]
            words = rng.choice([setting, ["graph", "[", *setting, "]"]])
        else:
            words = operand(depth) + some(lambda: ["->", *operand(depth)], 0, 2) + attributes(0, keyed=not strict)
        return words + maybe(";")

    words = [*["strict"] * strict, keyword("digraph"), *maybe('"G"'), "{", *some(lambda: statement(0), 1, 8), "}"]
    marks = {"->", "[", "]", "{", "}", "=", ";", ":"}
    gaps = (
        "" if marks & {a, b} and rng.random() < 0.5 else rng.choice(GAPS)
        for a, b in zip(words, [*words[1:], ""], strict=True)
    )
    return "".join(word + gap for word, gap in zip(words, gaps, strict=True)) + "\n"


def as_gvpr_shows(graph):
    nodes = [("node", name, data.get("note", "")) for name, data in graph.nodes.items()]
    edges = [("edge", u, v, data.get("cost", ""), data.get("note", "")) for u, v, data, _ in graph.edges]
    return sorted(map("\t".join, [("", graph.attributes.get("source", "")), *nodes, *edges]))


@pytest.mark.skipif(not shutil.which("gvpr"), reason="needs Graphviz")
def test_generated_files_mean_what_they_mean_to_graphviz():
    texts = [random_dot(seed) for seed in range(400)]
    done = subprocess.run(["gvpr", "-q", SHOW], input="".join(texts), capture_output=True, encoding="utf-8", check=True)
    answers = ("\n" + done.stdout.removesuffix("\n")).split("\ngraph")[1:]
    assert done.stdout.count("\nedge") > 3000
    for text, answer in zip(texts, answers, strict=True):
        assert as_gvpr_shows(DotGraph(text)) == sorted(answer.split("\n")), text


def test_edges_come_in_the_order_written():
    graph = read("strict digraph { b; s -> {a b} -> t [cost=1]; s -> t [cost=1/3]; s -> a [cost=1e1] }")
    assert graph.edges == (("s", "a", 10), ("s", "b", 1), ("a", "t", 1), ("b", "t", 1), ("s", "t", Fraction(1, 3)))


def test_any_depth_and_size():
    deep = "digraph { edge [cost=2]" + "subgraph c {" * 20_000 + "s -> t" + "}" * 20_001
    assert read(deep).edges == (("s", "t", 2),)
    assert read(f'/* by hand */ digraph {{ v1.2 -> 1a [cost=2, note="{"x" * 2**22}"] }}').nodes == ("v1.2", "1a")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("week-1 -> week-2", "line 2: the DOT is not valid: '-' must be inside quotes"),
        ("s -> ; t", "expected a node after the arrow"),
        ('s -> "t', "never closed"),
        ("s -> t /* and", "never closed"),
        ("s -> t [label=<<b>]", "never closed"),
        ("s -> t [cost 3]", "finite number"),
        ("s -- t", "undirected"),
        ("s -> t [dir=back]", "direction in doubt"),
        ("s -> t; s -> t [key=1]", "Remove 'strict'"),
        ("s -> t } digraph { s -> t", "several graphs"),
        ("s -> t } s -> u {", "nothing after the closing brace"),
        ("{" + " ".join(map(str, range(5000))) + "} -> {" + " ".join(map(str, range(5000))) + "}", "20,000,000 edges"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_dot(body, message):
    with pytest.raises(InputError, match=message):
        read(f"strict digraph {{\n{body} }}", default_cost=1)
