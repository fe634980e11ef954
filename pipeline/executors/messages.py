"""The messages between the Ray executor and the side that speaks to Ray, and the link that carries them.

A ticket is the number of one attempt at a task.
"""

import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, NamedTuple


class Version(NamedTuple):
    number: str
    source_hash: str


# To Ray's side.


class Start(NamedTuple):
    """The first message."""

    address: str | None  # None starts a private Ray
    cores: int  # of the private Ray
    version: Version  # of biasplan, which every worker must have
    shipment: bytes


class Run(NamedTuple):
    ticket: int
    node: str
    call: bytes | None  # None is a probe: it needs no core, and only shows that the node can run biasplan


class Cancel(NamedTuple):
    ticket: int


class AskFor(NamedTuple):
    cores: int


# From Ray's side.


class Node(NamedTuple):
    name: str
    cores: int
    is_ours: bool  # the driver runs on it, so no network can fail between them


class Nodes(NamedTuple):
    """The live nodes by id. It comes every second, so it also shows that Ray answers."""

    alive: dict[str, Node]


class Answer(NamedTuple):
    ticket: int
    result: bytes | None


class Loss(NamedTuple):
    ticket: int
    reason: str


class Compiling(NamedTuple):
    """Some worker has begun to compile kernels."""


class CpusTaken(NamedTuple):
    """Our tasks have begun to wait, because other jobs hold all the cluster's CPUs."""

    cpus: int


class Trouble(NamedTuple):
    """The work cannot go on."""

    message: str


class Link:
    """Neither sending nor receiving ever blocks its user. ``inbox`` gets None when the other end has gone."""

    def __init__(self, connection: Connection) -> None:
        self.inbox: SimpleQueue[Any] = SimpleQueue()
        self._outbox: SimpleQueue[Any] = SimpleQueue()
        self._connection = connection
        self._sender = threading.Thread(target=self._keep_sending, daemon=True)
        self._sender.start()
        threading.Thread(target=self._keep_receiving, daemon=True).start()

    def send(self, message: object) -> None:
        self._outbox.put(message)

    def close(self) -> None:
        self.send(None)
        self._sender.join(timeout=1)

    def _keep_sending(self) -> None:
        with suppress(OSError):
            while (message := self._outbox.get()) is not None:
                self._connection.send(message)
            self._connection.send(None)

    def _keep_receiving(self) -> None:
        with suppress(OSError, EOFError):
            while (message := self._connection.recv()) is not None:
                self.inbox.put(message)
        self.inbox.put(None)
