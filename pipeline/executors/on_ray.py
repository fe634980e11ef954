"""Carries out an executor's messages on Ray, and reports what happens. This is the only module that imports Ray.

A Ray task can return nothing until it ends. So workers leave notes in Ray's key-value store, which are read here once a
second: that kernels are being compiled, and that a task is under way rather than queued.
"""

import logging
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from queue import Empty
from typing import Any

from pipeline.errors import WorkError
from pipeline.executors.messages import (
    Answer,
    AskFor,
    Cancel,
    Compiling,
    CpusTaken,
    Link,
    Loss,
    Node,
    Nodes,
    Run,
    Start,
    Trouble,
)
from pipeline.executors.options import ray_is_running_here

CONNECT_SECONDS = 5
_NOTE_AFTER_SECONDS = 1  # quicker tasks leave no note; their answers show that they get CPUs
_STALLED_SECONDS = 5
_NODE_DIED = "Ray's node on this machine has died. Run the same command again."
_OPTIONS: dict[str, Any] = {"logging_level": logging.CRITICAL, "log_to_driver": False}


def main(descriptor: int) -> None:
    """In a process of its own, whose janitor ends whatever is left."""
    serve(Link(Connection(descriptor)))
    os._exit(0)


def serve(link: Link) -> None:
    try:
        start: Start = link.inbox.get()
        if start.address is None:
            _start_private_ray(start.cores)
        elif not ray_is_running_here():
            _connect(start.address)
        _Session(link, start).serve()
    except Exception as error:
        link.send(Trouble(str(error) if isinstance(error, WorkError) else f"Ray failed: {_first_line(error)}."))
    finally:
        link.close()


def _start_private_ray(cores: int) -> None:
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


def _worker_function() -> Callable[..., tuple[str | None, bytes | None]]:
    """What a worker runs. Being local, it is sent by value, and so can report on a node that lacks biasplan."""

    def run(
        version: tuple[str, str], shipment: bytes, call: bytes | None, notes: str, ticket: int
    ) -> tuple[str | None, bytes | None]:
        """What is wrong with this node's biasplan, if anything, and else the call's answer."""
        import socket

        number, expected_hash = version
        try:
            import biasplan

            if biasplan.__version__ != number:
                return f"has biasplan {biasplan.__version__} on {socket.gethostname()}", None
            from pipeline.installation import source_hash

            if source_hash() != expected_hash:
                return f"has biasplan {number} (source {source_hash()}) on {socket.gethostname()}", None
            import pipeline.executors.shipping  # noqa: F401
        except Exception as error:
            return f"cannot load biasplan on {socket.gethostname()} ({error!r})", None
        return None, None if call is None else run_with_notes(shipment, call, notes, ticket)

    def run_with_notes(shipment: bytes, call: bytes, notes: str, ticket: int) -> bytes:
        """``notes`` is the prefix of this session's keys."""
        from ray.experimental.internal_kv import _internal_kv_del, _internal_kv_put

        from biasplan.arithmetic.compiled import announcing_compilation
        from pipeline.executors.shipping import run_call

        def note(subject: object) -> None:
            _internal_kv_put(f"{notes}{subject}", "")

        began = time.monotonic()
        under_way = threading.Timer(_NOTE_AFTER_SECONDS, note, [ticket])
        under_way.start()
        try:
            with announcing_compilation(partial(note, "compiling")):
                return run_call(shipment, call)
        finally:
            under_way.cancel()
            under_way.join()
            if time.monotonic() - began >= _NOTE_AFTER_SECONDS:
                _internal_kv_del(f"{notes}{ticket}")

    return run


