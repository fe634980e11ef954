"""Runs an analysis's tasks: in this process, on this machine's cores, or on a Ray cluster."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

from biasplan.errors import InputError, one_of
from pipeline.analysis.accumulate.bound_checks import Tightest, keep_tighter
from pipeline.analysis.accumulate.totals import RunningTotals
from pipeline.analysis.scan.files import FileUnseenError, StoreFile
from pipeline.analysis.tasks.worker import Answer, Reduced, Task, reduce_task
from pipeline.analysis.user_measures.users_walks import AgentNeeded
from pipeline.errors import WorkError
from pipeline.executors import Executor, ExecutorOptions, Lost, open_executor
from pipeline.executors.host import usable_cpus
from pipeline.executors.processes import process_executor

EXECUTORS = "auto", "local", "processes", "ray"

_MOST_LOSSES = 3
_PATIENCE_SECONDS = 60
# Roughly, on one core.
_ROWS_A_SECOND_FOR_ONE_TABLE = 25_000_000
_ROWS_A_SECOND_FOR_ALL_TABLES = 6_000_000


def checked_options(executor: str, address: str | None, workers: int | None) -> ExecutorOptions:
    """Their ``kind`` stays ``auto`` if the size of the work is to decide."""
    one_of("executor", executor, EXECUTORS)
    if executor in ("local", "processes") and address is not None:
        raise InputError(f"address names a cluster, but the executor '{executor}' would not use it. Drop one of them.")
    try:
        options = ExecutorOptions.checked("ray", address=address, workers=workers, wait_seconds=_PATIENCE_SECONDS)
    except InputError as error:  # it names a sweep's config keys
        raise InputError(str(error).removeprefix("ray.")) from None
    return options if options.address else replace(options, kind=executor)


def reduce_all(tasks: Sequence[Task], options: ExecutorOptions) -> Reduced:
    """The totals of all tasks. They do not depend on where the tasks ran, or in which order they ended."""
    running: dict[str, RunningTotals] = defaultdict(RunningTotals)
    tightest: dict[str, Tightest] = {}
    with _opened(options, tasks) as executor:
        for reduced in _results(executor, tasks):
            for name, totals in reduced.totals.items():
                running[name].add(totals)
            for bound, candidate in reduced.tightest.items():
                keep_tighter(tightest, bound, candidate)
    return Reduced({name: own.merged() for name, own in running.items()}, tightest)


def _results(executor: Executor[Task, Answer], tasks: Sequence[Task]) -> Iterator[Reduced]:
    """One for each task. A task runs again if its worker died, or could not see its files."""
    waiting, unfinished = deque(tasks), len(tasks)
    send_files = False
    while unfinished:
        executor.ask_for(unfinished)
        while waiting and executor.has_room():
            task = waiting.popleft()
            executor.submit(_with_contents(task) if send_files else task)
        for task, answer in executor.collect():
            result = _with_users_agents(task, answer) if isinstance(answer, AgentNeeded) else answer
            if isinstance(result, Reduced):
                unfinished -= 1
                yield result
            elif isinstance(result, Lost):
                if task.losses + 1 == _MOST_LOSSES:
                    raise WorkError(
                        f"a task on {task.files[0].path} was lost {_MOST_LOSSES} times: {result.reason}. "
                        "Give the workers more memory, or use fewer."
                    )
                waiting.appendleft(replace(task, losses=task.losses + 1))
            else:
                send_files = True
                waiting.appendleft(task)


def _with_users_agents(task: Task, answer: Answer) -> Answer:
    """A user's code runs only in this process, and only where nothing else settles a row."""
    task = _with_contents(task)
    while isinstance(answer, AgentNeeded):
        try:
            function = _stored_agent(answer.agent, task.agent_versions.get(answer.agent))
        except InputError as error:
            raise InputError(
                f"a measure is too close to call from the stored costs of {answer.agent} on {answer.graph_id}, so it "
                f"must walk again, but {error}"
            ) from None
        task = replace(task, agents={**task.agents, answer.agent: function})
        answer = reduce_task(task)
    return answer


def _stored_agent(name: str, version: str | None) -> Callable[..., Any]:
    from pipeline.plugins.agents import load_agent

    agent = load_agent(name.removesuffix(f".v{str(version)[:8]}"))
    if agent.version != version:
        raise InputError("its code has changed since the sweep. Put that version back, or name the newer rows.")
    return agent.function


def _opened(options: ExecutorOptions, tasks: Sequence[Task]) -> AbstractContextManager[Executor[Task, Answer]]:
    kind = options.kind if tasks else "local"
    cores = min(options.workers or usable_cpus(), len(tasks))
    if kind == "auto":
        seconds = sum(map(_seconds, tasks))
        seconds_saved = seconds - seconds / cores
        kind = "processes" if seconds_saved > 1 else "local"  # a second pays for starting the workers
    if kind == "processes":
        return process_executor(reduce_task, cores)
    return open_executor(replace(options, kind=kind), reduce_task, ())


def _seconds(task: Task) -> float:
    rows_a_second = _ROWS_A_SECOND_FOR_ALL_TABLES if task.request.bound_keys else _ROWS_A_SECOND_FOR_ONE_TABLE
    return sum(own.rows for own in task.ranges) / rows_a_second


def _with_contents(task: Task) -> Task:
    def filled(files: list[StoreFile]) -> list[StoreFile]:
        return [file._replace(content=file.read()) for file in files]

    try:
        return replace(task, files=filled(task.files), graph_files=filled(task.graph_files))
    except FileUnseenError as error:
        raise WorkError(f"{error} changed or vanished while it was being analysed. Run the command again.") from None
