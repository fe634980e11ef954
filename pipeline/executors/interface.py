"""What every executor offers, and the options that choose one."""

import os
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

from biasplan.errors import InputError, one_of
from biasplan.exact import positive, whole
from pipeline.compose.checks import section

T = TypeVar("T")
R = TypeVar("R")

TICK_SECONDS = 0.25


class Lost(NamedTuple):
    """In place of a result: the worker died, although its host is sound."""

    reason: str


class Executor(Protocol[T, R]):
    """A task may run more than once, but it is collected once."""

    @property
    def workers(self) -> int: ...

    def has_room(self) -> bool: ...

    def submit(self, task: T) -> None: ...

    def collect(self) -> list[tuple[T, R | Lost]]:
        """Finished tasks. On Ray it returns after ``TICK_SECONDS`` even if there are none."""

    def ask_for(self, cores: int) -> None:
        """Tell an autoscaling cluster how many cores the work that is left can use."""


@dataclass(frozen=True)
class ExecutorOptions:
    kind: str
    address: str | None  # None: the caller's Ray, else the one in RAY_ADDRESS, else a private one; "local": private
    workers: int | None
    patience: float


def executor_options(config: dict[str, Any]) -> ExecutorOptions:
    ray = section(config["ray"], "ray", ("address", "workers", "wait_seconds"))
    kind = one_of("executor", config["executor"], ("ray", "local"))
    address = None if ray["address"] is None else str(ray["address"])
    if address not in (None, "local"):
        if not _is_address(str(address)):
            raise InputError(f"ray.address must be auto or HOST:PORT, not '{address}'.")
        if kind == "local":
            raise InputError("ray.address names a cluster, but executor=local would not use it. Drop one of the two.")
    workers = None if ray["workers"] is None else whole(ray["workers"], "ray.workers", least=1)
    return ExecutorOptions(kind, address, workers, float(positive(ray["wait_seconds"], "ray.wait_seconds")))


def cluster_address(options: ExecutorOptions) -> str | None:
    """The cluster to join, or None for a private Ray."""
    address = options.address or os.environ.get("RAY_ADDRESS") or "local"
    if address != "local" and not _is_address(address):
        raise InputError(
            f"RAY_ADDRESS is {address}, but only auto or HOST:PORT can be joined. Run the command on one of the "
            "cluster's nodes, as 'ray job submit' does, or add ray.address=local for a private Ray."
        )
    return None if address == "local" else address


def _is_address(address: str) -> bool:
    host, _, port = address.rpartition(":")
    return address == "auto" or (bool(host) and "/" not in host and port.isdecimal() and int(port) < 2**16)
