"""Graph files, as people save them.

A module of ``formats`` turns a file into an ``EdgeList``, in which every value is still text. Formats that are tables
get there through the stages of ``tables``, and the others through ``attributes``. ``building`` then makes the graph,
with the exact costs that ``costs`` reads. A list of tasks takes another way from its table on, through ``task_lists``.

Two rules hold for every format. Numbers that could bear on the answer are used or named (``unused``). And a reading
comes with one line that says what was read, which commands print.

Patterns that a plain file never needs stay strings until they are used, so that commands start quickly.
"""

from fractions import Fraction
from os import PathLike
from typing import Any, NamedTuple

from biasplan.errors import InputError
from biasplan.exact import Number
from biasplan.files.building import build_graph
from biasplan.files.costs import Costs, exact_costs
from biasplan.files.edge_list import EdgeList, counted
from biasplan.files.formats import read_edge_list
from biasplan.files.formats.csv import write_csv
from biasplan.files.options import ReadOptions
from biasplan.files.unused import name_unused_numbers
from biasplan.model.graph import Edge, TaskGraph
from biasplan.model.routes import NO_EDGES

__all__ = ["EdgesFile", "GraphFile", "read_edges_file", "read_graph", "read_graph_file", "write_csv"]


class GraphFile(NamedTuple):
    graph: TaskGraph
    summary: str  # one line on what was read
    node_costs: dict[str, Fraction]  # these are already part of the edges' costs


class EdgesFile(NamedTuple):
    edges: list[Edge]
    summary: str


def read_graph(
    path: str | PathLike[str],
    *,
    source: str | None = None,
    target: str | None = None,
    default_cost: Number | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    source_column: str | int | None = None,
    target_column: str | int | None = None,
    cost_column: str | int | None = None,
    node_cost: str | None = None,
    sheet: str | None = None,
    tasks: bool = False,
    periods: int | None = None,
    strain: Number | None = None,
) -> TaskGraph:
    """Read an edge table or adjacency matrix (text or .xlsx), GraphML, GEXF, GML, DOT, DIMACS or node-link JSON.

    Node names are always text. ``source`` and ``target`` are names or visible labels. An end that is not given is the
    node ``s`` or ``t``, or else the only node without predecessors or successors. ``default_cost`` serves edges without
    one. ``node_cost`` names an attribute of the nodes, which is added to the cost of every edge that enters the node.

    The other arguments settle what a file leaves ambiguous: ``decimal`` is ``"."`` or ``","``; a column is a title, an
    attribute's name or a position from 1; ``cost_column="none"`` gives every edge the default cost. Numbers in the file
    that are not used are named in a warning, until ``cost_column`` or ``node_cost`` makes the choice.

    With ``tasks``, the table lists tasks with their durations and predecessors, and a node is a set of finished tasks.
    ``periods`` sets a deadline: an edge is then one period, which costs its work to the power ``strain``, 2 by default.
    """
    return read_graph_file(
        path,
        source=source,
        target=target,
        default_cost=default_cost,
        encoding=encoding,
        decimal=decimal,
        source_column=source_column,
        target_column=target_column,
        cost_column=cost_column,
        node_cost=node_cost,
        sheet=sheet,
        tasks=tasks,
        periods=periods,
        strain=strain,
    ).graph


def read_graph_file(path: str | PathLike[str], **given: Any) -> GraphFile:
    """What ``read_graph`` gives for the same arguments, and what a command needs besides."""
    options = ReadOptions.checked(path, **given)
    with options.naming_the_file():
        if options.tasks:
            from biasplan.files.task_lists import read_project

            graph, what = read_project(options)
            return GraphFile(graph, f"read {path}: {what}", node_costs={})
        edges = read_edge_list(options).in_order_of_mention()
        costs, origin = _costs_and_their_origin(edges, options)
        graph, ends = build_graph(edges, costs, options)
    summary = f"read {path}: {_size(edges)}, source {ends.source}, target {ends.target}; {origin}"
    return GraphFile(graph, summary, costs.on_nodes)


def read_edges_file(path: str | PathLike[str], **given: Any) -> EdgesFile:
    """The edges in any file that ``read_graph`` takes, although they need not make a graph."""
    options = ReadOptions.checked(path, **given)
    with options.naming_the_file():
        edges = read_edge_list(options).in_order_of_mention()
        costs, origin = _costs_and_their_origin(edges, options)
    triples: list[Edge] = [
        (*edges.ends(edge), Fraction(numerator, costs.denominator))
        for edge, numerator in enumerate(costs.numerators.tolist())
    ]
    return EdgesFile(triples, f"read {path}: {_size(edges)}; {origin}")


def _costs_and_their_origin(edges: EdgeList, options: ReadOptions) -> tuple[Costs, str]:
    if not len(edges):
        raise InputError(NO_EDGES)
    unused = name_unused_numbers(edges, options)  # first, since its warnings may explain why a cost is missing
    costs = exact_costs(edges, options)
    return costs, (f"{costs.origin}; not used: {unused}" if unused else costs.origin)


def _size(edges: EdgeList) -> str:
    size = f"{counted(len(edges.names), 'node')}, {counted(len(edges), 'edge')}"
    return size if edges.sheet is None else f"sheet {edges.sheet!r}, {size}"
