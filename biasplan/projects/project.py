"""Tasks with their costs and predecessors, and a deadline for them."""

from collections.abc import Sequence
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.model.routes import some_of


class Task(NamedTuple):
    name: str
    cost: Fraction
    predecessors: frozenset[int]  # places in the list of tasks


class Deadline(NamedTuple):
    periods: int
    strain: Fraction


def feasible_order(tasks: Sequence[Task]) -> list[int]:
    """Each task comes after its predecessors. It follows one chain as far as it can, which keeps counting cheap."""
    sorter = TopologicalSorter({place: sorted(task.predecessors) for place, task in enumerate(tasks)})
    try:
        sorter.prepare()
    except CycleError as error:
        cycle = some_of([tasks[place].name for place in error.args[1]], " -> ")
        raise InputError(f"these tasks wait for each other: {cycle}. Remove one of the predecessors.") from None
    order, ready = [], list(sorter.get_ready())
    while ready:
        order.append(ready.pop())
        sorter.done(order[-1])
        ready += sorter.get_ready()
    return order
