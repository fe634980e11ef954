"""What only a whole edge table can tell: which rows are no edges after all, and which column has the costs."""

import re
from dataclasses import replace

import numpy as np

from biasplan.errors import InputError
from biasplan.files.columns import HEADS, NAME_THE_ENDS, TAILS, side_of, word
from biasplan.files.cost_column import IN_TABLES, wants_no_costs, with_costs
from biasplan.files.edge_list import NUMBER, Listing, Request
from biasplan.files.tables import networkx_dicts
from biasplan.files.tables.edge_rows import ROW_NUMBERS, Remark, Sieve
from biasplan.files.tables.header import Layout

_KEEP_IT = "If it is an edge, put the header 'source target cost' above it"


def settled(listing: Listing, sieve: Sieve, request: Request) -> Listing:
    layout = sieve.layout
    if sieve.titles:
        (line, fields), last = sieve.titles[0], sieve.titles[-1][0]
        lines = f"line {line} is" if line == last else f"lines {line} to {last} are"
        request.warn(f"{lines} taken for a title and skipped, starting with {' '.join(fields)[:40]!r}")
    if sieve.remarks:
        listing = listing.only(~np.isin(listing.lines, _comment_lines(listing, sieve.remarks, request)))
    if layout.guessed_header:
        _check_guessed_header(listing, layout)
    if layout.guessed_ends:
        ends = f"from {layout.header[layout.tail]!r} to {layout.header[layout.head]!r}"
        request.warn(f"line {layout.line} is taken for a header, with edges {ends}. {NAME_THE_ENDS}")
    if not layout.header and "cost" in listing.values and len(listing.lines) > 1:
        listing = _without_preamble(listing, request)
    only_costs = len(listing.values) == 1 and layout.cost is not None
    if only_costs and (values := networkx_dicts.unpacked(*listing.values.values())):
        return with_costs(replace(listing, values=values), request, ("cost", "weight"))
    named = request.cost_column and (layout.header or request.cost_column.isdecimal())
    if named and layout.cost is not None and not wants_no_costs(request, layout.header):
        return replace(listing, cost=layout.titles[layout.cost])
    return with_costs(listing, request, IN_TABLES)


def check_split_thousands(listing: Listing, layout: Layout) -> None:
    """Where commas part rows of different lengths, 1,000 could be a cost of 1 and a next field."""
    if not layout.header or listing.cost not in layout.titles[:-1]:
        return
    after = layout.titles.index(listing.cost) + 1
    ends = {layout.tail: listing.tails, layout.head: listing.heads}
    following = np.array(listing.names, object)[ends[after]] if after in ends else listing.values[layout.titles[after]]
    for edge, text in enumerate(following):
        if len(text) == 3 and text.isdecimal():
            raise InputError(
                f"line {listing.lines[edge]}: {listing.values[listing.cost][edge]},{text} could be one cost or two "
                "fields, as the rows differ in length. Write costs without a thousands mark, and give every row all "
                "its columns."
            )


def _comment_lines(listing: Listing, remarks: list[Remark], request: Request) -> list[int]:
    """A line that opens with # is an edge if that name is a node: the source, some edge's head, or shaped like #1."""
    places = listing.places(name for remark in remarks for name in (remark.tail, remark.tail[1:], remark.head))
    led_to = np.bincount(listing.heads, minlength=len(listing.names))
    plain = listing.only(~np.isin(listing.lines, [remark.line for remark in remarks]))
    weighted = any(NUMBER.fullmatch(text) for column in plain.values.values() for text in set(column))
    in_plain_rows, comments, doubtful = plain.degrees(), [], []
    starts = np.bincount(listing.tails, minlength=len(listing.names))
    for line, tail, head, cost in remarks:
        if weighted or cost:
            shaped = bool(NUMBER.fullmatch(cost))
        else:
            shaped = bool(in_plain_rows[places[head]] or in_plain_rows[places[tail]] or starts[places[head]])
        switched_off = tail[0] == "#" and (tail[1:] in places or tail[1:2] in ("", " "))
        if not led_to[places[tail]] and tail != request.source and (switched_off or not shaped):
            comments.append(line)
            if shaped and tail != "#":
                doubtful.append(line)
    if doubtful:
        more = f", as are {len(doubtful) - 1:,} more that look like edges" if len(doubtful) > 1 else ""
        request.warn(f"line {doubtful[0]} opens with # and is taken for a comment{more}")
    return comments


