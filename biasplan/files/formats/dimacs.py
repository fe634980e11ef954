"""The DIMACS shortest-path format: ``p sp NODES ARCS``, then ``a TAIL HEAD COST`` for each arc."""

import re

from biasplan.errors import InputError
from biasplan.files.cost_column import IN_ATTRIBUTES, with_costs
from biasplan.files.edge_list import Listing, Request
from biasplan.files.tables.table import lines_of
from biasplan.files.unsupported import unread

_PROBLEM = re.compile(r"\s*p\s+(\w+)\s+([0-9]{1,18})\s+([0-9]{1,18})\s*", re.IGNORECASE)
_ARC = re.compile(r"\s*a\s+([0-9]{1,18})\s+([0-9]{1,18})(?:\s+(\S+))?\s*", re.IGNORECASE)
_OTHER_PROBLEMS = {"max": "a DIMACS maximum-flow problem", "min": "a DIMACS minimum-cost-flow problem"}


def parse(text: str, request: Request) -> Listing:
    tails, heads, costs, lines = [], [], [], []
    nodes = arcs = None
    for line, content in enumerate(lines_of(text), 1):
        if nodes is not None and (arc := _ARC.fullmatch(content)):
            tail, head = int(arc[1]), int(arc[2])
            if max(tail, head) > nodes:
                raise InputError(f"line {line}: there is no node {max(tail, head)}. Correct the arc or the p line.")
            tails.append(tail)
            heads.append(head)
            costs.append(arc[3] or "")
            lines.append(line)
        elif nodes is None and (problem := _PROBLEM.fullmatch(content)):
            if (kind := problem[1].lower()) != "sp":
                raise unread(_OTHER_PROBLEMS.get(kind, f"an undirected DIMACS graph, or another problem (p {kind})"))
            nodes, arcs = int(problem[2]), int(problem[3])
        elif content.lstrip()[:1] not in ("", "c", "C", "#"):
            expected = "p sp NODES ARCS" if nodes is None else "a TAIL HEAD COST"
            raise InputError(f"line {line}: the DIMACS is not valid near {content.strip()[:40]!r}. Write '{expected}'.")
    if arcs != len(lines):
        raise InputError(f"the p line promises {arcs} arcs, but there are {len(lines)}. Is the file cut short?")
    return with_costs(Listing.of(map(str, tails), map(str, heads), lines, {"cost": costs}), request, IN_ATTRIBUTES)
