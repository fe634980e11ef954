"""The executor that works in this process at once, and moves to Ray when the rest is worth Ray's start.

Ray starts in the background while tasks go on here, and takes over between two tasks. So nothing is done twice, and
work that ends first does not wait for Ray.

If Ray needs S seconds to start, work of W seconds on one core takes S + (W - S)/c on c cores. That saves
(W - S)(1 - 1/c), which must exceed what the move itself costs. W is the caller's forecast, or the time worked so far if
that is longer: proofs, rounds of precision and further jobs cannot be foreseen, and tend to go on as long as they have.
"""

import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from pipeline.console import counted, duration, say
from pipeline.errors import WorkError
from pipeline.executors.host import usable_cpus
from pipeline.executors.in_process import InProcess, working_clock
from pipeline.executors.interface import Executor, Lost, R, T
from pipeline.executors.options import ExecutorOptions

if TYPE_CHECKING:
    from pipeline.executors.ray_executor import RayExecutor

SAMPLE_SECONDS = 0.5  # a forecast from less work than this is not believed
_START_SECONDS = 5
_MOVE_SECONDS = 3  # Ray's start slows the work here, and its workers must load their libraries and kernels


def is_worth_ray(seconds: float, cores: int) -> bool:
    return (seconds - _START_SECONDS) * (1 - 1 / cores) > _MOVE_SECONDS


@contextmanager
def auto_executor(
    options: ExecutorOptions, function: Callable[[T], R], modules: Collection[str]
) -> Iterator["AutoExecutor[T, R]"]:
    cores = usable_cpus()
    if cores == 1:
        say("working in this process, as there is only one core to use")
    else:
        say("working in this process; Ray takes over if the rest is worth its start")
    with ExitStack() as stack:

        def start_ray() -> "RayExecutor[T, R]":
            from pipeline.executors.ray_executor import starting_ray

            return stack.enter_context(starting_ray(options, function, modules))

        yield AutoExecutor(function, start_ray, cores)


class AutoExecutor(Executor[T, R]):
    def __init__(self, function: Callable[[T], R], start_ray: Callable[[], "RayExecutor[T, R]"], cores: int) -> None:
        self._current: Executor[T, R] = InProcess(function)
        self._start_ray = start_ray
        self._has_tried_ray = False
        self._starting: Future[Executor[T, R]] | None = None
        self._cores = self._useful_cores = cores
        self._seconds_forecast = 0.0
        self._seconds_worked = 0.0
        self._seconds_of_last_task = 0.0

    @property
    def workers(self) -> int:
        return self._current.workers

    @property
    def is_in_process(self) -> bool:
        return self._current.is_in_process

    def has_room(self) -> bool:
        if self.is_in_process and self._current.has_room():  # between two tasks
            self._start_ray_if_worth_it()
            self._move_if_ray_is_ready()
        return self._current.has_room()

    def submit(self, task: T) -> None:
        self._current.submit(task)

    def collect(self) -> list[tuple[T, R | Lost]]:
        began = working_clock()
        finished = self._current.collect()
        self._seconds_of_last_task = working_clock() - began
        self._seconds_worked += self._seconds_of_last_task
        return finished

    def expect(self, seconds: float, tasks_at_once: int) -> None:
        self._seconds_forecast = seconds
        self._useful_cores = max(1, min(self._cores, tasks_at_once))

    def _start_ray_if_worth_it(self) -> None:
        if self._has_tried_ray or self._seconds_worked < SAMPLE_SECONDS:
            return
        if is_worth_ray(self._seconds_forecast, self._useful_cores):
            reason = f"the rest would take about {duration(self._seconds_forecast)} here"
        elif is_worth_ray(self._seconds_worked, self._useful_cores):
            reason = f"the work goes on after {duration(self._seconds_worked)}"
        else:
            return
        say(f"{reason}: starting Ray with {counted(self._cores, 'worker')}")
        self._has_tried_ray = True
        self._starting = Future()
        try:
            ray = self._start_ray()
        except OSError as error:  # no room for its folder, or no more processes
            self._starting.set_exception(WorkError(f"Ray could not start: {error}."))
        else:
            threading.Thread(target=_wait_for_workers, args=[ray, self._starting], daemon=True).start()

    def _move_if_ray_is_ready(self) -> None:
        if self._starting is None:
            return
        # One more long task here would keep all of Ray's workers waiting.
        if self._starting.done() or self._seconds_of_last_task > _START_SECONDS:
            starting, self._starting = self._starting, None
            try:
                self._current = starting.result()
                say("Ray has taken over")
            except WorkError as error:
                say(f"warning: staying in this process. {error}")


def _wait_for_workers(ray: "RayExecutor[T, R]", outcome: "Future[Executor[T, R]]") -> None:
    try:
        ray.wait_for_workers()
        outcome.set_result(ray)
    except Exception as error:
        outcome.set_exception(error)