def _check_guessed_header(listing: Listing, layout: Layout) -> None:
    """Titles that are also nodes were an edge with a bad cost."""
    tail, head = layout.header[layout.tail], layout.header[layout.head]
    if listing.degrees()[list(listing.places([tail, head]).values())].any():
        rest = " | ".join(layout.header[at] for at in layout.others)
        raise InputError(
            f"line {layout.line}, edge {tail} -> {head}: the cost must be a finite number, not {rest[:40]!r}. "
            f"Is the line a header? {NAME_THE_ENDS}."
        )


def _without_preamble(listing: Listing, request: Request) -> Listing:
    """Without a header, the first row may hold titles after all, or the counts of nodes and edges."""
    costs = listing.values["cost"]
    if _is_numbered_header(listing, request) if costs[0] else _is_preamble(listing, request):
        listing, costs = listing.only(slice(1, None)), costs[1:]
    gaps = np.flatnonzero(costs == "").tolist() if request.default_cost is not None else []
    if len(costs) > 2 and gaps in ([0], [len(costs) - 1]) and all(map(str.isdecimal, listing.ends(gaps[0]))):
        line = listing.lines[gaps[0]]
        request.warn(f"only line {line} has no cost. It is read as an edge; remove it if it holds counts or the ends")
    return listing


def _first_is_apart(listing: Listing, request: Request) -> bool:
    """Whether the first row's two names are neither an end of the graph nor on another edge."""
    degrees = listing.only(slice(1, None)).degrees()
    an_end = {"s", "t", request.source, request.target}.intersection(listing.ends(0))
    return not (an_end or degrees[listing.tails[0]] or degrees[listing.heads[0]])


def _is_numbered_header(listing: Listing, request: Request) -> bool:
    """As in from,to,2024, or the 0,1,2 that pandas puts above columns without titles."""
    (tail, head), line = listing.ends(0), listing.lines[0]
    from_pandas = (tail, head, listing.values["cost"][0]) == ("0", "1", "2")
    if (from_pandas or (word(tail) in TAILS and word(head) in HEADS)) and _first_is_apart(listing, request):
        request.warn(f"line {line} is taken for a header, as no other edge has {tail} or {head}. {_KEEP_IT}")
        return True
    return False


def _is_preamble(listing: Listing, request: Request) -> bool:
    rest, first, line = listing.only(slice(1, None)), listing.ends(0), listing.lines[0]
    apart = _first_is_apart(listing, request)
    if all(re.fullmatch("[0-9]{1,18}", name) for name in first):
        return _holds_counts((int(first[0]), int(first[1])), line, rest, request, apart=apart)
    if not apart and (side_of(first[0]), side_of(first[1])) == (0, 1):
        request.warn(f"line {line} is read as an edge. Is it a header? {NAME_THE_ENDS}")
    if not apart or not all(name[0].isalpha() for name in first):
        return False
    if side_of(first[0]) == 1 or side_of(first[1]) == 0:
        raise InputError(f"line {line} looks like a header, but not of a source and then a target. {NAME_THE_ENDS}.")
    if all(rest.values["cost"]) and all(rest.names[tail] == str(row) for row, tail in enumerate(rest.tails, 1)):
        raise InputError(f"line {line} has two titles above three columns. {ROW_NUMBERS}; else add the title 'cost'.")
    request.warn(f"line {line} is taken for a header, as no other edge has {first[0]} or {first[1]}. {_KEEP_IT}")
    return True


def _holds_counts(counts: tuple[int, int], line: int, rest: Listing, request: Request, *, apart: bool) -> bool:
    """``apart`` says that neither number is a node in the rest."""
    nodes, with_cost = np.count_nonzero(rest.degrees()), np.count_nonzero(rest.values["cost"] != "")
    edges = len(rest.lines), with_cost or None
    exactly = any(pair == (nodes, count) for pair in (counts, counts[::-1]) for count in edges)
    if not exactly and not (counts[0] > nodes and counts[1] in edges):  # nodes on no edge may be counted too
        return False
    if apart or 2 * with_cost > len(rest.lines):
        request.warn(f"line {line} is taken for the counts of nodes and edges. {_KEEP_IT}")
        return True
    if exactly:
        raise InputError(f"line {line} could be an edge, or the counts of nodes and edges. {_KEEP_IT}; else remove it.")
    request.warn(f"line {line} is read as an edge; remove it if it holds the counts of nodes and edges")
    return False
