"""Finds a table's header among its opening rows, and what each column holds."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.files.columns import (
    HEADS,
    NAME_THE_ENDS,
    TAILS,
    WEAK_HEADS,
    WEAK_TAILS,
    known_ends,
    named_column,
    side_of,
    titled,
    word,
)
from biasplan.files.cost_column import COST_WORDS, IN_TABLES, is_bookkeeping, wants_no_costs
from biasplan.files.edge_list import NUMBER, Request
from biasplan.files.tables.table import Row, trimmed
from biasplan.files.unsupported import TASK_LIST, refuse_foreign_rows, unread

SAMPLE_ROWS = 60

_TASKS = {"task", "taskid", "taskname", "activity", "job", "step", "id", "name", "node"}
_PREDECESSORS = {
    "after", "pred", "preds", "predecessor", "predecessors", "immediatepredecessor", "immediatepredecessors",
    "precededby", "depends", "dependson", "dependency", "dependencies", "deps", "requires", "needs", "prereq",
    "prereqs", "prerequisite", "prerequisites", "blockedby",
}  # fmt: skip
_SUCCESSORS = {"successors", "neighbors", "neighbours", "children"}


class Layout(NamedTuple):
    titles: list[str]  # all different
    tail: int
    head: int
    cost: int | None  # as far as the user or the titles tell
    header: list[str]  # as written; empty if there is none
    line: int = 0  # of the header
    guessed_header: bool = False  # whether only its place marks it as one
    guessed_ends: bool = False

    @property
    def others(self) -> list[int]:
        return [at for at in range(len(self.titles)) if at not in (self.tail, self.head)]


def plain_header(sample: Sequence[Row], request: Request, *, spaced: bool = False) -> Row | None:
    """The row that has the columns which the user named, or else the usual words for the ends."""
    rows = [(line, titles) for line, fields in sample if (titles := _titles(fields, spaced))]
    ends = [name for name in (request.source_column, request.target_column) if name and not name.isdecimal()]
    if ends and (named := [row for row in rows if all(titled(name, row[1]) for name in ends)]):
        return named[0]
    without_cost = None
    for line, titles in rows:
        words = set(map(word, titles))
        if words.intersection(IN_TABLES) and words & (TAILS | WEAK_TAILS) and words & (HEADS | WEAK_HEADS):
            return line, titles
        # Years may be titles, but "from,to,3" is an edge.
        numbers = [title for title in titles if NUMBER.fullmatch(title)]
        years = len(numbers) > 1 and all(re.fullmatch(r"(19|20)\d\d", number) for number in numbers)
        if words & TAILS and words & HEADS and (years or not numbers):
            without_cost = without_cost or (line, titles)
    return without_cost


def layout_of(header: Row | None, sample: Sequence[Row], request: Request) -> Layout:
    if header:
        return _under_header(*header, request, guessed=False)
    rows = [(line, trimmed(fields)) for line, fields in sample]
    full = [(line, fields) for line, fields in rows if len(fields) > 1 and not fields[0].startswith(("#", "%", "//"))]
    if full:
        _refuse_lists(full[0][1])
    if len(full) > 1 and _has_numbers_for_titles(full[0][1], request):
        return _under_header(*full[0], request, guessed=True)
    positions = [int(name) for name in (request.source_column, request.target_column) if name and name.isdecimal()]
    if request.cost_column and request.cost_column.isdecimal():
        positions.append(int(request.cost_column))
    if not positions:
        refuse_foreign_rows([fields for _, fields in rows])
    if len(full) > 1 and _is_header(full[0][1], [fields for _, fields in full[1:]]):
        return _under_header(*full[0], request, guessed=True)
    return _by_position(max([3, *(len(fields) for _, fields in full)]) if positions else 3, request)


def _titles(fields: list[str], spaced: bool) -> list[str]:
    if spaced and fields[0] == "#" and 1 < len(fields) <= 4 and word(fields[1]) in TAILS:
        return trimmed(fields)[1:]  # "# source target cost"
    if spaced and fields[0].startswith("#") and word(fields[0]) not in TAILS:
        return []  # "# edges from s to t"
    return trimmed(fields)


def _refuse_lists(titles: list[str]) -> None:
    words = set(map(word, titles))
    if len(titles) > 3 and titles == ["", *map(str, range(len(titles) - 1))]:
        raise InputError("the header only numbers the columns, as pandas does. Title them source, target and cost.")
    paired = words & WEAK_TAILS and words & WEAK_HEADS
    if not paired and not any(map(NUMBER.fullmatch, titles)) and (len(titles) > 2 or words & _TASKS):
        if words & _PREDECESSORS:
            raise InputError(TASK_LIST)
        if words & _SUCCESSORS:
            raise unread("an adjacency list, with a column of successors")


def _has_numbers_for_titles(first: list[str], request: Request) -> bool:
    """Whether the first row is a header like from,to,0.5,0.9: too long for an edge, or with the costs' title."""
    words, name = set(map(word, first)), request.cost_column or ""
    if not any(map(NUMBER.fullmatch, first)):
        return False
    if name and name in first and not (name.isdecimal() and int(name) <= len(first)):
        return not NUMBER.fullmatch(first[0])
    return len(first) > 3 and bool(words & TAILS and words & HEADS)


