"""What every executor offers to the code that has tasks."""

from abc import abstractmethod
from typing import NamedTuple, Protocol, TypeVar

T = TypeVar("T")  # a task
R = TypeVar("R")  # its result

TICK_SECONDS = 0.25


class Lost(NamedTuple):
    """In place of a result: the worker died, although its host is sound."""

    reason: str


class Executor(Protocol[T, R]):
    """Submit tasks while there is room, then collect. A task may run more than once, but it is collected once."""

    @property
    @abstractmethod
    def workers(self) -> int: ...

    @property
    def is_in_process(self) -> bool:
        """Whether ``collect`` does the work itself, so that the caller can do nothing while a task runs."""
        return False

    @abstractmethod
    def has_room(self) -> bool: ...

    @abstractmethod
    def submit(self, task: T) -> None: ...

    @abstractmethod
    def collect(self) -> list[tuple[T, R | Lost]]:
        """Finished tasks. On Ray it returns after ``TICK_SECONDS`` even if there are none."""

    def ask_for(self, cores: int) -> None:
        """Tell an autoscaling cluster how many cores the work that is left can use."""
        return

    def expect(self, seconds: float, tasks_at_once: int) -> None:
        """Tell ``auto`` how long the work that is left would take on one core, and how far it can be divided."""
        return
