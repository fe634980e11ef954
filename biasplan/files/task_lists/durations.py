"""Each task's exact cost, from a duration such as "2 days". Units are not converted: a day may be 8 hours or 24."""

import re
from fractions import Fraction

from biasplan.errors import InputError
from biasplan.exact import as_decimal
from biasplan.files.costs import Notation
from biasplan.files.edge_list import Numeral
from biasplan.files.options import ReadOptions
from biasplan.files.task_lists.cells import DURATION
from biasplan.files.task_lists.task_table import TaskTable

_UNITS = {
    "minutes": "m|mins?|minutes?",
    "hours": "h|hrs?|hours?",
    "days": "d|dys?|days?|tage?",
    "weeks": "w|wks?|weeks?|wochen?",
    "months": "mos?|mons?|months?",
}


def read_durations(table: TaskTable, options: ReadOptions) -> tuple[list[Fraction], str]:
    """The costs, and where they came from in words."""
    default = options.default_cost
    if table.durations is None:
        if default is None:
            raise InputError("no column is known to hold the durations. Give --cost-column, or --default-cost.")
        return [default] * len(table.rows), f"the default cost {as_decimal(default)} for every task"

    cells = table.column(table.durations)
    numbers, units = zip(*map(_number_and_unit, cells), strict=True)
    notation = Notation(numbers, options.decimal, semicolons=table.source.delimiter == ";")
    costs = []
    for row, number in enumerate(numbers):
        try:
            costs.append(notation.value_or(number, default))
        except InputError as error:
            raise table.error(row, f"{error} Costs come from {table.shown(table.durations)}.") from None

    # A bare number has the title's unit, and a zero fits any.
    usual = _unit_in(table.titles[table.durations])
    first_in_unit: dict[str, int] = {}
    for row, unit in enumerate(units):
        if cells[row] and costs[row]:
            first_in_unit.setdefault(unit or usual, row)
    if len(first_in_unit) > 1:
        mixed = [f"{unit or 'no unit'} on line {table.rows[row].line}" for unit, row in first_in_unit.items()]
        raise InputError(f"the durations have mixed units: {', '.join(mixed)}. Write them all in one unit.")

    unit = next(iter(first_in_unit), "")
    total = f"{as_decimal(sum(costs))} {unit.removesuffix('s') if sum(costs) == 1 else unit}".strip()
    gaps = cells.count("")
    with_gaps = f", with the default cost for {gaps} of the tasks" if gaps else ""
    return [*map(Fraction, costs)], f"costs from {table.shown(table.durations)}{with_gaps}, {total} in all"


def _number_and_unit(cell: str) -> tuple[str, str]:
    match = None if isinstance(cell, Numeral) else DURATION.fullmatch(cell)
    if match is None:
        return cell, ""
    word = (match["currency"] or match["unit"] or "").lower().removesuffix(".")
    return match["number"], _unit_in(word) or word.removesuffix("s")


def _unit_in(text: str) -> str:
    words = re.findall(r"[^\W\d_]+", text.lower())
    return next((unit for unit, spelt in _UNITS.items() for word in words if re.fullmatch(spelt, word)), "")
