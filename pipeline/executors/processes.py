"""An executor on this machine's cores that starts in a fraction of a second, where Ray takes several.

Its workers are fresh interpreters. Those of ``multiprocessing`` would either be forked from a process with threads, or
run the user's main script again. loky does neither, but when one of its workers dies it fails the tasks of all, and it
leaves two helper processes in the caller's program.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection, Pipe, wait
from pathlib import Path
from typing import Any

from pipeline.executors.interface import Executor, Lost, R, T


@contextmanager
def process_executor(function: Callable[[T], R], workers: int) -> Iterator["Processes[T, R]"]:
    """``function`` must be importable."""
    with closing(Processes(function, workers)) as executor:
        yield executor


class Processes(Executor[T, R]):
    def __init__(self, function: Callable[[T], R], workers: int) -> None:
        self._function = function
        self._workers = workers
        self._processes: dict[Any, subprocess.Popen[bytes]] = {}  # by our end of the pipe to each
        self._running: dict[Any, T] = {}  # by pipe too

    @property
    def workers(self) -> int:
        return self._workers

    def has_room(self) -> bool:
        return len(self._running) < self.workers

    def submit(self, task: T) -> None:
        while len(self._processes) < self.workers:
            self._start()
        pipe = next(pipe for pipe in self._processes if pipe not in self._running)
        self._running[pipe] = task
        with suppress(OSError):  # ``collect`` finds that the worker has died
            pipe.send((self._function, task))

    def collect(self) -> list[tuple[T, R | Lost]]:
        ready = wait(list(self._running))
        return [(self._running.pop(pipe), self._result(pipe)) for pipe in ready]

    def close(self) -> None:
        for pipe in list(self._processes):
            self._end(pipe)

    def _result(self, pipe: Any) -> R | Lost:
        try:
            result = pipe.recv()
        except (EOFError, OSError):
            return Lost(f"its worker died (exit status {self._end(pipe)})")
        if isinstance(result, Exception):
            raise result
        return result

    def _start(self) -> None:
        ours, theirs = Pipe()
        # The working folder may hold a pipeline.py of the user's own.
        path = os.pathsep.join(entry or str(Path(__file__).parents[2]) for entry in sys.path)
        with theirs:
            self._processes[ours] = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
                env=os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                process_group=0,  # Ctrl-C is for the driver, which then ends its workers
            )

    def _end(self, pipe: Any) -> int:
        process = self._processes.pop(pipe)
        process.kill()
        pipe.close()
        return process.wait()


def _serve(pipe: Connection) -> None:
    with suppress(EOFError, OSError):  # the driver has gone
        while True:
            function, task = pipe.recv()
            try:
                result = function(task)
            except Exception as error:
                result = error
            pipe.send(result)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
