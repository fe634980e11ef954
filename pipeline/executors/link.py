"""The messages between an executor and the side that speaks to Ray, and the line that carries them."""

import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, NamedTuple


class Start(NamedTuple):
    """The first message to Ray's side."""

    address: str | None  # None starts a private Ray
    cores: int  # of the private Ray
    version: tuple[str, str]  # of biasplan, and the hash of its source
    shipment: bytes


class Run(NamedTuple):
    ticket: int
    node: str
    call: bytes | None  # None is a probe: it needs no core, and only shows that the node can run biasplan


class Cancel(NamedTuple):
    ticket: int


class AskFor(NamedTuple):
    cores: int


class Node(NamedTuple):
    name: str
    cores: int
    is_ours: bool  # the driver runs on it, so no link can fail between them


class Nodes(NamedTuple):
    """The live nodes by id. It comes every second, so it also shows that Ray answers."""

    alive: dict[str, Node]


class Answer(NamedTuple):
    ticket: int
    result: bytes | None


class Loss(NamedTuple):
    ticket: int
    reason: str


class Trouble(NamedTuple):
    """The work cannot go on."""

    message: str


class Link:
    """Neither sending nor receiving ever blocks its user. ``inbox`` gets None when the other end has gone."""

    def __init__(self, connection: Connection) -> None:
        self.inbox: SimpleQueue[Any] = SimpleQueue()
        self._connection, self._outbox = connection, SimpleQueue[Any]()
        self._sender = threading.Thread(target=self._keep_sending, daemon=True)
        self._sender.start()
        threading.Thread(target=self._keep_receiving, daemon=True).start()

    def send(self, message: object) -> None:
        self._outbox.put(message)

    def close(self) -> None:
        self.send(None)
        self._sender.join(1)

    def _keep_sending(self) -> None:
        message: object = True
        with suppress(OSError):
            while message is not None:
                self._connection.send(message := self._outbox.get())

    def _keep_receiving(self) -> None:
        with suppress(OSError, EOFError):
            while (message := self._connection.recv()) is not None:
                self.inbox.put(message)
        self.inbox.put(None)
