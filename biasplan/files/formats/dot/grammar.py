"""The statements of the DOT language, with Graphviz's meaning. Subgraphs go on a stack, so they nest to any depth."""

from dataclasses import dataclass, field
from itertools import pairwise, product

from biasplan.errors import InputError
from biasplan.files.attributes import Edge
from biasplan.files.edge_list import node_name
from biasplan.files.formats.dot.tokens import END, Tokens
from biasplan.files.unsupported import UNDIRECTED

MAX_EDGES = 20_000_000  # a few lines that join subgraphs could ask for any number

Attributes = dict[str, str]


@dataclass
class _Subgraph:
    """It may be opened several times under its name."""

    defaults: dict[str, Attributes] = field(default_factory=dict)  # its own, for "node" and "edge"
    children: dict[str, "_Subgraph"] = field(default_factory=dict)
    members: dict[str, None] = field(default_factory=dict)
    unread: list[slice] = field(default_factory=list)  # stretches of the mentions that are not yet among the members


@dataclass
class _Body:
    """An open pair of braces, and the statement in progress there."""

    subgraph: _Subgraph
    defaults: dict[str, Attributes]  # those in force; never changed in place, as inner bodies share them
    first_mention: int
    operands: list[_Subgraph | list[str]] = field(default_factory=list)
    arrow_lines: list[int] = field(default_factory=list)


class DotGraph:
    """The nodes, edges and attributes of the one digraph in a text."""

    def __init__(self, text: str) -> None:
        self.nodes: dict[str, Attributes] = {}
        self.edges: list[Edge] = []
        self.attributes: Attributes = {}
        self.subgraph_attributes: Attributes = {}  # of all subgraphs together
        self._mentions: list[str] = []  # every node's name, each time that it occurs
        self._restatable: dict[tuple[str, str, str | None], Attributes] = {}
        self._tokens = Tokens(text)
        self._read_graph()

    def _read_graph(self) -> None:
        tokens = self._tokens
        self._strict = bool(tokens.take("strict"))
        if (opening := tokens.expect("digraph", "graph")).kind == "graph":
            raise _undirected(opening.line)
        self.name = tokens.id() if tokens.at_id() else ""
        tokens.expect("{")
        self._open = [_Body(_Subgraph(), defaults={"node": {}, "edge": {}}, first_mention=0)]
        while self._open:
            self._step(self._open[-1])
        tokens.take(";")
        if tokens.next.kind in ("strict", "digraph", "graph"):
            raise InputError(f"line {tokens.next.line}: the file has several graphs. Keep one.")
        if tokens.next.kind != END:
            raise tokens.unexpected("nothing after the closing brace")

    def _step(self, body: _Body) -> None:
        """Take the next piece of a statement: an arrow or its end if an operand came last, else an operand."""
        tokens = self._tokens
        if len(body.operands) > len(body.arrow_lines):
            if not (arrow := tokens.take("->", "--")):
                self._end_statement(body)
            elif arrow.kind == "--":
                raise _undirected(arrow.line)
            else:
                body.arrow_lines.append(arrow.line)
        elif tokens.at_id():
            name = tokens.id()
            if not body.operands and tokens.take("="):
                self._set_for_graph({name: tokens.id()})
            else:
                body.operands.append(self._node_list(name, body))
        elif tokens.next.kind in ("subgraph", "{"):
            self._open_subgraph(body)
        elif body.operands:
            raise tokens.unexpected("a node after the arrow")
        elif tokens.take("}"):
            body.subgraph.unread.append(slice(body.first_mention, len(self._mentions)))
            self._open.pop()
        elif keyword := tokens.take("graph", "node", "edge"):
            self._set_defaults(keyword.kind, body)
        elif not tokens.take(";"):
            raise tokens.unexpected("a statement or '}'")

    def _open_subgraph(self, body: _Body) -> None:
        subgraph = _Subgraph()
        if self._tokens.take("subgraph") and self._tokens.at_id():
            subgraph = body.subgraph.children.setdefault(self._tokens.id(), subgraph)
        self._tokens.expect("{")
        body.operands.append(subgraph)
        own = {kind: body.defaults[kind] | values for kind, values in subgraph.defaults.items()}
        self._open.append(_Body(subgraph, body.defaults | own, len(self._mentions)))

    def _set_defaults(self, kind: str, body: _Body) -> None:
        if self._tokens.next.kind != "[":
            raise self._tokens.unexpected(f"'[' after the keyword {kind}")
        values = self._attribute_lists()
        if kind == "graph":
            self._set_for_graph(values)
        else:
            body.subgraph.defaults.setdefault(kind, {}).update(values)
            body.defaults = body.defaults | {kind: body.defaults[kind] | values}

    def _set_for_graph(self, values: Attributes) -> None:
        if len(self._open) == 1:
            self.attributes |= values
        else:
            self.subgraph_attributes |= values

    def _node_list(self, first: str, body: _Body) -> list[str]:
        names = [node_name(first)]
        while mark := self._tokens.take(":", ","):
            name = self._tokens.id()
            if mark.kind == ",":  # after a colon comes a port, which is no part of the name
                names.append(node_name(name))
        for name in names:
            self.nodes.setdefault(name, body.defaults["node"])
        self._mentions += names
        return names

    def _attribute_lists(self) -> Attributes:
        tokens, values = self._tokens, {}
        while tokens.take("["):
            while not tokens.take("]"):
                key = tokens.id()
                values[key] = tokens.id() if tokens.take("=") else "true"
                tokens.take(",", ";")
        return values

    def _end_statement(self, body: _Body) -> None:
        values = self._attribute_lists()
        if body.arrow_lines:
            for (left, right), line in zip(pairwise(body.operands), body.arrow_lines, strict=True):
                tails, heads = self._members(left), self._members(right)
                if len(self.edges) + len(tails) * len(heads) > MAX_EDGES:
                    raise InputError(f"line {line}: the graph has over {MAX_EDGES:,} edges. Use TaskGraph.from_edges.")
                for tail, head in product(tails, heads):
                    self._add_edge(tail, head, body.defaults["edge"], values, line)
        elif values and isinstance(body.operands[0], list):
            for name in body.operands[0]:
                self.nodes[name] = self.nodes[name] | values
        body.operands, body.arrow_lines = [], []

    def _members(self, operand: _Subgraph | list[str]) -> list[str] | dict[str, None]:
        if isinstance(operand, list):
            return operand
        for stretch in operand.unread:
            operand.members |= dict.fromkeys(self._mentions[stretch])
        operand.unread.clear()
        return operand.members

    def _add_edge(self, tail: str, head: str, defaults: Attributes, values: Attributes, line: int) -> None:
        """An edge of a strict graph, or one with a key, may be stated again. That changes it and adds none."""
        key, attributes = values.get("key"), defaults | values
        identity = tail, head, None if self._strict else key
        if (earlier := self._restatable.get(identity)) is None:
            self.edges.append(Edge(tail, head, attributes, line))
            if self._strict or key is not None:
                self._restatable[identity] = attributes
        elif key in (None, earlier.get("key")):
            earlier |= values
        else:
            raise InputError(f"line {line}: a new key asks for a parallel edge in a strict graph. Remove 'strict'.")


def _undirected(line: int) -> InputError:
    return InputError(f"line {line}: {UNDIRECTED}. Write 'digraph' and '->'.")
