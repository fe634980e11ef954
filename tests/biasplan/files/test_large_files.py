"""The path for large tables against the plain one, on small tables full of irregular lines."""

import hashlib
import random
from collections import Counter

from biasplan import InputError, TaskGraph
from biasplan.files import building
from biasplan.files.tables import arrow_rows, edge_table
from biasplan.model.graph import arrays_of, content_hash

from graph_files import heard, read

NAMES = [
    "{}", "n{}", "0{}", "long name {}", "a b{}", "a  b{}", "é{}", "e\u0301{}", "\u00a0{}", "x\u200b{}", "x{}", "#{}",
    "{}#", "宿{}", "{{{}", "{}\x1c", "it's{}", 'a"{}', "{}\u2028", "a,{}", "%{}", "'={}", "''-{}", "={}",
]  # fmt: skip
COSTS = ["0", "007", "2.5", "0.125", "1/3", "1e2", "9" * 21, "", "1,5", "1.000", "-1", "x", "1 / 2", "{'weight': 3}"]
HEADERS = [
    None, None, None, "source target cost", "To From Weight", "id u v w", "from to toll", "from to",
    "weight from to length", "Source Target Type Weight", "née b cost", "from to cost note",
]  # fmt: skip
STRAYS = ["", " ", "# a remark", '# a "remark', "#1 2 3", "% x", "title", ",,", "1 2 3 4 5", '"open', "x" * 10_001]


def random_table(rng):
    delimiter, header, mess = rng.choice(",,;\t|  "), rng.choice(HEADERS), rng.choice([0, 0.01, 0.03, 0.2])
    titles, size = (header or "from to cost").split(), rng.randint(2, 12)
    spellings = [rng.choice(NAMES) if rng.random() < 3 * mess else "{}" for _ in range(size)]

    def odd(usual, unusual):
        return rng.choice(unusual) if rng.random() < mess else usual

    def row(tail, head):
        ends = [odd(spellings[node], NAMES).format(node) for node in (tail, head)]
        known = dict.fromkeys(["source", "from", "u", "née"], ends[0]) | dict.fromkeys(
            ["target", "to", "v", "b"], ends[1]
        )
        known |= {"type": odd("Directed", ["UNDIRECTED", ""]), "note": odd("ok", ["", "123", "two\nlines"])}
        fields = [known.get(title.lower(), odd(str(rng.randint(1, 99)), COSTS)) for title in titles]
        fields = [f'"{field}"' if delimiter in field or "\n" in field else field for field in fields]
        fields = [odd("{}", ['"{}"', " {} ", ' "{}"', '"{}" ', "{}\t"]).format(field) for field in fields]
        return delimiter.join(odd(fields, [fields[:-1], [*fields, ""]])) + odd("", [" # why", " "])

    pairs = [(node, node + 1) for node in range(size - 1)]
    pairs += [sorted(rng.sample(range(size), 2), reverse=rng.random() < 0.01) for _ in range(size)]
    rng.shuffle(pairs)
    top = [delimiter.join(titles)] if header else []
    lines = rng.choice([[], [], [], ["A title"], ["# Nodes: 5"], [f"{size}{delimiter}{len(pairs)}"]]) + top
    for pair in pairs:
        lines += [row(*pair), *odd([], [[stray] for stray in STRAYS + top * 3])]
    options = rng.choice(
        [{}, {"default_cost": 1}, {"default_cost": 1}, {"source": "1"}, {"source": "1", "target": "0"}]
    )
    return "\n".join(lines) + rng.choice(["", "\n"]), options


def result(text, options):
    try:
        graph, said = heard(text, **options)
    except InputError as error:
        return str(error)
    arrays = arrays_of(graph)
    columns = [(column.dtype, column.tolist()) for column in (arrays.tails, arrays.heads, arrays.costs)]
    return graph.nodes, graph.source, graph.target, columns, arrays.denominator, said


def test_large_tables_give_the_same_graph_order_warnings_and_errors(monkeypatch):
    count = 300
    tables = [random_table(random.Random(seed)) for seed in range(count)]
    plain = [result(*table) for table in tables]
    taken, original = Counter(), arrow_rows.edge_list

    def counted(*arguments):
        taken["tried"] += 1
        edges = original(*arguments)
        taken["given up"] += edges is None
        return edges

    monkeypatch.setattr(edge_table, "ARROW_FROM", 0)
    monkeypatch.setattr(building, "COMPILED_FROM", 0)
    monkeypatch.setattr(arrow_rows, "edge_list", counted)
    for number, (table, wanted) in enumerate(zip(tables, plain, strict=True)):
        monkeypatch.setattr(arrow_rows, "BLOCK", 2**22 if number % 3 else 40)
        assert result(*table) == wanted, table
    assert taken["tried"] - taken["given up"] > 0.8 * count
    assert 0.3 * count < sum(isinstance(one, str) for one in plain) < 0.7 * count


def test_a_file_gives_the_order_and_the_hash_of_its_edges():
    rng = random.Random(0)
    edges = [(str(u), str(rng.randint(u + 1, u + 9)), f"{rng.randint(0, 99)}/4") for u in range(300) for _ in range(3)]
    rng.shuffle(edges)
    ends = {"source": edges[0][0], "target": edges[0][1]}
    graph = read("\n".join(map(" ".join, edges)), **ends)
    assert graph.nodes == TaskGraph.from_edges(edges, **ends).nodes
    spelt = "".join(f"'{u}''{v}'{cost.numerator:x}/{cost.denominator:x}" for u, v, cost in graph.edges)
    assert content_hash(graph) == hashlib.sha256(f"{edges[0][:2]}{spelt}".encode()).hexdigest()
