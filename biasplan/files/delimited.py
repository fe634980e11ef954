"""CSV, TSV and whitespace edge lists, with or without a header."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.files.listing import UNDIRECTED, ListedEdge, Listing, node_name

_WHITESPACE = " "
_DELIMITERS = "\t", ";", ",", "|", _WHITESPACE
_SAMPLE_ROWS = 60

# Earlier words win where a header has several.
_TAIL = "source", "from", "tail", "src", "sourcenode", "fromnode", "sourceid", "fromid", "origin"
_HEAD = "target", "to", "head", "dst", "targetnode", "tonode", "targetid", "toid", "destination", "dest"
_COST = "cost", "costs", "edgecost", "weight", "length", "distance", "effort", "value", "w", "c"
# These could be node names, so they make a header only beside a cost column.
_WEAK_TAIL, _WEAK_HEAD = ("u", "start", "parent", "node1"), ("v", "end", "child", "node2")

_NUMBER = re.compile(r"[+-]?[.,]?[0-9][0-9.,]*([eE][+-]?[0-9]+)?( ?/ ?[0-9.,]+)?")
_WORDS = re.compile(r'"([^"]*)"|(\{.*\})|(\S+)')
_NETWORKX_DATA = re.compile(r"""['"](?:cost|weight)['"]: *['"]?([^,}'"]*)""")

Row = tuple[int, list[str]]


class Columns(NamedTuple):
    tail: int = 0
    head: int = 1
    cost: int | None = 2
    header: tuple[str, ...] = ()
    line: int = 0  # of the header


def parse(text: str, source: str | None) -> Listing:
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if declared:  # Excel's way to name the delimiter
        text = text[declared.end() - 1 :]
    delimiter, columns = _dialect(text[: 2**16], (declared[1],) if declared else _DELIMITERS)
    edges, remarks = list[ListedEdge](), list[ListedEdge]()
    width = len(columns.header) or 3
    kind = columns.header.index("type") if "type" in columns.header else width
    split_thousands, narrowest = None, width
    for line, fields in _rows(text, delimiter):
        if line <= columns.line:
            if line < columns.line and len(fields) == width and _is_edge(fields, columns) and fields[0][:1] != "#":
                raise InputError(f"line {line} is an edge above the header on line {columns.line}. Move the header up.")
            continue
        count, written = len(fields), len(fields)
        while not fields[count - 1]:
            count -= 1
        fields = fields[:count] + [""] * (width + 1 - count)
        cost = "" if columns.cost is None else fields[columns.cost]
        edge = ListedEdge(node_name(fields[columns.tail]), node_name(fields[columns.head]), cost, line)
        if fields[0].startswith("#"):
            if edge.tail and edge.head:
                edge = edge if count <= width else edge._replace(cost=" | ".join(fields[width - 1 : count]))
                remarks.append(edge)
                edges.append(edge)
            continue
        if count == 1 and not edges and not columns.header:
            warnings.warn(f"line {line} ({fields[0][:40]!r}) is taken for a title", stacklevel=3)
            continue
        if not cost[:1].isdigit() and _words(fields[:count]) == columns.header:  # files joined end to end
            continue
        _check_row(edge, fields[:count], columns)
        if fields[kind].lower() == "undirected":
            raise InputError(f"line {line}: {UNDIRECTED}. Set its type to Directed.")
        narrowest = min(narrowest, written)
        if columns.cost is not None and len(fields[columns.cost + 1]) == 3 and fields[columns.cost + 1].isdecimal():
            split_thousands = split_thousands or (line, f"{cost},{fields[columns.cost + 1]}")
        edges.append(edge)
    if split_thousands and narrowest < width and delimiter == ",":
        raise InputError(
            "line {}: {} could be one cost or two fields, as the rows differ in length. ".format(*split_thousands)
            + "Write costs without a thousands mark, and give every row all its columns."
        )
    return Listing(_without_comments(edges, remarks, source), semicolons=delimiter == ";")


def _check_row(edge: ListedEdge, fields: list[str], columns: Columns) -> None:
    if len(fields) > (len(columns.header) or 3):
        remedy = "" if columns.header else " For more columns, add a header: source, target, cost."
        raise InputError(
            f"line {edge.line} has {len(fields)} fields, not {len(columns.header) or 3}: {' | '.join(fields)[:80]}. "
            f"Quote names that contain the delimiter, and write numbers such as 1,000 without it.{remedy}"
        )
    if not edge.tail or not edge.head:
        raise InputError(
            f"line {edge.line}: an edge lacks its source or target. Give both, or start the line with '# '."
        )
    if "\n" in fields[columns.tail] + fields[columns.head]:
        raise InputError(f"line {edge.line}: a node name runs over several lines. Look for a stray quote.")


def _without_comments(edges: list[ListedEdge], remarks: list[ListedEdge], source: str | None) -> list[ListedEdge]:
    """A line that opens with # is an edge if that name is a node: the source, some edge's head, or shaped like #1."""
    if not remarks:
        return edges
    heads, comments = {edge.head for edge in edges} | {source}, set()
    names = heads | {edge.tail for edge in edges}
    weighted = any(edge.cost for edge in edges if edge.tail[:1] != "#")
    for edge in remarks:
        shaped = bool(_NUMBER.fullmatch(edge.cost)) if weighted or edge.cost else edge.head in names - {edge.head}
        switched_off = edge.tail[0] == "#" and (edge.tail[1:] in names or edge.tail[1:2] in ("", " "))
        if edge.tail not in heads and (switched_off or not shaped):
            comments.add(edge.line)
            if shaped and edge.tail != "#":
                warnings.warn(f"line {edge.line} opens with # and is taken for a comment", stacklevel=4)
    return [edge for edge in edges if edge.line not in comments]


def _dialect(opening: str, delimiters: tuple[str, ...]) -> tuple[str, Columns]:
    """The delimiter under which a header appears, or else the one under which most rows look like edges."""
    samples: dict[str, list[Row]] = {delimiter: [] for delimiter in delimiters}
    for delimiter, sample in samples.items():
        with suppress(InputError):  # quotes make no sense under the wrong delimiter
            for row in islice(_rows(opening, delimiter), _SAMPLE_ROWS):
                sample.append(row)

    def plausibility(delimiter: str) -> tuple[int, int]:
        rows = [fields for _, fields in samples[delimiter] if len(fields) > 1 and fields[0] != "#"]
        if delimiter == _WHITESPACE:
            rows = [fields for fields in rows if not re.search("[,;|]", fields[0] + fields[1])]
        return sum(any(map(_NUMBER.fullmatch, fields[2:])) for fields in rows), len(rows)

    if len(delimiters) > 1 and plausibility("\t")[1] >= plausibility(_WHITESPACE)[1] > 0:
        delimiters = delimiters[:-1]  # with a tab on every row, spaces belong to the fields
    ranked = sorted(delimiters, key=plausibility, reverse=True)
    for delimiter in ranked:
        if plausibility(delimiter)[1] * 2 >= plausibility(ranked[0])[1]:
            headers = [
                columns
                for line, fields in samples[delimiter]
                if (columns := _header(line, fields, delimiter == _WHITESPACE))
            ]
            if headers:
                return delimiter, next((columns for columns in headers if columns.cost is not None), headers[0])
    # If no row splits, as after a stray quote, the commonest delimiter gives the best message.
    return ranked[0] if plausibility(ranked[0])[1] else max(delimiters, key=opening.count), Columns()


def _header(line: int, fields: list[str], spaced: bool) -> Columns | None:
    if spaced and fields[0] == "#" and len(fields) <= 4 and _words(fields[1:2]) in [(word,) for word in _TAIL]:
        fields = fields[1:]  # "# source target cost"
    elif fields[0].startswith("#") and spaced and _words(fields[:1])[0] not in _TAIL:
        return None  # "# edges from s to t"
    words = _words(fields)

    def column(names: tuple[str, ...]) -> int | None:
        name = next((name for name in names if name in words), None)
        return None if name is None else words.index(name)

    cost = column(_COST)
    tail = column(_TAIL + _WEAK_TAIL * (cost is not None))
    head = column(_HEAD + _WEAK_HEAD * (cost is not None))
    if tail is None or head is None or (cost is None and any(map(_NUMBER.fullmatch, fields))):
        return None
    if twice := [words[at] for at in (tail, head, cost) if at is not None and words.count(words[at]) > 1]:
        raise InputError(f"line {line}: the header has two columns named {twice[0]}. Keep one.")
    return Columns(tail, head, cost, words, line)


def _words(fields: list[str]) -> tuple[str, ...]:
    """Column names without case, punctuation, a unit in brackets, or empty ones at the end."""
    words = [re.sub(r"[(\[].*|[\W_]", "", field.lower()) for field in fields]
    return tuple(words[: max((place + 1 for place, field in enumerate(fields) if field), default=0)])


def _is_edge(fields: list[str], columns: Columns) -> bool:
    return all(fields) and (columns.cost is None or bool(_NUMBER.fullmatch(fields[columns.cost])))


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """The line number and trimmed fields of each row that is not blank."""
    if delimiter == _WHITESPACE:
        for line, content in enumerate(text.split("\n"), 1):
            if fields := _split_words(content):
                yield line, fields
        return
    # A quote in a comment must not open a field.
    lines = (
        line.replace('"', "") if line[:2] == "# " and line.count('"') % 2 else line for line in io.StringIO(text + "\n")
    )
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if any(fields := [cell.strip() for cell in cells]):
                if reader.line_num > line and cells[-1].endswith("\n") and cells[-1].count(delimiter):
                    raise csv.Error("a quote is never closed")
                yield line, fields
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}. Look for a stray quote.") from None


def _split_words(content: str) -> list[str]:
    if not re.search('["{#]', content):
        return content.split()
    fields: list[str] = []
    for quoted, data, plain in _WORDS.findall(content):
        if plain.startswith("#") and len(fields) >= 2 and fields[0] != "#":
            break
        if data and len(fields) == 2:  # networkx's write_edgelist: {'weight': 1}
            data = found[1] if (found := _NETWORKX_DATA.search(data)) else ""
        fields.append(quoted or data or plain)
    return fields if any(fields) else []
