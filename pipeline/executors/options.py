"""The config keys that choose an executor: ``executor``, and the section ``ray``."""

import os
import sys
from dataclasses import dataclass
from typing import Any, Self

from biasplan.errors import InputError, one_of
from biasplan.exact import positive, whole

# What Ray sets for the command of a submitted job. The first is also how users name their cluster.
RAY_JOB_VARIABLES = "RAY_ADDRESS", "RAY_JOB_CONFIG_JSON_ENV_VAR"


@dataclass(frozen=True)
class ExecutorOptions:
    kind: str
    address: str | None  # None: the caller's Ray, else the one in RAY_ADDRESS, else a private one; "local": private
    workers: int | None
    wait_seconds: float

    @classmethod
    def checked(cls, kind: Any, *, address: Any, workers: Any, wait_seconds: Any) -> Self:
        kind = one_of("executor", kind, ("auto", "ray", "local"))
        address = None if address is None else str(address)
        if address is not None and address != "local":
            if not _is_address(address):
                raise InputError(f"ray.address must be auto or HOST:PORT, not '{address}'.")
            if kind == "local":
                raise InputError(
                    "ray.address names a cluster, but executor=local would not use it. Drop one of the two."
                )
        workers = None if workers is None else whole(workers, "ray.workers", least=1)
        return cls(kind, address, workers, float(positive(wait_seconds, "ray.wait_seconds")))


def has_ray_in_mind(options: ExecutorOptions) -> bool:
    """Whether the user has named an address or workers, has started Ray, or has submitted this as a Ray job."""
    is_named = options.address is not None or options.workers is not None
    return is_named or ray_is_running_here() or any(os.environ.get(name) for name in RAY_JOB_VARIABLES)


def ray_is_running_here() -> bool:
    """Whether this program has started or joined a Ray. Asking does not import Ray."""
    is_initialized = getattr(sys.modules.get("ray"), "is_initialized", None)
    return is_initialized is not None and is_initialized()


def cluster_address(options: ExecutorOptions) -> str | None:
    """The cluster to join, or None for a private Ray."""
    address = options.address or os.environ.get("RAY_ADDRESS") or "local"
    if address == "local":
        return None
    if not _is_address(address):
        raise InputError(
            f"RAY_ADDRESS is {address}, but only auto or HOST:PORT can be joined. Run the command on one of the "
            "cluster's nodes, as 'ray job submit' does, or add ray.address=local for a private Ray."
        )
    return address


def _is_address(address: str) -> bool:
    if address == "auto":
        return True
    host, _, port = address.rpartition(":")
    return bool(host) and "/" not in host and port.isdecimal() and int(port) < 2**16
