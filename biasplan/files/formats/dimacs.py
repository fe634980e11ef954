"""The DIMACS shortest-path format: ``p sp NODES ARCS``, then ``a TAIL HEAD COST`` for each arc."""

import re
from dataclasses import replace

from biasplan.errors import InputError
from biasplan.files.cost_column import IN_ATTRIBUTES, with_cost_column
from biasplan.files.edge_list import EdgeList
from biasplan.files.options import ReadOptions
from biasplan.files.tables.table import lines_of
from biasplan.files.unsupported import unsupported

_PROBLEM = re.compile(r"\s*p\s+(?P<kind>\w+)\s+(?P<nodes>[0-9]{1,18})\s+(?P<arcs>[0-9]{1,18})\s*", re.IGNORECASE)
_ARC = re.compile(r"\s*a\s+(?P<tail>[0-9]{1,18})\s+(?P<head>[0-9]{1,18})(?:\s+(?P<cost>\S+))?\s*", re.IGNORECASE)
_OTHER_PROBLEMS = {"max": "a DIMACS maximum-flow problem", "min": "a DIMACS minimum-cost-flow problem"}


def edge_list(text: str, options: ReadOptions) -> EdgeList:
    tails, heads, costs, lines = [], [], [], []
    nodes = arcs = None  # until the p line
    for line, content in enumerate(lines_of(text), 1):
        if nodes is not None and (arc := _ARC.fullmatch(content)):
            tail, head = int(arc["tail"]), int(arc["head"])
            if max(tail, head) > nodes:
                raise InputError(f"line {line}: there is no node {max(tail, head)}. Correct the arc or the p line.")
            tails.append(tail)
            heads.append(head)
            costs.append(arc["cost"] or "")
            lines.append(line)
        elif nodes is None and (problem := _PROBLEM.fullmatch(content)):
            kind = problem["kind"].lower()
            if kind != "sp":
                other = _OTHER_PROBLEMS.get(kind, f"an undirected DIMACS graph, or another problem (p {kind})")
                raise unsupported(other)
            nodes, arcs = int(problem["nodes"]), int(problem["arcs"])
        elif content.lstrip()[:1] not in ("", "c", "C", "#"):
            expected = "p sp NODES ARCS" if nodes is None else "a TAIL HEAD COST"
            raise InputError(f"line {line}: the DIMACS is not valid near {content.strip()[:40]!r}. Write '{expected}'.")
    if arcs != len(lines):
        raise InputError(f"the p line promises {arcs} arcs, but there are {len(lines)}. Is the file cut short?")
    edges = EdgeList.of(map(str, tails), map(str, heads), lines, {"cost": costs})
    return with_cost_column(replace(edges, cost_origin="the arcs"), options, IN_ATTRIBUTES)
