"""Where tasks run: in this process, or on Ray.

On Ray, ``cluster`` is the executor and ``dispatch`` decides what runs where. Over a ``link`` they drive ``on_ray``,
which alone imports Ray. ``shipping`` takes users' code to the workers.
"""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, nullcontext
from typing import Generic

from pipeline.executors.interface import Executor, ExecutorOptions, Lost, R, T, executor_options

__all__ = ["Executor", "ExecutorOptions", "Lost", "executor_options", "open_executor"]


def open_executor(
    options: ExecutorOptions, function: Callable[[T], R], modules: Collection[str]
) -> AbstractContextManager[Executor[T, R]]:
    """An executor of ``function``. The named modules are sent along to workers, which need not have them."""
    if options.kind == "local":
        return nullcontext(_InProcess(function))
    from pipeline.executors.ray_executor import ray_executor

    return ray_executor(options, function, modules)


class _InProcess(Generic[T, R]):
    workers = 1

    def __init__(self, function: Callable[[T], R]) -> None:
        self._function = function
        self._tasks: list[T] = []

    def has_room(self) -> bool:
        return not self._tasks

    def submit(self, task: T) -> None:
        self._tasks.append(task)

    def collect(self) -> list[tuple[T, R | Lost]]:
        task = self._tasks.pop()
        return [(task, self._function(task))]

    def ask_for(self, cores: int) -> None:
        pass
