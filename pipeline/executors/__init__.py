"""Where tasks run: in this process, or on Ray."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from biasplan.errors import InputError, one_of
from biasplan.exact import positive, whole
from pipeline.keys import section

T = TypeVar("T")
R = TypeVar("R")


class Lost(NamedTuple):
    """In place of a result: the worker died."""

    reason: str


class Executor(Protocol[T, R]):
    workers: int

    def has_room(self) -> bool: ...

    def submit(self, task: T) -> None: ...

    def collect(self) -> list[tuple[T, R | Lost]]:
        """Finished tasks. It returns now and then even if there are none."""


@dataclass(frozen=True)
class ExecutorOptions:
    kind: str
    address: str | None
    workers: int | None
    patience: float


def executor_options(config: dict[str, Any]) -> ExecutorOptions:
    ray = section(config["ray"], "ray", ("address", "workers", "wait_seconds"))
    kind = one_of("executor", config["executor"], ("ray", "local"))
    address = None if ray["address"] in (None, "local") else str(ray["address"])
    if address is not None:
        host, _, port = address.rpartition(":")
        if address != "auto" and not (host and "/" not in host and port.isdecimal() and int(port) < 2**16):
            raise InputError(f"ray.address must be auto or HOST:PORT, not '{address}'.")
        if kind == "local":
            raise InputError("ray.address names a cluster, but executor=local would not use it. Drop one of the two.")
    workers = None if ray["workers"] is None else whole(ray["workers"], "ray.workers", least=1)
    return ExecutorOptions(kind, address, workers, float(positive(ray["wait_seconds"], "ray.wait_seconds")))


def open_executor(
    options: ExecutorOptions, function: Callable[[T], R], modules: Collection[str]
) -> AbstractContextManager[Executor[T, R]]:
    """An executor of ``function``. The named modules are sent along to workers, which need not have them."""
    if options.kind == "local":
        return nullcontext(_InProcess(function))
    from pipeline.executors.on_ray import ray_executor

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
