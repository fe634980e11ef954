"""The executor on Ray: a private one, a cluster, or the one that the calling program has started.

Ray can hang beyond any interrupt, end the process that it runs in, and print to standard output. Unless it is the
caller's own it therefore lives in a child process, which also gets the quiet settings before anything imports Ray.
"""

import multiprocessing
import pickle
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from queue import Empty
from typing import Any

from biasplan import __version__
from pipeline.console import counted, say, say_compiling
from pipeline.errors import WorkError
from pipeline.executors import on_ray, shipping
from pipeline.executors.dispatch import Dispatcher
from pipeline.executors.host import usable_cpus
from pipeline.executors.interface import TICK_SECONDS, Executor, Lost, R, T
from pipeline.executors.messages import AskFor, Compiling, CpusTaken, Link, Nodes, Start, Trouble, Version
from pipeline.executors.options import ExecutorOptions, cluster_address, ray_is_running_here
from pipeline.executors.quiet import ray_process
from pipeline.installation import source_hash
from pipeline.plugins import pickling

_LEAST_WAIT_SECONDS = 25  # for Ray itself, which needs that long to tell a wrong token
_WAIT_SECONDS_AFTER_A_LOSS = 80  # if the next worker dies while it starts, Ray takes a minute to notice
_MOST_CORES_ASKED = 1000


@contextmanager
def ray_executor(
    options: ExecutorOptions, function: Callable[[T], R], modules: Collection[str]
) -> Iterator["RayExecutor[T, R]"]:
    """An executor on which some host can work."""
    if _uses_callers_ray(options):
        say("using this program's Ray")
    elif (address := cluster_address(options)) is None:
        say(f"starting Ray with {counted(options.workers or usable_cpus(), 'worker')}")
    elif options.address is None:
        say(f"joining the Ray cluster in RAY_ADDRESS, {address}")
    else:
        say(f"joining the Ray cluster at {address}")
    with starting_ray(options, function, modules) as executor:
        executor.wait_for_workers()
        yield executor


@contextmanager
def starting_ray(
    options: ExecutorOptions, function: Callable[[T], R], modules: Collection[str]
) -> Iterator["RayExecutor[T, R]"]:
    """An executor that is of no use until ``wait_for_workers`` has returned."""
    if _uses_callers_ray(options):
        address: str | None = "auto"
        rays_side = _ray_thread()
    else:
        address = cluster_address(options)
        rays_side = ray_process(private=address is None)
    with rays_side as link:
        version = Version(__version__, source_hash())
        link.send(Start(address, options.workers or usable_cpus(), version, shipping.pack(modules)))
        yield RayExecutor(function, options, link, address)


def _uses_callers_ray(options: ExecutorOptions) -> bool:
    return options.address in (None, "auto") and ray_is_running_here()


@contextmanager
def _ray_thread() -> Iterator[Link]:
    ours, theirs = map(Link, multiprocessing.Pipe())
    thread = threading.Thread(target=on_ray.serve, args=[theirs], daemon=True)
    thread.start()
    try:
        yield ours
    finally:
        ours.close()
        thread.join(timeout=3)


