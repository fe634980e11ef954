"""Runs independent jobs: in this process, on this machine's cores, or on a Ray cluster."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, Generic, NamedTuple

from pipeline.console import Progress
from pipeline.errors import WorkError
from pipeline.executors import Executor, ExecutorOptions, Lost, open_executor
from pipeline.executors.host import usable_cpus
from pipeline.executors.interface import R, T
from pipeline.executors.processes import process_executor

_MOST_LOSSES = 3


def run_jobs(
    function: Callable[[T], R], jobs: Sequence[T], options: ExecutorOptions, *, doing: str, sizes: list[int], unit: str
) -> list[R]:
    """The results in the order of the jobs, wherever they ran. Progress counts their ``sizes``.

    A job whose worker died runs again.
    """
    results: dict[int, R] = {}
    waiting = deque(_Numbered(number, function, job) for number, job in enumerate(jobs))
    losses, done = Counter[int](), 0
    with _opened(options, len(jobs)) as executor, Progress(sum(sizes), unit, doing=doing) as progress:
        while len(results) < len(jobs):
            executor.ask_for(len(jobs) - len(results))
            while waiting and executor.has_room():
                executor.submit(waiting.popleft())
            for task, result in executor.collect():
                if not isinstance(result, Lost):
                    results[task.number] = result
                    done += sizes[task.number]
                    continue
                losses[task.number] += 1
                if losses[task.number] == _MOST_LOSSES:
                    raise WorkError(
                        f"a job was lost {_MOST_LOSSES} times: {result.reason}. "
                        "Give the workers more memory, or use fewer."
                    )
                waiting.appendleft(task)
            progress.show(done)
    return [results[number] for number in range(len(jobs))]


class _Numbered(NamedTuple, Generic[T, R]):
    number: int
    function: Callable[[T], R]
    job: T


def _run(task: _Numbered[T, R]) -> R:
    return task.function(task.job)


def _opened(options: ExecutorOptions, jobs: int) -> AbstractContextManager[Executor[_Numbered[Any, Any], Any]]:
    """Workers load the kernels at the same time, and in place of this process, so they pay from two jobs on."""
    cores = min(options.workers or usable_cpus(), jobs)
    kind = options.kind
    if kind == "auto":
        kind = "processes" if cores > 1 else "local"
    if kind == "processes":
        return process_executor(_run, cores)
    return open_executor(replace(options, kind=kind), _run, ())
