"""Names the shapes of file that are not read, so that a refusal gives the real cause."""

import re
from collections.abc import Sequence

from biasplan.errors import InputError
from biasplan.files.edge_list import NUMBER, UNDIRECTED

_BY_MAGIC = {
    b"\xd0\xcf\x11\xe0": "an old .xls spreadsheet, or one with a password",
    b"\x1f\x8b": "compressed with gzip",
    b"BZh91AY": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"PAR1\x15": "a Parquet table",
    b"ARROW1\0": "an Arrow table",
    b"\x93NUMPY": "a NumPy array",
    b"\x80\x04\x95": "a Python pickle",
    b"\x80\x05\x95": "a Python pickle",
    b"MATLAB 5.0": "a MATLAB file",
    b"SQLite format": "an SQLite database",
    b"%PDF-": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_ADJACENCY_LIST = "an adjacency list, with a node and all its successors on each line"
_ARROWS = "a list of arrows"
_TGF = "in the Trivial Graph Format (TGF)"
_BY_SUFFIX = {".adjlist": _ADJACENCY_LIST, ".multiline_adjlist": _ADJACENCY_LIST, ".tgf": _TGF}
_BY_OPENING = {
    r"(%.*\n\s*)*+\*(vertices|network)\b": "a Pajek network",
    r"%%MatrixMarket": "a Matrix Market matrix",
    r"(```mermaid\s+)?(graph|flowchart) +(TD|TB|BT|LR|RL);?\n": "a Mermaid diagram",
    r"#.*\n# GMT .*\n#": _ADJACENCY_LIST,  # as networkx heads one
    r"\([^()\n]+, [^()\n]+\) \([^()\n]+, [^()\n]+\)\s": "an edge list with unquoted tuples for names",
    r"(\S+ \d+\n)++\S+ \{['}]": _ADJACENCY_LIST,  # networkx's multiline form
    r"@startuml": "a PlantUML diagram",
    r"nodedef>": "a GDF graph",
    r"LEDA\.GRAPH": "a LEDA graph",
    r"dl\s+n\s*=": "a UCINET DL graph",
    r"\(tlp\s": "a Tulip graph",
    r">>(graph|sparse|digraph)6<<": "a graph6 string",
    r"\\(documentclass|begin\{)": "LaTeX",
    r"(---\n|#.*\n|[\w ]+: .*\n)*+[\w ]+:\n *(- | [\w ]+:\s)": "YAML",
}

TASK_LIST = (
    "the file lists tasks with their predecessors, all of which must be done. A task graph lists alternative routes, "
    "of which the agent takes one. Write each step as an edge: source, target, cost."
)


def unread(shape: str) -> InputError:
    return InputError(
        f"the file is {shape}, which biasplan does not read. Save it as CSV with one edge a row: source, target, cost."
    )


def refuse_foreign_bytes(content: bytes) -> None:
    for magic, shape in _BY_MAGIC.items():
        if content.startswith(magic):
            raise unread(shape)


def refuse_foreign_text(opening: str, suffix: str) -> None:
    if suffix in _BY_SUFFIX:
        raise unread(_BY_SUFFIX[suffix])
    for pattern, shape in _BY_OPENING.items():
        if re.match(pattern, opening, re.IGNORECASE):
            raise unread(shape)
    if re.match(r"# *undirected graph|% *sym\b", opening, re.IGNORECASE):  # as SNAP and KONECT mark it
        raise InputError(f"the opening comment says that {UNDIRECTED}. If each edge has one, remove the comment.")
    if _is_tgf(opening):
        raise unread(_TGF)


def refuse_foreign_rows(rows: Sequence[list[str]]) -> None:
    """Judge the opening rows of a table without a header, each without its trailing blanks."""
    rows = [fields for fields in rows if not fields[0].startswith(("#", "%"))]
    if len(rows) < 2:
        return
    firsts = [fields[0] for fields in rows]
    # In an edge list, a colon or an arrow in a name shows again where that node is a head.
    if not {field for fields in rows for field in fields[1:]}.intersection(firsts):
        if all(re.search(r"\w ?(--?>|→) ?\w", first) for first in firsts):
            raise unread(_ARROWS)
        if all(first.endswith(":") for first in firsts) or all(": " in first for first in firsts):
            raise unread(_ADJACENCY_LIST)
    if all(len(fields) > 2 and fields[1] in ("->", "-->", "→", "=>") for fields in rows):
        raise unread(_ARROWS)
    if len(set(firsts) - {""}) == len(firsts) and len({len(fields) for fields in rows}) > 1:
        later = {re.split("[:(]", field)[0] for fields in rows for field in fields[2:]}
        named = any(not NUMBER.fullmatch(name) for name in later.intersection(firsts))
        if named or (len(rows[-1]) == 1 and later and later <= set(firsts)):
            raise unread(_ADJACENCY_LIST)
    if min(map(len, rows)) > 3 and {cell for fields in rows for cell in fields} <= {"0", "1", "-1"}:
        raise unread("a matrix that is not square with a diagonal of zeros, such as an incidence matrix")


def _is_tgf(opening: str) -> bool:
    """Nodes with their labels, a line with only #, and edges between those nodes."""
    above, _, below = opening.partition("\n#\n")
    nodes, edges = ([line.split() for line in part.split("\n") if line.strip()] for part in (above, below))
    ids = {fields[0] for fields in nodes}
    labelled = any(len(fields) == 1 or fields[1] not in ids for fields in nodes[:-1])
    return bool(edges) and labelled and len(ids) == len(nodes) and all(_joins(fields, ids) for fields in edges)


def _joins(fields: list[str], ids: set[str]) -> bool:
    return len(fields) > 1 and fields[0] in ids and fields[1] in ids
