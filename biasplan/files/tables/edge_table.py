"""An edge table, from its header to its costs, with what only the whole table can tell: which rows are no edges."""

import re
from dataclasses import replace

import numpy as np

from biasplan.errors import InputError
from biasplan.files.cost_column import IN_TABLES, means_none, with_cost_column
from biasplan.files.edge_list import EdgeList, is_number
from biasplan.files.options import ReadOptions
from biasplan.files.tables import networkx_dicts
from biasplan.files.tables.edge_rows import ROW_NUMBERS, HashRow, RowSorter
from biasplan.files.tables.header import Columns, find_columns
from biasplan.files.tables.table import WHITESPACE, DelimitedText, Row, Table
from biasplan.files.titles import HEADS, NAME_THE_ENDS, TAILS, hinted_end, plain
from biasplan.files.unused import name_skipped_numbers

ARROW_FROM = 2**21  # characters; fewer are read before Arrow has loaded

_KEEP_IT = "If it is an edge, put the header 'source target cost' above it"
_PANDAS_TITLES = ["0", "1", "2"]


def edges_of_table(table: Table, options: ReadOptions) -> EdgeList:
    columns = find_columns(table, options)
    sorter = RowSorter(columns)
    edges = _sorted_rows(table, sorter)

    if columns.header:
        name_skipped_numbers(sorter.title_rows, options)
    elif sorter.title_rows:
        _warn_of_title(sorter.title_rows, options)
    if sorter.hash_rows:
        edges = edges.only(~np.isin(edges.lines, _comment_lines(edges, sorter.hash_rows, options)))
    if columns.guessed_header:
        _check_guessed_header(edges, columns)
    if columns.guessed_ends:
        ends = f"from {columns.header[columns.tail]!r} to {columns.header[columns.head]!r}"
        options.warn(f"line {columns.header_line} is taken for a header, with edges {ends}. {NAME_THE_ENDS}")
    if not columns.header and "cost" in edges.columns and len(edges) > 1:
        edges = _without_preamble(edges, options)
    edges = _with_costs(edges, columns, options)

    opens_like_pandas = table.sample[:1] == [Row(1, _PANDAS_TITLES)] and table.delimiter not in (None, WHITESPACE)
    if opens_like_pandas and 1 in edges.lines[:1]:
        options.warn("0,1,2 is read as an edge, though pandas writes it as a header. Open the file with real titles")
    if sorter.ragged and table.delimiter == ",":
        _check_split_thousands(edges, columns)
    return edges


def _sorted_rows(table: Table, sorter: RowSorter) -> EdgeList:
    if isinstance(table.rows, DelimitedText) and len(table.rows.text) >= ARROW_FROM:
        from biasplan.files.tables import arrow_rows

        if (edges := arrow_rows.edge_list(table.rows, sorter)) is not None:
            return edges
    return sorter.edge_list(table.rows)


def _with_costs(edges: EdgeList, columns: Columns, options: ReadOptions) -> EdgeList:
    if columns.cost is None:
        return with_cost_column(edges, options, IN_TABLES)
    title = columns.titles[columns.cost]
    if len(edges.columns) == 1 and (attributes := networkx_dicts.unpacked(edges.columns[title])):
        return with_cost_column(replace(edges, columns=attributes), options, ("cost", "weight"))
    if not columns.header or title == "cost" != columns.header[columns.cost]:  # the title is made up
        edges = replace(edges, cost_origin=f"column {columns.cost + 1}")
    name = options.cost_column
    if name and (columns.header or name.isdecimal()) and not means_none(name, columns.header):
        return replace(edges, cost_column=title)
    return with_cost_column(edges, options, IN_TABLES)


def _warn_of_title(rows: list[Row], options: ReadOptions) -> None:
    first, last = rows[0], rows[-1]
    lines = f"line {first.line} is" if first is last else f"lines {first.line} to {last.line} are"
    options.warn(f"{lines} taken for a title and skipped, starting with {' '.join(first.filled_cells())[:40]!r}")


def _check_split_thousands(edges: EdgeList, columns: Columns) -> None:
    """Where commas part rows of different lengths, 1,000 could be a cost of 1 and a next cell."""
    if not columns.header or edges.cost_column not in columns.titles[:-1]:
        return
    after = columns.titles.index(edges.cost_column) + 1
    if after in columns.others:
        next_cells = edges.columns[columns.titles[after]]
    else:
        next_cells = np.array(edges.names, object)[edges.tails if after == columns.tail else edges.heads]
    for line, cost, next_cell in zip(edges.lines, edges.cost_texts(), next_cells, strict=True):
        if len(next_cell) == 3 and next_cell.isdecimal():
            raise InputError(
                f"line {line}: {cost},{next_cell} could be one cost or two fields, as the rows differ in length. "
                "Write costs without a thousands mark, and give every row all its columns."
            )