class _Session:
    """One executor's use of a Ray that is running."""

    def __init__(self, link: Link, start: Start) -> None:
        import ray

        self._link = link
        self._version = start.version
        self._is_private = start.address is None
        self._shipment = ray.put(start.shipment) if len(start.shipment) > 2**16 else start.shipment
        # The dispatcher retries, as it can tell a lost host from a task that kills its worker.
        self._remote = ray.remote(max_retries=0)(_worker_function())
        self._pinned_remotes: dict[tuple[str, int], Any] = {}  # by node and CPUs needed
        self._references: dict[int, Any] = {}  # by ticket, for all that is queued or under way
        self._needing_cpus: set[int] = set()  # those tickets that are not probes
        self._has_asked_for_cores = False
        self._notes = f"biasplan-{secrets.token_hex(8)}/"
        self._had_a_cpu_at = time.monotonic()
        self._has_told_of_waiting = False
        self._has_told_of_compiling = False

    def serve(self) -> None:
        try:
            while True:
                nodes = self._live_nodes()
                self._link.send(nodes)
                self._read_notes(nodes)
                if not self._obey_for(seconds=1):
                    return
        finally:
            self._leave()

    def _obey_for(self, seconds: float) -> bool:
        """Returns whether the executor is still there."""
        until = time.monotonic() + seconds
        with suppress(Empty):
            while (seconds_left := until - time.monotonic()) > 0:
                message = self._link.inbox.get(timeout=seconds_left)
                if message is None:
                    return False
                if isinstance(message, Run):
                    self._run(message)
                elif isinstance(message, AskFor):
                    self._ask_for(message.cores)
                elif isinstance(message, Cancel):
                    self._cancel(message.ticket)
        return True

    def _leave(self) -> None:
        from ray.experimental.internal_kv import _internal_kv_del

        if self._has_asked_for_cores:
            self._ask_for(0)
        for ticket in list(self._references):
            self._cancel(ticket)
        _internal_kv_del(self._notes, del_by_prefix=True)

    def _ask_for(self, cores: int) -> None:
        from ray.autoscaler.sdk import request_resources

        self._has_asked_for_cores = True
        request_resources(num_cpus=cores)

    def _cancel(self, ticket: int) -> None:
        import ray

        if reference := self._references.pop(ticket, None):
            ray.cancel(reference, force=True)

    def _run(self, run: Run) -> None:
        from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

        cpus = 0 if run.call is None else 1
        if cpus:
            self._needing_cpus.add(run.ticket)
        if (run.node, cpus) not in self._pinned_remotes:
            strategy = NodeAffinitySchedulingStrategy(run.node, soft=False)
            self._pinned_remotes[run.node, cpus] = self._remote.options(num_cpus=cpus, scheduling_strategy=strategy)
        pinned = self._pinned_remotes[run.node, cpus]
        # A plain tuple, as loading a Version would import biasplan before it is checked.
        reference = pinned.remote(tuple(self._version), self._shipment, run.call, self._notes, run.ticket)
        self._references[run.ticket] = reference
        reference.future().add_done_callback(partial(self._report, run.ticket))

    def _report(self, ticket: int, done: Future[Any]) -> None:
        """Ray calls this from a thread of its own."""
        self._references.pop(ticket, None)
        if ticket in self._needing_cpus:
            self._needing_cpus.remove(ticket)
            self._had_a_cpu_at = time.monotonic()
        self._link.send(self._outcome(ticket, done))

    def _outcome(self, ticket: int, done: Future[Any]) -> Answer | Loss | Trouble:
        import ray

        error = done.exception()
        if isinstance(error, ray.exceptions.LocalRayletDiedError):
            return Trouble(_NODE_DIED)
        if error:
            return Loss(ticket, f"its worker died ({type(error).__name__})")
        problem, answer = done.result()
        if problem:
            ours = self._version
            return Trouble(
                f"a worker {problem}, but this is biasplan {ours.number} (source {ours.source_hash}). "
                "Install the same one on every node, in the environment that runs 'ray start'."
            )
        return Answer(ticket, answer)

    def _live_nodes(self) -> Nodes:
        import ray

        our_id = None if ray.util.client.ray.is_connected() else ray.get_runtime_context().get_node_id()
        alive = {}
        for node in ray.nodes():
            if node["Alive"]:
                cores = int(node["Resources"].get("CPU", 0))
                alive[node["NodeID"]] = Node(node["NodeManagerHostname"], cores, is_ours=node["NodeID"] == our_id)
        if our_id and our_id not in alive:
            raise WorkError(_NODE_DIED)
        return Nodes(alive)

    def _read_notes(self, nodes: Nodes) -> None:
        import ray
        from ray.experimental.internal_kv import _internal_kv_list

        notes = {key.decode().removeprefix(self._notes) for key in _internal_kv_list(self._notes)}
        if "compiling" in notes and not self._has_told_of_compiling:
            self._has_told_of_compiling = True
            self._link.send(Compiling())

        tickets = self._needing_cpus.copy()
        if not tickets or any(str(ticket) in notes for ticket in tickets):
            self._had_a_cpu_at = time.monotonic()
        if self._is_private or time.monotonic() - self._had_a_cpu_at < _STALLED_SECONDS:
            self._has_told_of_waiting = False
        elif not self._has_told_of_waiting and ray.available_resources().get("CPU", 0) < 1:
            self._has_told_of_waiting = True
            self._link.send(CpusTaken(sum(node.cores for node in nodes.alive.values())))


def _first_line(error: Exception) -> str:
    lines = str(error).strip().splitlines()
    return lines[0].rstrip(".") if lines else type(error).__name__
