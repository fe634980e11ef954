import ast
from pathlib import Path

import networkx as nx

ROOT = Path(__file__).parent.parent


def imports():
    """Which file imports what, inside functions too. A package's lazy exports do not count."""
    files = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for package in ("biasplan", "pipeline")
        for path in (ROOT / package).rglob("*.py")
    }
    graph = nx.DiGraph()
    for module, path in files.items():
        for node in ast.walk(ast.parse(path.read_text())) if "." in module else []:
            if isinstance(node, ast.Import):
                graph.add_edges_from((module, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                graph.add_edges_from((module, name if name in files else node.module) for name in names)
    return graph


def test_imports_flow_one_way():
    graph = imports()
    assert next(nx.simple_cycles(graph), None) is None
    assert not [edge for edge in graph.edges if edge[0].startswith("biasplan") and edge[1].startswith("pipeline")]
    for library in "ray", "z3":
        assert len({module for module, name in graph.edges if name.split(".")[0] == library}) <= 1