def _is_header(first: list[str], below: list[list[str]]) -> bool:
    """Whether the first row has only words, and one where the rows below have their costs."""
    if len(first) < max(3, len(below[0])) or any(map(NUMBER.fullmatch, first)):
        return False
    places = [at for at, title in enumerate(first) if word(title) in COST_WORDS or (at > 1 and title[:1].isalpha())]
    return any(at < len(fields) and NUMBER.fullmatch(fields[at]) for at in places for fields in below)


def _under_header(line: int, header: list[str], request: Request, *, guessed: bool) -> Layout:
    words = [word(title) for title in header]
    tail, head = known_ends(header, request, positions=True)
    if request.cost_column is None or wants_no_costs(request, header):
        cost = next((words.index(name) for name in IN_TABLES if name in words), None)
        cost = None if cost in (tail, head) else cost
    elif (cost := named_column(request.cost_column, header, positions=True)) in (tail, head):
        raise InputError(f"the column {header[cost]!r} holds an end of the edges. Give another --cost-column.")
    elif request.cost_column in (str(at + 1) for at in range(len(header)) if at not in (tail, head, cost)):
        request.warn(f"the costs are taken from the column with the title {header[cost]}, not the one at that place")
    unsure = tail is None or head is None
    if tail is None or head is None:
        free = [at for at, title in enumerate(header) if words[at] not in COST_WORDS and not is_bookkeeping(title)]
        tail, head = _guessed_ends(header, [at for at in free if at not in (tail, head, cost)], [tail, head], line)
    titles = [title if header.count(title) == 1 else f"{title} (column {at + 1})" for at, title in enumerate(header)]
    surely = request.source_column or (cost is not None and len(words[cost]) > 1)
    return Layout(titles, tail, head, cost, header, line, guessed and not surely, unsure)


def _guessed_ends(header: list[str], free: list[int], known: list[int | None], line: int) -> tuple[int, int]:
    """The ends that are not known: by a hint in a title, or else the first free columns, if they are neighbours."""
    hinted = [[at for at in free if side_of(header[at]) == side] for side in (0, 1)]
    ends = [found if at is None else [at] for at, found in zip(known, hinted, strict=True)]
    rest = [at for at in free if [at] not in ends]
    if max(map(len, ends)) <= 1 and len(rest) >= ends.count([]):
        tail, head = (found[0] if found else rest.pop(0) for found in ends)
        if all(ends) or abs(tail - head) == 1:
            return tail, head
    raise InputError(f"line {line}: the ends of the edges are unclear among {', '.join(header)}. {NAME_THE_ENDS}.")


def _by_position(width: int, request: Request) -> Layout:
    titles = [str(at + 1) for at in range(width)]
    names = request.source_column, request.target_column, request.cost_column
    if missing := [name for name in names[:2] if name and not name.isdecimal()]:
        raise InputError(f"no header has the column {missing[0]!r}. Check the name, or give a position from 1.")
    given = [named_column(name, titles) if name and name.isdecimal() else None for name in names]
    free = [at for at in range(width) if at not in given]
    tail, head, cost = (free.pop(0) if at is None else at for at in given)
    if len({tail, head, cost}) < 3:
        raise InputError("one column cannot hold two of the source, the target and the cost. Give different ones.")
    if width > 3 and request.cost_column is None:
        return Layout([f"column {title}" for title in titles], tail, head, None, [])
    return Layout(["cost" if at == cost else f"column {at + 1}" for at in range(width)], tail, head, cost, [])
