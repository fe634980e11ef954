"""The names of a project's nodes, and its walks as schedules.

A node is named by its finished tasks, as in ``{dig + order}``, after the periods used if there is a deadline:
``2:{dig + order}``. The names say all that a schedule needs, so a walk from a store or a saved graph shows as one too.
"""

import re
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

from biasplan.errors import InputError, unknown

AND = " + "
NO_TASK = "-"
_NODE = r"(?:(?P<periods>[0-9]{1,9}):)?\{(?P<tasks>.*)\}"


class _Graph(Protocol):
    """What is needed of a ``TaskGraph``, whose outcomes use this module."""

    @property
    def source(self) -> Hashable: ...
    @property
    def target(self) -> Hashable: ...
    @property
    def nodes(self) -> tuple[Hashable, ...]: ...


class Progress(NamedTuple):
    """What a node stands for."""

    periods_used: int | None  # None without a deadline
    finished: list[str]


class Schedule(NamedTuple):
    steps: list[list[str]]  # the tasks that each edge finishes
    first_period: int | None

    def text(self, *, gives_up: bool = False) -> str:
        parts = [tasks_text(step) for step in self.steps]
        if gives_up:
            parts.append("gives up")
        if self.first_period is None:
            return " → ".join(parts)
        return " | ".join(f"{period}: {part}" for period, part in enumerate(parts, self.first_period))


def task_name(written: str) -> str:
    """A name that cannot be mistaken for two in the name of a node."""
    return re.sub(r" *\+ *", "+", written)


def set_name(tasks: Iterable[str]) -> str:
    return "{" + AND.join(tasks) + "}"


def in_period(periods_used: int, set_name: str) -> str:
    return f"{periods_used}:{set_name}"


def tasks_text(tasks: Sequence[str]) -> str:
    return AND.join(tasks) or NO_TASK


def is_project(source: Hashable) -> bool:
    return source in (set_name([]), in_period(0, set_name([])))


def progress_at(node: Hashable) -> Progress | None:
    match = re.fullmatch(_NODE, node) if isinstance(node, str) else None
    if match is None:
        return None
    periods_used = int(match["periods"]) if match["periods"] else None
    return Progress(periods_used, match["tasks"].split(AND) if match["tasks"] else [])


def schedule_along(nodes: Sequence[Hashable]) -> Schedule | None:
    """None unless each step is one that a project allows. An edge that ``design`` added may be another."""
    stages = [stage for node in nodes if (stage := progress_at(node))]
    if len(stages) < len(nodes):
        return None
    steps = []
    for before, after in pairwise(stages):
        if after.periods_used != _next_period(before) or not set(before.finished) <= set(after.finished):
            return None
        steps.append([task for task in after.finished if task not in before.finished])
    return Schedule(steps, _next_period(stages[0]))


def schedule_of(path: Sequence[Hashable]) -> Schedule | None:
    """Of a walk from the source, if the graph is a project's."""
    return schedule_along(path) if is_project(path[0]) else None


def path_of(steps: Sequence[str], graph: _Graph) -> tuple[Hashable, ...]:
    """The nodes that a schedule visits. Each step is written as tasks joined by +, or as - for none."""
    periods, every_task = progress_at(graph.target) or Progress(None, [])
    finished: set[str] = set()
    path = [graph.source]
    for number, step in enumerate(steps, 1):
        tasks = _tasks_in(step, every_task)
        if twice := finished.intersection(tasks):
            raise InputError(f"the schedule has the task {min(twice)!r} twice. Name it where it is finished.")
        if periods is None and len(tasks) != 1:
            raise InputError(f"without --periods, each step of a schedule is one task, not {step!r}.")
        finished.update(tasks)
        name = set_name(task for task in every_task if task in finished)
        path.append(name if periods is None else in_period(number, name))
        if periods is not None and number >= periods and path[-1] != graph.target:
            raise InputError(f"a schedule must finish all tasks in period {periods}, or end before it by giving up.")
        if path[-1] not in graph.nodes:
            raise InputError(f"the schedule has {step!r} before a predecessor. List every task that was done.")
    if periods is not None and len(finished) == len(every_task):  # the periods that are left pass by themselves
        path += [in_period(used, set_name(every_task)) for used in range(len(path), periods + 1)]
    return tuple(path)


def _next_period(progress: Progress) -> int | None:
    return None if progress.periods_used is None else progress.periods_used + 1


def _tasks_in(step: str, every_task: list[str]) -> list[str]:
    if step in every_task:
        return [step]
    if step in (NO_TASK, ""):
        return []
    tasks = [task.strip() for task in step.split(AND if AND in step else "+")]
    for task in tasks:
        if task not in every_task:
            raise unknown("task", task, every_task)
    return tasks
