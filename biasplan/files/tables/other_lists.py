"""Tables that would pass for edge tables, and give a wrong graph. They are refused by name.

Above all, a task list has a task and its predecessors on each row. Taken for edges, it would be solved backwards.
"""

import re
from collections.abc import Sequence

from biasplan.errors import InputError
from biasplan.files.cost_column import COST_WORDS
from biasplan.files.edge_list import is_number
from biasplan.files.tables.table import Row
from biasplan.files.titles import ALL_HEADS, ALL_TAILS, HEADS, TAILS, plain
from biasplan.files.unsupported import ADJACENCY_LIST, unsupported

_TASK_LIST = (
    "the file looks like a task list: tasks with their predecessors, all of which must be done. Read it with --tasks "
    "(tasks=True; in a sweep, family.tasks=true). If its rows are edges, give it the header source,target,cost."
)

_TASK = re.compile(r"(task|activity|job|step)(id|name)?")
PREDECESSORS = re.compile(
    r"after|preds?|(immediate)?predecessors?|precededby|depends(on)?|dependenc(y|ies)|deps|requires|needs"
    r"|prereq(uisite)?s?|blockedby"
)
HINT_OF_PREDECESSORS = re.compile("preced|predec|depend|prereq")
_SUCCESSORS = {"successors", "neighbors", "neighbours", "children"}

# What a task without predecessors has in their place.
_DASHES = {"-", "--", "---", "–", "—"}
NOTHING = {*_DASHES, "", "na", "n/a", "nan", "nil", "none", "null"}


def refuse_by_titles(titles: list[str]) -> None:
    """Judge a row that may be a header."""
    words = set(map(plain, titles))
    if any(map(is_number, titles)) or (words & TAILS and words & HEADS):
        return
    for pair in {"predecessor", "successor"}, {"before", "after"}:  # together these are the ends of an edge
        if pair <= words:
            return
    has_tasks = any(map(_TASK.fullmatch, words))
    if _are_tasks_and_durations(words):
        raise InputError(_TASK_LIST)
    has_predecessors = any(map(PREDECESSORS.fullmatch, words))
    if words & ALL_TAILS and words & ALL_HEADS:
        if has_tasks and has_predecessors:  # Start and End are then a task's dates
            raise InputError(_TASK_LIST)
    elif len(titles) > 2 or has_tasks or words & {"id", "name", "node"}:
        if has_predecessors or (has_tasks and any(map(HINT_OF_PREDECESSORS.search, words))):
            raise InputError(_TASK_LIST)
        if words & _SUCCESSORS:
            raise unsupported("an adjacency list, with a column of successors")


def refuse_task_rows(sample: Sequence[Row]) -> None:
    """Judge by its cells a table in which nothing names the ends. It works in any language, and without a header."""
    rows = [row.cells for row in sample if not row.cells[0].startswith(("#", "%"))]
    widest = min(max(map(len, rows), default=0), 50)
    for tasks_at in 0, 1:  # the names may follow a column of ids
        for predecessors_at in range(tasks_at + 1, widest):
            tasks = [_cell(cells, tasks_at) for cells in rows]
            predecessors = [_cell(cells, predecessors_at) for cells in rows]
            if predecessors_at > 1 and all(is_number(cell) or cell.lower() in NOTHING for cell in predecessors[1:]):
                continue  # costs could be taken for the numbers of tasks
            if _refer_to_tasks(predecessors, tasks) or _refer_to_tasks(predecessors[1:], tasks[1:]):  # under a header
                raise InputError(_TASK_LIST)


def refuse_other_rows(sample: Sequence[Row]) -> None:
    """Judge by its cells a table without a header."""
    rows = [row.filled_cells() for row in sample if not row.cells[0].startswith(("#", "%"))]
    if len(rows) < 2:
        return
    firsts = [cells[0] for cells in rows]
    # In an edge list, a colon or an arrow in a name shows again where that node is a head.
    if {cell for cells in rows for cell in cells[1:]}.isdisjoint(firsts):
        if all(re.search(r"\w ?(--?>|→) ?\w", first) for first in firsts):
            raise unsupported("a list of arrows")
        if all(first.endswith(":") for first in firsts) or all(": " in first for first in firsts):
            raise unsupported(ADJACENCY_LIST)
    if all(len(cells) > 2 and cells[1] in ("->", "-->", "→", "=>") for cells in rows):
        raise unsupported("a list of arrows")
    if _is_adjacency_list(rows):
        raise unsupported(ADJACENCY_LIST)
    if min(map(len, rows)) > 3 and {cell for cells in rows for cell in cells} <= {"0", "1", "-1"}:
        raise unsupported("a matrix that is not square with a diagonal of zeros, such as an incidence matrix")


def _are_tasks_and_durations(words: set[str]) -> bool:
    """Whether the titles are those of tasks without predecessors. Two columns of names could be the ends of edges."""
    names = words - COST_WORDS - {"id"}
    return (
        bool(words & COST_WORDS) and len(names) == 1 and all(_TASK.fullmatch(name) or name == "name" for name in names)
    )


def _cell(cells: list[str], at: int) -> str:
    return cells[at] if at < len(cells) else ""


def _refer_to_tasks(column: list[str], tasks: list[str]) -> bool:
    """Whether a column says "nothing" for some task, and names other tasks for the rest."""
    nothing = NOTHING - {task.lower() for task in tasks if task}
    if not any(map(is_number, tasks)):
        nothing.add("0")
    references = [
        (row, name) for row, cell in enumerate(column) if cell.lower() not in nothing for name in _names(cell, tasks)
    ]
    if not references:
        return False
    if _DASHES.intersection(nothing, column):
        return 2 * sum(name in tasks for _, name in references) > len(references)
    # NA could be a node, and a blank a slip. So the list must also run in the order in which tasks are done.
    return column[0].lower() in nothing and all(name in tasks[:row] for row, name in references)


def _names(cell: str, tasks: list[str]) -> list[str]:
    """The names in a cell such as "A, B" or "A B"."""
    if cell in tasks:
        return [cell]
    return re.split(r" *[,;] *", cell) if re.search("[,;]", cell) else cell.split()


def _is_adjacency_list(rows: list[list[str]]) -> bool:
    """Each row is another node's, they differ in length, and nodes stand where an edge list would have costs."""
    nodes = {cells[0] for cells in rows}
    if len(nodes - {""}) < len(rows) or len(set(map(len, rows))) == 1:
        return False
    beyond_heads = {re.split("[:(]", cell)[0] for cells in rows for cell in cells[2:]}
    if any(not is_number(name) for name in beyond_heads & nodes):
        return True
    return len(rows[-1]) == 1 and bool(beyond_heads) and beyond_heads <= nodes
