"""Names the kinds of file that are not read, so that a refusal gives the real cause."""

import re

from biasplan.errors import InputError

UNDIRECTED = "the graph is undirected, but a task graph needs a direction on every edge"
ADJACENCY_LIST = "an adjacency list, with a node and all its successors on each line"
_TGF = "in the Trivial Graph Format (TGF)"
_MERMAID = "a Mermaid diagram"

_BY_FIRST_BYTES = {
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
_BY_SUFFIX = {
    ".adjlist": ADJACENCY_LIST,
    ".multiline_adjlist": ADJACENCY_LIST,
    ".tgf": _TGF,
    ".mmd": _MERMAID,
    ".sif": "in Cytoscape's Simple Interaction Format (SIF)",
}
_BY_OPENING = {
    r"(%.*\n\s*)*+\*(vertices|network)\b": "a Pajek network",
    r"%%MatrixMarket": "a Matrix Market matrix",
    r"(%%.*\n\s*)*+(graph|flowchart) +(TD|TB|BT|LR|RL) *[;\n]": _MERMAID,
    r"(.*\n)*? *(```|~~~) *mermaid": _MERMAID,  # anywhere in a Markdown page
    r"#.*\n# GMT .*\n#": ADJACENCY_LIST,  # as networkx heads one
    r"\([^()\n]+, [^()\n]+\) \([^()\n]+, [^()\n]+\)\s": "an edge list with unquoted tuples for names",
    r"(\S+ \d+\n)++\S+ \{['}]": ADJACENCY_LIST,  # networkx's multiline form
    r"@startuml": "a PlantUML diagram",
    r"nodedef>": "a GDF graph",
    r"LEDA\.GRAPH": "a LEDA graph",
    r"dl\s+n\s*=": "a UCINET DL graph",
    r"\(tlp\s": "a Tulip graph",
    r">>(graph|sparse|digraph)6<<": "a graph6 string",
    r"\\(documentclass|begin\{)": "LaTeX",
    r"(---\n|#.*\n|[\w ]+: .*\n)*+[\w ]+:\n *(- | [\w ]+:\s)": "YAML",
}


def unsupported(kind: str) -> InputError:
    return InputError(
        f"the file is {kind}, which biasplan does not read. Save it as CSV with one edge a row: source, target, cost."
    )


def refuse_unsupported_bytes(content: bytes) -> None:
    for first_bytes, kind in _BY_FIRST_BYTES.items():
        if content.startswith(first_bytes):
            raise unsupported(kind)


def refuse_unsupported_text(opening: str, suffix: str) -> None:
    if suffix in _BY_SUFFIX:
        raise unsupported(_BY_SUFFIX[suffix])
    for pattern, kind in _BY_OPENING.items():
        if re.match(pattern, opening, re.IGNORECASE):
            raise unsupported(kind)
    if re.match(r"# *undirected graph|% *sym\b", opening, re.IGNORECASE):  # as SNAP and KONECT mark it
        raise InputError(f"the opening comment says that {UNDIRECTED}. If each edge has one, remove the comment.")
    if _is_tgf(opening):
        raise unsupported(_TGF)


def _is_tgf(opening: str) -> bool:
    """Nodes with their labels, a line with only #, and edges between those nodes."""
    above, _, below = opening.partition("\n#\n")
    edges = [line.split() for line in below.split("\n") if line.strip()]
    if not edges:
        return False
    nodes = [line.split() for line in above.split("\n") if line.strip()]
    ids = {words[0] for words in nodes}
    labelled = any(len(words) == 1 or words[1] not in ids for words in nodes[:-1])
    joins_nodes = all(len(words) > 1 and ids.issuperset(words[:2]) for words in edges)
    return labelled and len(ids) == len(nodes) and joins_nodes