class RayExecutor(Executor[T, R]):
    """Follows the cluster as it grows and shrinks. Every wait has an end, but for CPUs that other jobs hold."""

    def __init__(self, function: Callable[[T], R], options: ExecutorOptions, link: Link, address: str | None) -> None:
        self._function = function
        self._options = options
        self._link = link
        self._address = address  # None for a private Ray
        self._dispatcher = Dispatcher(link.send, options.workers, time.monotonic)
        self._cores_asked = 0
        self._wait_seconds = options.wait_seconds
        self._heard_at = time.monotonic()
        self._had_workers_at: float | None = None  # or when Ray first named its nodes

    def wait_for_workers(self) -> None:
        self.ask_for(1)
        while not self._dispatcher.workers:
            self._listen()
        self._wait_seconds = max(self._wait_seconds, _LEAST_WAIT_SECONDS)

    @property
    def workers(self) -> int:
        return max(1, self._dispatcher.workers)

    def has_room(self) -> bool:
        return self._dispatcher.has_room()

    def submit(self, task: T) -> None:
        self._dispatcher.submit(task, pickling.dumps((self._function, task)))

    def collect(self) -> list[tuple[T, R | Lost]]:
        self._listen()
        finished, self._dispatcher.finished = self._dispatcher.finished, []
        return [(task, result if isinstance(result, Lost) else _unpacked(result)) for task, result in finished]

    def ask_for(self, cores: int) -> None:
        cores = max(1, min(cores, self._options.workers or _MOST_CORES_ASKED))
        is_much_the_same = 0.8 * self._cores_asked <= cores <= 1.25 * self._cores_asked
        if self._address is not None and not is_much_the_same:
            self._cores_asked = cores
            self._link.send(AskFor(cores))

    def _listen(self) -> None:
        """Take in all of Ray's news, waiting a tick at most for the first."""
        with suppress(Empty):
            self._receive(self._link.inbox.get(timeout=TICK_SECONDS))
            while True:
                self._receive(self._link.inbox.get_nowait())
        self._dispatcher.tick()
        if self._dispatcher.workers:
            self._had_workers_at = time.monotonic()
        self._check_deadlines()

    def _receive(self, event: Any) -> None:
        self._heard_at = time.monotonic()
        if event is None:
            raise self._ray_is_gone("has stopped")
        if isinstance(event, Trouble):
            raise WorkError(event.message)
        if isinstance(event, Compiling):
            say_compiling()
        elif isinstance(event, CpusTaken):
            say(f"waiting for a free CPU: other jobs hold the cluster's {counted(event.cpus, 'CPU')}")
        else:
            if isinstance(event, Nodes) and self._had_workers_at is None:
                self._begin_to_wait(event)
            self._dispatcher.receive(event)

    def _begin_to_wait(self, nodes: Nodes) -> None:
        self._had_workers_at = time.monotonic()
        if not any(node.cores for node in nodes.alive.values()):
            say(f"the cluster has no CPUs yet; waiting up to {self._wait_seconds:g} s for nodes to join")

    def _check_deadlines(self) -> None:
        now = time.monotonic()
        longest_silence = max(self._wait_seconds, _LEAST_WAIT_SECONDS)
        if now - self._heard_at > longest_silence:
            raise self._ray_is_gone(f"has not answered for {longest_silence:g} s")
        longest_without_workers = self._wait_seconds
        if self._dispatcher.unexplained_losses():
            longest_without_workers = max(longest_without_workers, _WAIT_SECONDS_AFTER_A_LOSS)
        if self._had_workers_at is not None and now - self._had_workers_at > longest_without_workers:
            raise self._no_workers(longest_without_workers)

    def _ray_is_gone(self, how: str) -> WorkError:
        if self._address is None:
            return WorkError(f"the private Ray {how}. Run the same command again, or try executor=local.")
        return WorkError(f"the Ray cluster at {self._address} {how}. Check it, and run the same command again.")

    def _no_workers(self, seconds: float) -> WorkError:
        hosts = sorted(set(self._dispatcher.doubted()))
        if not hosts:
            return WorkError(f"the cluster has had no CPUs for {seconds:g} s. Add nodes and run again.")
        losses = self._dispatcher.unexplained_losses()
        before = f" Before that, a task was lost because {losses[-1]}." if losses else ""
        remedy = "Try executor=local" if self._address is None else "See Ray's logs there"
        return WorkError(
            f"Ray could not start a worker on {', '.join(hosts[:5])} within {seconds:g} s.{before} "
            f"{remedy}, or raise ray.wait_seconds."
        )


def _unpacked(answer: bytes) -> Any:
    """The result in what ``shipping.run_call`` returned. Its error is raised here."""
    error, result = pickle.loads(answer)
    if error:
        raise error
    return result
