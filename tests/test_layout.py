import ast
from pathlib import Path

import networkx as nx

ROOT = Path(__file__).parent.parent

# A room imports only from those before it.
ROOMS = [
    *(f"biasplan.{room}" for room in ["lazy", "errors", "exact", "arithmetic", "model"]),
    *(f"biasplan.{room}" for room in ["families", "constructions", "projects", "files", "solvers", "grids"]),
    *(f"biasplan.{room}" for room in ["symbolic", "task_design", "regions", "fitting", "presentation", "paper"]),
    *(f"pipeline.{room}" for room in ["errors", "console", "interrupts", "installation", "plugins", "claims"]),
    *(f"pipeline.{room}" for room in ["executors", "store", "compose", "sweep", "merging", "analysis", "reporting"]),
    *(f"pipeline.{room}" for room in ["worst_cases", "fitting", "commands", "cli"]),
]
# Conveniences of the public class, imported when called: a graph from a pandas table, and its picture in a notebook.
AGAINST_THE_FLOW = {
    ("biasplan.model.graph", "biasplan.files.formats.dataframe"),
    ("biasplan.model.graph", "biasplan.presentation.drawing.notebook"),
}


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


def test_each_room_imports_only_from_those_before_it():
    def place(module):
        return ROOMS.index(".".join(module.split(".")[:2]))

    ours = [(module, name) for module, name in imports().edges if name.startswith(("biasplan.", "pipeline."))]
    assert {(module, name) for module, name in ours if place(name) > place(module)} == AGAINST_THE_FLOW
