"""Runs tasks on Ray, embedded or an existing cluster. This is the only module that imports Ray."""

import logging
import os
import socket
import sys
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any, Generic

from biasplan import __version__
from pipeline import interrupts
from pipeline.console import say
from pipeline.errors import WorkError
from pipeline.executors import ExecutorOptions, Lost, R, T, quiet
from pipeline.executors.host import source_hash, usable_cpus

_CONNECT_SECONDS = 5
_OPTIONS: dict[str, Any] = {"logging_level": logging.CRITICAL, "log_to_driver": False}


@contextmanager
def ray_executor(
    options: ExecutorOptions, function: Callable[[T], R], modules: Collection[str]
) -> Iterator["RayExecutor[T, R]"]:
    with quiet.scratch_folder() as scratch:
        settings = _client_environment() if options.address else quiet.private_cluster(scratch)
        with quiet.environment(settings):
            import ray

            try:
                # Ray puts the working folder first on the workers' path, where a user's pipeline.py would shadow ours.
                with chdir(scratch):
                    _connect(options.address) if options.address else _start(options.workers or usable_cpus(), scratch)
                interrupts.listen()
                for name in modules:
                    ray.cloudpickle.register_pickle_by_value(sys.modules[name])
                yield RayExecutor(function, options)
            finally:
                with interrupts.held_back():
                    ray.shutdown()


def _start(cpus: int, scratch: Path) -> None:
    import ray

    say(f"starting Ray with {cpus} worker{'s' * (cpus > 1)}")
    try:
        with interrupts.held_back():
            ray.init(
                address="local",
                num_cpus=cpus,
                num_gpus=0,
                include_dashboard=False,
                object_store_memory=(128 + 64 * cpus) * 2**20,
                _temp_dir=str(scratch),
                **_OPTIONS,
            )
    except Exception as error:
        raise WorkError(f"Ray could not start: {_first_line(error)}. Try executor=local.") from None


def _client_environment() -> dict[str, str]:
    has_token = {"RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"} & set(os.environ) or Path(
        "~/.ray/auth_token"
    ).expanduser().exists()
    mode = os.environ.get("RAY_AUTH_MODE", "token" if has_token else "disabled")
    # By default Ray retries for minutes at an address that answers but is not a cluster with a node on this machine.
    impatient = {
        "RAY_py_gcs_connect_timeout_s": str(_CONNECT_SECONDS),
        "RAY_gcs_server_port_wait_time_s": "1",
        "RAY_gcs_server_request_timeout_seconds": "20",
    }
    return quiet.ALWAYS | impatient | {"RAY_AUTH_MODE": mode}


def _connect(address: str) -> None:
    import ray

    if address == "auto":
        try:
            address = ray._private.services.get_ray_address_from_environment("auto", None)
        except ConnectionError:
            raise WorkError("found no running Ray cluster. Start one, or give ray.address=HOST:PORT.") from None
    host, _, port = address.rpartition(":")
    try:
        socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS).close()
    except (OSError, ValueError) as error:
        raise WorkError(f"cannot reach a Ray cluster at {address}: {error}. Check ray.address.") from None
    try:
        ray.init(address=address, **_OPTIONS)
    except Exception as error:
        raise WorkError(
            f"cannot join the Ray cluster at {address}: {_first_line(error)}. "
            "Check the address and RAY_AUTH_TOKEN, and run the command on one of the cluster's nodes."
        ) from None


def _guard() -> Callable[..., Any]:
    """A function that needs nothing installed, as it is sent by value. It runs a call only on the right biasplan."""

    def guarded(expected: tuple[str, str], call: bytes | None) -> tuple[str | None, Any]:
        import pickle
        import socket

        try:
            import biasplan
            from pipeline.executors.host import source_hash

            found = biasplan.__version__, source_hash()
            if found != expected:
                return f"has biasplan {found[0]} (source {found[1]}) on {socket.gethostname()}", None
            function, task = pickle.loads(call) if call else (None, None)
        except Exception as error:
            return f"cannot load biasplan or a plug-in on {socket.gethostname()} ({error!r})", None
        return None, function and function(task)

    return guarded


class RayExecutor(Generic[T, R]):
    """Keeps at most two tasks in flight for each worker, and follows the cluster as it grows and shrinks."""

    def __init__(self, function: Callable[[T], R], options: ExecutorOptions) -> None:
        import ray

        self._function, self._options = function, options
        self._expected = __version__, source_hash()
        # Lost tasks are retried by the caller, which can tell a lost node from a task that kills its worker.
        self._remote = ray.remote(num_cpus=1, max_retries=0)(_guard())
        self._running: dict[Any, T] = {}
        self._counted_at = self._staffed_at = time.monotonic()
        self._check_nodes()
        if not self._count_workers():
            say(f"the cluster has no CPUs yet; waiting up to {options.patience:g} s for nodes to join")

    def has_room(self) -> bool:
        capped = self.workers == self._options.workers and self._options.address is not None
        return len(self._running) < self.workers * (1 if capped else 2)

    def submit(self, task: T) -> None:
        import ray

        self._running[self._remote.remote(self._expected, ray.cloudpickle.dumps((self._function, task)))] = task

    def collect(self) -> list[tuple[T, R | Lost]]:
        import ray

        ready, _ = ray.wait(list(self._running), timeout=0.5)
        if time.monotonic() - self._counted_at >= 1:
            self._count_workers()
        return [(self._running.pop(reference), self._result(reference)) for reference in ready]

    def _result(self, reference: Any) -> Any:
        import ray

        try:
            problem, result = ray.get(reference)
        except ray.exceptions.RayTaskError as error:
            if isinstance(error.cause, WorkError | ValueError):
                raise error.cause from None
            raise WorkError(f"a task failed: {error.cause!r}") from None
        except ray.exceptions.RayError as error:
            return Lost(f"its worker died ({type(error).__name__})")
        if problem:
            raise WorkError(
                f"a worker {problem}, but this is biasplan {self._expected[0]} (source {self._expected[1]}). "
                "Install the same one on every node, in the environment that runs 'ray start'."
            )
        return result

    def _check_nodes(self) -> None:
        import ray
        from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

        nodes = [node["NodeID"] for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")]
        places = (NodeAffinitySchedulingStrategy(node, soft=False) for node in nodes)
        probes = [self._remote.options(num_cpus=0, scheduling_strategy=p).remote(self._expected, None) for p in places]
        done, silent = ray.wait(probes, num_returns=len(probes), timeout=self._options.patience) if probes else ([], [])
        lost = [result for result in map(self._result, done) if isinstance(result, Lost)]
        if silent or (lost and len(lost) == len(nodes)):
            raise WorkError(
                f"Ray could not start a worker on {len(silent) + len(lost)} of {len(nodes)} nodes within "
                f"{self._options.patience:g} s. See Ray's logs there, or raise ray.wait_seconds."
            )

    def _count_workers(self) -> int:
        import ray

        cpus, self._counted_at = int(ray.cluster_resources().get("CPU", 0)), time.monotonic()
        if cpus:
            self._staffed_at = self._counted_at
        elif self._counted_at - self._staffed_at > self._options.patience:
            raise WorkError(f"the cluster has had no CPUs for {self._options.patience:g} s. Add nodes and run again.")
        self.workers = max(1, min(cpus, self._options.workers or cpus))
        return cpus


def _first_line(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".")
