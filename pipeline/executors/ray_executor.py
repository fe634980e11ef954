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
from typing import Any, Generic

from biasplan import __version__
from pipeline.console import say
from pipeline.errors import WorkError
from pipeline.executors import on_ray, shipping
from pipeline.executors.dispatch import Dispatcher
from pipeline.executors.host import source_hash, usable_cpus
from pipeline.executors.interface import TICK_SECONDS, ExecutorOptions, Lost, R, T, cluster_address
from pipeline.executors.link import AskFor, Link, Nodes, Start, Trouble
from pipeline.executors.quiet import ray_process
from pipeline.plugins import pickling

_LEAST_PATIENCE = 25  # for Ray itself, which needs that long to tell a wrong token
_PATIENCE_AFTER_A_LOSS = 80  # if the next worker dies while it starts, Ray takes a minute to notice
_MOST_CORES_ASKED = 1000


@contextmanager
def ray_executor(
    options: ExecutorOptions, function: Callable[[T], R], modules: Collection[str]
) -> Iterator["RayExecutor[T, R]"]:
    is_callers = options.address in (None, "auto") and on_ray.is_running_here()
    address, cores = "auto" if is_callers else cluster_address(options), options.workers or usable_cpus()
    if address is None:
        say(f"starting Ray with {cores} worker{'s' * (cores > 1)}")
    elif options.address is None:
        say("using this program's Ray" if is_callers else f"joining the Ray cluster in RAY_ADDRESS, {address}")
    with _ray_thread() if is_callers else ray_process(private=address is None) as link:
        link.send(Start(address, cores, (__version__, source_hash()), shipping.pack(modules)))
        yield RayExecutor(function, options, link, address)


@contextmanager
def _ray_thread() -> Iterator[Link]:
    ours, theirs = map(Link, multiprocessing.Pipe())
    thread = threading.Thread(target=on_ray.serve, args=[theirs], daemon=True)
    thread.start()
    try:
        yield ours
    finally:
        ours.close()
        thread.join(3)


class RayExecutor(Generic[T, R]):
    """Follows the cluster as it grows and shrinks. It is made once some host can work, and every wait has an end."""

    def __init__(self, function: Callable[[T], R], options: ExecutorOptions, link: Link, address: str | None) -> None:
        self._function, self._options, self._link, self._address = function, options, link, address
        self._dispatcher = Dispatcher(link.send, options.workers, time.monotonic)
        self._asked, self._patience = 0, options.patience
        self._heard_at, self._staffed_at = time.monotonic(), float("inf")
        self.ask_for(1)
        while not self._dispatcher.workers:
            self._listen()
        self._patience = max(options.patience, _LEAST_PATIENCE)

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
        if self._address is not None and not 0.8 * self._asked <= cores <= 1.25 * self._asked:
            self._asked = cores
            self._link.send(AskFor(cores))

    def _listen(self) -> None:
        with suppress(Empty):
            self._receive(self._link.inbox.get(timeout=TICK_SECONDS))
            while True:
                self._receive(self._link.inbox.get_nowait())
        self._dispatcher.tick()
        now = time.monotonic()
        if self._dispatcher.workers:
            self._staffed_at = now
        if now - self._heard_at > (limit := max(self._patience, _LEAST_PATIENCE)):
            raise self._gone(f"has not answered for {limit:g} s")
        limit = max(self._patience, _PATIENCE_AFTER_A_LOSS if self._dispatcher.unexplained_losses() else 0)
        if now - self._staffed_at > limit:
            raise self._unstaffed(limit)

    def _receive(self, event: Any) -> None:
        if event is None:
            raise self._gone("has stopped")
        if isinstance(event, Trouble):
            raise WorkError(event.message)
        self._heard_at = time.monotonic()
        if isinstance(event, Nodes) and self._staffed_at > self._heard_at:
            self._staffed_at = self._heard_at
            if not any(node.cores for node in event.alive.values()):
                say(f"the cluster has no CPUs yet; waiting up to {self._patience:g} s for nodes to join")
        self._dispatcher.receive(event)

    def _gone(self, how: str) -> WorkError:
        if self._address is None:
            return WorkError(f"the private Ray {how}. Run the same command again, or try executor=local.")
        return WorkError(f"the Ray cluster at {self._address} {how}. Check it, and run the same command again.")

    def _unstaffed(self, seconds: float) -> WorkError:
        if not (hosts := self._dispatcher.doubted()):
            return WorkError(f"the cluster has had no CPUs for {seconds:g} s. Add nodes and run again.")
        losses = self._dispatcher.unexplained_losses()
        before = f" Before that, a task was lost because {losses[-1]}." if losses else ""
        remedy = "Try executor=local" if self._address is None else "See Ray's logs there"
        return WorkError(
            f"Ray could not start a worker on {', '.join(sorted(set(hosts))[:5])} within {seconds:g} s.{before} "
            f"{remedy}, or raise ray.wait_seconds."
        )


def _unpacked(answer: bytes) -> Any:
    error, result = pickle.loads(answer)
    if error:
        raise error
    return result