def _comment_lines(edges: EdgeList, hash_rows: list[HashRow], options: ReadOptions) -> list[int]:
    """A line that opens with # is an edge if that name is a node: the source, some edge's head, or shaped like #1."""
    places = edges.places(name for row in hash_rows for name in (row.tail, row.tail[1:], row.head))
    in_degrees, out_degrees = edges.in_degrees(), edges.out_degrees()
    sure_edges = edges.only(~np.isin(edges.lines, [row.line for row in hash_rows]))
    sure_degrees = sure_edges.degrees()
    has_costs = any(is_number(text) for column in sure_edges.columns.values() for text in set(column))
    comments, doubtful = [], []
    for row in hash_rows:
        tail, head = places[row.tail], places[row.head]
        if in_degrees[tail] or row.tail == options.source:
            continue
        if has_costs or row.cost:
            looks_like_an_edge = is_number(row.cost)
        else:
            looks_like_an_edge = bool(sure_degrees[tail] or sure_degrees[head] or out_degrees[head])
        commented_out = row.tail[0] == "#" and (row.tail[1:] in places or row.tail[1:2] in ("", " "))
        if commented_out or not looks_like_an_edge:
            comments.append(row.line)
            if looks_like_an_edge and row.tail != "#":
                doubtful.append(row.line)
    if doubtful:
        more = f", as are {len(doubtful) - 1:,} more that look like edges" if len(doubtful) > 1 else ""
        options.warn(f"line {doubtful[0]} opens with # and is taken for a comment{more}")
    return comments


def _check_guessed_header(edges: EdgeList, columns: Columns) -> None:
    """Titles that are also nodes were an edge with a bad cost."""
    tail, head = columns.header[columns.tail], columns.header[columns.head]
    places = list(edges.places([tail, head]).values())
    if edges.degrees()[places].any():
        rest = " | ".join(columns.header[at] for at in columns.others)
        raise InputError(
            f"line {columns.header_line}, edge {tail} -> {head}: the cost must be a finite number, not {rest[:40]!r}. "
            f"Is the line a header? {NAME_THE_ENDS}."
        )


def _without_preamble(edges: EdgeList, options: ReadOptions) -> EdgeList:
    """Without a header, the first row may hold titles after all, or the counts of nodes and edges."""
    if edges.columns["cost"][0]:
        skip = _is_header_with_a_number(edges, options)
    elif all(re.fullmatch("[0-9]{1,18}", name) for name in edges.ends(0)):
        skip = _holds_counts(edges, options)
    else:
        skip = _is_header_of_two_words(edges, options)
    if skip:
        edges = edges.only(slice(1, None))
    if options.default_cost is not None and len(edges) > 2:
        gaps = np.flatnonzero(edges.columns["cost"] == "").tolist()
        if gaps in ([0], [len(edges) - 1]) and all(name.isdecimal() for name in edges.ends(gaps[0])):
            line = edges.lines[gaps[0]]
            options.warn(
                f"only line {line} has no cost. It is read as an edge; remove it if it holds counts or the ends"
            )
    return edges


def _first_is_apart(edges: EdgeList, options: ReadOptions) -> bool:
    """Whether the first row's two names are neither an end of the graph nor on another edge."""
    if {"s", "t", options.source, options.target}.intersection(edges.ends(0)):
        return False
    degrees = edges.only(slice(1, None)).degrees()
    return not degrees[edges.tails[0]] and not degrees[edges.heads[0]]


def _is_header_with_a_number(edges: EdgeList, options: ReadOptions) -> bool:
    """As in from,to,2024, or the 0,1,2 that pandas puts above columns without titles."""
    tail, head = edges.ends(0)
    from_pandas = [tail, head, edges.columns["cost"][0]] == _PANDAS_TITLES
    if (from_pandas or (plain(tail) in TAILS and plain(head) in HEADS)) and _first_is_apart(edges, options):
        options.warn(f"line {edges.lines[0]} is taken for a header, as no other edge has {tail} or {head}. {_KEEP_IT}")
        return True
    return False


def _is_header_of_two_words(edges: EdgeList, options: ReadOptions) -> bool:
    tail, head = edges.ends(0)
    line, rest = edges.lines[0], edges.only(slice(1, None))
    if not _first_is_apart(edges, options):
        if hinted_end(tail) == "tail" and hinted_end(head) == "head":
            options.warn(f"line {line} is read as an edge. Is it a header? {NAME_THE_ENDS}")
        return False
    if not tail[0].isalpha() or not head[0].isalpha():
        return False
    if hinted_end(tail) == "head" or hinted_end(head) == "tail":
        raise InputError(f"line {line} looks like a header, but not of a source and then a target. {NAME_THE_ENDS}.")
    numbered_rows = all(rest.names[node] == str(row) for row, node in enumerate(rest.tails, 1))
    if numbered_rows and all(rest.columns["cost"]):
        raise InputError(f"line {line} has two titles above three columns. {ROW_NUMBERS}; else add the title 'cost'.")
    options.warn(f"line {line} is taken for a header, as no other edge has {tail} or {head}. {_KEEP_IT}")
    return True


def _holds_counts(edges: EdgeList, options: ReadOptions) -> bool:
    """Whether the first row's two numbers count the nodes and the edges below it, in either order."""
    first, second = map(int, edges.ends(0))
    line, rest = edges.lines[0], edges.only(slice(1, None))
    nodes, with_cost = np.count_nonzero(rest.degrees()), np.count_nonzero(rest.columns["cost"] != "")
    edge_counts = {len(rest), with_cost or len(rest)}
    exactly = (first == nodes and second in edge_counts) or (second == nodes and first in edge_counts)
    with_lone_nodes = first > nodes and second in edge_counts  # nodes on no edge may be counted too
    if not exactly and not with_lone_nodes:
        return False
    if 2 * with_cost > len(rest) or _first_is_apart(edges, options):
        options.warn(f"line {line} is taken for the counts of nodes and edges. {_KEEP_IT}")
        return True
    if exactly:
        raise InputError(f"line {line} could be an edge, or the counts of nodes and edges. {_KEEP_IT}; else remove it.")
    options.warn(f"line {line} is read as an edge; remove it if it holds the counts of nodes and edges")
    return False
