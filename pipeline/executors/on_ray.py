"""Carries out an executor's messages on Ray, and reports what happens. This is the only module that imports Ray."""

import logging
import os
import socket
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from queue import Empty
from typing import Any

from pipeline.errors import WorkError
from pipeline.executors.link import Answer, AskFor, Cancel, Link, Loss, Node, Nodes, Run, Start, Trouble

CONNECT_SECONDS = 5
_OPTIONS: dict[str, Any] = {"logging_level": logging.CRITICAL, "log_to_driver": False}


def is_running_here() -> bool:
    return getattr(sys.modules.get("ray"), "is_initialized", bool)()


def main(descriptor: int) -> None:
    """In a process of its own, whose janitor ends whatever is left."""
    serve(Link(Connection(descriptor)))
    os._exit(0)


def serve(link: Link) -> None:
    try:
        start: Start = link.inbox.get()
        if not is_running_here():
            _connect(start.address) if start.address else _start(start.cores)
        _Session(link, start).serve()
    except Exception as error:
        link.send(Trouble(str(error) if isinstance(error, WorkError) else f"Ray failed: {_first_line(error)}."))
    finally:
        link.close()


def _start(cores: int) -> None:
    import ray

    try:
        ray.init(
            address="local",
            num_cpus=cores,
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=(128 + 64 * cores) * 2**20,
            _temp_dir=os.getcwd(),
            **_OPTIONS,
        )
    except Exception as error:
        raise WorkError(f"Ray could not start: {_first_line(error)}. Try executor=local.") from None


def _connect(address: str) -> None:
    import ray

    if address == "auto":
        try:
            address = ray._private.services.get_ray_address_from_environment("auto", None)
        except ConnectionError:
            raise WorkError("found no running Ray cluster. Start one, or give ray.address=HOST:PORT.") from None
    host, _, port = address.rpartition(":")
    try:
        socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS).close()
    except (OSError, ValueError) as error:
        raise WorkError(f"cannot reach a Ray cluster at {address}: {error}. Check ray.address.") from None
    try:
        ray.init(address=address, **_OPTIONS)
    except Exception as error:
        if str(error).startswith("Version mismatch"):
            raise WorkError(
                f"cannot join the Ray cluster at {address}. {' '.join(str(error).split())}. "
                "Use the same Ray and the same Python patch version on every node."
            ) from None
        raise WorkError(
            f"cannot join the Ray cluster at {address}: {_first_line(error)}. "
            "Check the address and RAY_AUTH_TOKEN, and run the command on one of the cluster's nodes."
        ) from None


def _guard() -> Callable[..., Any]:
    """A function that needs nothing installed, as it is sent by value. It runs a call only on the right biasplan."""

    def guarded(expected: tuple[str, str], shipment: bytes, call: bytes | None) -> tuple[str | None, bytes | None]:
        import socket

        try:
            import biasplan
            from pipeline.executors.host import source_hash

            found = biasplan.__version__, source_hash()
            if found != expected:
                return f"has biasplan {found[0]} (source {found[1]}) on {socket.gethostname()}", None
            from pipeline.executors.shipping import run_call
        except Exception as error:
            return f"cannot load biasplan on {socket.gethostname()} ({error!r})", None
        return None, call and run_call(shipment, call)

    return guarded


class _Session:
    def __init__(self, link: Link, start: Start) -> None:
        import ray

        self._link, self._version = link, start.version
        self._shipment = ray.put(start.shipment) if len(start.shipment) > 2**16 else start.shipment
        # The dispatcher retries, as it can tell a lost host from a task that kills its worker.
        self._remote = ray.remote(max_retries=0)(_guard())
        self._pinned: dict[tuple[str, bool], Any] = {}
        self._running: dict[int, Any] = {}
        self._asked = False

    def serve(self) -> None:
        try:
            while True:
                self._report_nodes()
                until = time.monotonic() + 1
                with suppress(Empty):
                    while (left := until - time.monotonic()) > 0:
                        if (message := self._link.inbox.get(timeout=left)) is None:
                            return
                        self._obey(message)
        finally:
            if self._asked:
                self._obey(AskFor(0))
            for ticket in list(self._running):
                self._obey(Cancel(ticket))

    def _obey(self, message: Run | Cancel | AskFor) -> None:
        import ray

        if isinstance(message, Run):
            self._run(message)
        elif isinstance(message, AskFor):
            from ray.autoscaler.sdk import request_resources

            self._asked = True
            request_resources(num_cpus=message.cores)
        elif reference := self._running.pop(message.ticket, None):
            ray.cancel(reference, force=True)

    def _run(self, run: Run) -> None:
        from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

        if (kind := (run.node, run.call is not None)) not in self._pinned:
            strategy = NodeAffinitySchedulingStrategy(run.node, soft=False)
            self._pinned[kind] = self._remote.options(num_cpus=int(run.call is not None), scheduling_strategy=strategy)
        reference = self._running[run.ticket] = self._pinned[kind].remote(self._version, self._shipment, run.call)
        reference.future().add_done_callback(partial(self._report, run.ticket))

    def _report(self, ticket: int, done: Future[Any]) -> None:
        import ray

        self._running.pop(ticket, None)
        if isinstance(error := done.exception(), ray.exceptions.LocalRayletDiedError):
            self._link.send(Trouble("Ray's node on this machine has died. Run the same command again."))
        elif error:
            self._link.send(Loss(ticket, f"its worker died ({type(error).__name__})"))
        elif problem := done.result()[0]:
            self._link.send(
                Trouble(
                    f"a worker {problem}, but this is biasplan {self._version[0]} (source {self._version[1]}). "
                    "Install the same one on every node, in the environment that runs 'ray start'."
                )
            )
        else:
            self._link.send(Answer(ticket, done.result()[1]))

    def _report_nodes(self) -> None:
        import ray

        ours = None if ray.util.client.ray.is_connected() else ray.get_runtime_context().get_node_id()
        alive = {
            node["NodeID"]: Node(
                node["NodeManagerHostname"], int(node["Resources"].get("CPU", 0)), node["NodeID"] == ours
            )
            for node in ray.nodes()
            if node["Alive"]
        }
        if ours and ours not in alive:
            raise WorkError("Ray's node on this machine has died. Run the same command again.")
        self._link.send(Nodes(alive))


def _first_line(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".")
