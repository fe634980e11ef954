"""Runs a store's tasks: in this process, on this machine's cores, or on a Ray cluster."""

from collections import defaultdict, deque
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from biasplan.errors import InputError, one_of
from pipeline.analysis.accumulate.totals import Total
from pipeline.analysis.tasks.worker import Reduced, Source, Task, UnseenError, reduce_task
from pipeline.errors import WorkError
from pipeline.executors import Executor, ExecutorOptions, Lost, executor_options, open_executor
from pipeline.executors.host import usable_cpus
from pipeline.executors.processes import process_executor

EXECUTORS = "auto", "local", "processes", "ray"

_MOST_LOSSES = 3
_PATIENCE = 60
# About what a core reduces in a second, which is enough to pay for starting workers.
_ROWS_OF_ONE_TABLE, _ROWS_OF_ALL_TABLES = 25_000_000, 6_000_000


def checked_options(executor: str, address: str | None, workers: int | None) -> ExecutorOptions:
    """Their ``kind`` stays ``auto`` if the size of the work is to decide."""
    one_of("executor", executor, EXECUTORS)
    if executor in ("local", "processes") and address is not None:
        raise InputError(f"address names a cluster, but the executor '{executor}' would not use it. Drop one of them.")
    ray = {"address": address, "workers": workers, "wait_seconds": _PATIENCE}
    try:
        options = executor_options({"executor": "ray", "ray": ray})
    except InputError as error:  # it names a sweep's config keys
        raise InputError(str(error).removeprefix("ray.")) from None
    return options if options.address else replace(options, kind=executor)


def reduce_all(tasks: Sequence[Task], options: ExecutorOptions) -> Reduced:
    """The total of all tasks. It does not depend on where they ran, or in which order they ended."""
    waiting, unfinished, files_travel = deque(tasks), len(tasks), False
    totals, total = defaultdict[str, Total](Total), Reduced()
    with _opened(options, tasks) as executor:
        while unfinished:
            executor.ask_for(unfinished)
            while waiting and executor.has_room():
                executor.submit(_with_contents(waiting.popleft()) if files_travel else waiting.popleft())
            for task, result in executor.collect():
                if isinstance(result, Reduced):
                    unfinished -= 1
                    for name, sums in result.sums.items():
                        totals[name].add(sums)
                    for name, found in result.tightest.items():
                        total.tightest[name] = min(total.tightest.get(name, found), found)
                    continue
                losses = task.losses + isinstance(result, Lost)
                if result is not None and losses == _MOST_LOSSES:
                    raise WorkError(
                        f"a task on {task.files[0].path} was lost {losses} times: {result.reason}. "
                        "Give the workers more memory, or use fewer."
                    )
                files_travel |= result is None
                waiting.appendleft(replace(task, losses=losses))
    total.sums = {name: own.sums() for name, own in totals.items()}
    return total


def _opened(options: ExecutorOptions, tasks: Sequence[Task]) -> AbstractContextManager[Executor[Task, Reduced | None]]:
    kind, cores = options.kind if tasks else "local", min(options.workers or usable_cpus(), len(tasks))
    if kind == "auto":
        seconds = sum(map(_seconds, tasks))
        kind = "processes" if seconds - seconds / cores > 1 else "local"
    if kind == "processes":
        return process_executor(reduce_task, cores)
    return open_executor(replace(options, kind=kind), reduce_task, ())


def _seconds(task: Task) -> float:
    return sum(span.rows for span in task.spans) / (
        _ROWS_OF_ALL_TABLES if task.request.bound_keys else _ROWS_OF_ONE_TABLE
    )


def _with_contents(task: Task) -> Task:
    def filled(files: list[Source]) -> list[Source]:
        return [file._replace(content=file.read()) for file in files]

    try:
        return replace(task, files=filled(task.files), graph_files=filled(task.graph_files))
    except UnseenError as error:
        raise WorkError(f"{error} changed or vanished while it was being analysed. Run the command again.") from None
