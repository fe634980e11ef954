"""Summary rows, such as a phase above its tasks or a total below them. Their duration is that of other rows.

They are no tasks, but their links count: what a phase waits for, all its tasks wait for, and the other way round.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from biasplan.files.options import ReadOptions
from biasplan.files.tables.table import name_in
from biasplan.files.task_lists.links import rows_by_key
from biasplan.files.task_lists.task_table import IS_SUMMARY, OUTLINE_LEVEL, OUTLINE_NUMBER, PARENT, ROW_TYPE, TaskTable
from biasplan.files.titles import plain
from biasplan.projects.project import Task

_TOTAL = "(grand|sub|project)?totals?(duration|days|hours|weeks)?|sum"
_YES = "yes", "y", "true", "1", "x"
_SUMMARY_TYPES = "(wbs)?summary(task)?|phase|group|section"
_LEAST_INDENT = 2  # one space more is a way of typing


def summary_rows(table: TaskTable) -> dict[int, set[int]]:
    """Each with the rows under it, at any depth. None are known for a total, or a row that is only marked."""
    members: dict[int, set[int]] = defaultdict(set)
    parents = _parents(table)
    marked = {row for row in range(len(table.rows)) if _is_marked(table, row)}
    for row in parents.keys() - marked:  # a total makes no summary of the row above it
        above = parents[row]
        while above is not None and row not in members[above]:
            if above == row:
                raise table.error(row, "it is part of itself. Correct its parent.")
            members[above].add(row)
            above = parents.get(above)
    return {row: set() for row in marked} | members


def without_summaries(
    table: TaskTable, predecessors: list[set[int]], summaries: dict[int, set[int]]
) -> list[frozenset[int]]:
    """The predecessors of the other rows, which are numbered anew."""
    kept = [row for row in range(len(table.rows)) if row not in summaries]
    number = {row: place for place, row in enumerate(kept)}
    waits_for: dict[int, set[int]] = {row: set() for row in kept}
    for row, own in enumerate(predecessors):
        for predecessor in own:
            earlier, later = (summaries.get(end, {end}) & number.keys() for end in (predecessor, row))
            if not earlier or not later:
                raise table.error(
                    row if earlier else predecessor,
                    "it is a summary row with a link, but nothing says which tasks it covers. "
                    "Add a column Outline Level; or, if it is a task, a column Summary with No in it.",
                )
            if predecessor != row and earlier & later:
                raise table.error(
                    row,
                    f"it waits for {table.name(predecessor)!r}, but one is a summary row above the other. "
                    "Remove the link, or correct the outline.",
                )
            for task in later:
                waits_for[task] |= earlier
    return [frozenset(number[predecessor] for predecessor in waits_for[row]) for row in kept]


def check_unmarked_summaries(table: TaskTable, tasks: Sequence[Task], options: ReadOptions) -> None:
    """A row that lasts just as long as the rows below it may be their summary, or a task that runs beside them."""
    if _marks(table) or table.titled(OUTLINE_LEVEL, OUTLINE_NUMBER, PARENT):
        return
    remedy = "If it is their summary, remove it; if it is a task, add a column Summary with No in it"
    dates = [
        table.column(found[0]) for title in ("start(date)?", "(finish|end)(date)?") if (found := table.titled(title))
    ]
    for row, run in _look_alikes(tasks):
        lines = f"lines {table.rows[run[0]].line} to {table.rows[run[-1]].line}"
        if len(dates) == 2 and all(column[row] for column in dates):
            if all(column[row] in column[run.start : run.stop] for column in dates):
                raise table.error(row, f"it has the dates and the duration of {lines} together. {remedy}.")
        elif any(tasks[member].predecessors.intersection(run) for member in run):
            options.warn(str(table.error(row, f"it lasts as long as {lines} together, and counts too. {remedy}")))
            return


def _look_alikes(tasks: Sequence[Task]) -> Iterator[tuple[int, range]]:
    """Rows whose cost is the sum, or the longest chain, of shorter ones below; and a last one that sums up all."""
    for row, task in enumerate(tasks):
        ends: dict[int, Fraction] = {}
        total = longest = Fraction(0)
        for member in range(row + 1, len(tasks)):
            cost, predecessors = tasks[member].cost, tasks[member].predecessors
            ends[member] = cost + max((ends[before] for before in predecessors if before in ends), default=0)
            total, longest = total + cost, max(longest, ends[member])
            if row in predecessors or member in task.predecessors or cost >= task.cost or longest > task.cost:
                break
            if task.cost in (total, longest):
                yield row, range(row + 1, member + 1)
    *others, last = tasks
    if len(others) > 1 and not last.predecessors and last.cost == sum(task.cost for task in others):
        yield len(others), range(len(others))


def _parents(table: TaskTable) -> dict[int, int | None]:
    """By the first of the ways to write an outline that shows one."""
    for at in table.titled(PARENT):
        for key in table.keys:
            rows = rows_by_key(table, key)
            named = {row: rows[name] for row, cell in enumerate(table.column(at)) if (name := name_in(cell)) in rows}
            if named and at not in table.predecessors:
                return {row: _nearest_above(row, candidates) for row, candidates in named.items()}
    if found_levels := table.titled(OUTLINE_LEVEL):
        return _by_depth(_levels(table, found_levels[0]), least_step=1)
    for at in (*table.titled(OUTLINE_NUMBER), table.keys[0]):
        numbers = {cell.removesuffix(".").removesuffix(".0"): row for row, cell in enumerate(table.column(at)) if cell}
        above = {row: number.rpartition(".")[0] for number, row in numbers.items() if re.search(r"\.\d+$", number)}
        if found := {row: numbers[number] for row, number in above.items() if number in numbers}:
            return dict(found)
    indents = [table.indent(row) for row in range(len(table.rows))]
    opens_at_the_left = all(indent >= indents[0] for row, indent in enumerate(indents) if not _is_marked(table, row))
    return _by_depth(indents, least_step=_LEAST_INDENT) if opens_at_the_left else {}


def _levels(table: TaskTable, at: int) -> list[int]:
    levels: list[int] = []
    for row, cell in enumerate(table.column(at)):
        level = cell.removesuffix(".0")
        if re.fullmatch("[0-9]{1,3}", level) and (not levels or levels[0] <= int(level) <= levels[-1] + 1):
            levels.append(int(level))
        elif _is_marked(table, row):
            levels.append(min(levels, default=0))
        else:
            raise table.error(
                row,
                f"{cell!r} under {table.shown(at)} is no level of an outline, which goes one deeper at a time. "
                "Correct it, or rename the column if it means something else.",
            )
    return levels


def _nearest_above(row: int, candidates: list[int]) -> int:
    return max((other for other in candidates if other < row), default=candidates[0])


def _by_depth(depths: list[int], least_step: int) -> dict[int, int | None]:
    return {
        row: next((above for above in reversed(range(row)) if depths[above] + least_step <= depth), None)
        for row, depth in enumerate(depths)
    }


def _marks(table: TaskTable) -> list[int]:
    """The columns of yes and no. Under the same title, others hold a description."""
    answers = {*_YES, "no", "n", "false", "0", ""}
    return [at for at in table.titled(IS_SUMMARY) if answers.issuperset(cell.lower() for cell in table.column(at))]


def _is_marked(table: TaskTable, row: int) -> bool:
    cells = table.rows[row].cells
    if answers := [cells[at].lower() for at in _marks(table) if cells[at]]:
        return answers[0] in _YES
    is_typed = any(re.fullmatch(_SUMMARY_TYPES, plain(cells[at])) for at in table.titled(ROW_TYPE))
    return is_typed or re.fullmatch(_TOTAL, plain(table.name(row))) is not None
