"""The executor that does each task itself, when it is asked for the result."""

import time
from collections.abc import Callable

from biasplan.arithmetic.compiled import announcing_compilation, seconds_loading
from pipeline.console import say_compiling
from pipeline.executors.interface import Executor, Lost, R, T


class InProcess(Executor[T, R]):
    def __init__(self, function: Callable[[T], R]) -> None:
        self._function = function
        self._waiting: list[T] = []

    @property
    def workers(self) -> int:
        return 1

    @property
    def is_in_process(self) -> bool:
        return True

    def has_room(self) -> bool:
        return not self._waiting

    def submit(self, task: T) -> None:
        self._waiting.append(task)

    def collect(self) -> list[tuple[T, R | Lost]]:
        task = self._waiting.pop()
        with announcing_compilation(say_compiling):
            return [(task, self._function(task))]


def working_clock() -> float:
    """Seconds that stand still while kernels are compiled or loaded, which says nothing about the work that is left."""
    return time.monotonic() - seconds_loading()
