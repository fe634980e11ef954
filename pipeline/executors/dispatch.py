"""Decides which host runs which task, and what to do when one fails. It knows nothing of processes.

Ray takes minutes to give up on a host that has gone silent, and reports a dying host much as it does a dying worker.
So each task is pinned to a host with room for it, and a host in doubt is sent a probe. If the probe is answered, a
lost task has killed its worker. If not, the host's tasks go out again. Of several copies the first to finish counts.

A host is trusted, or in doubt: when it is new, has lost a task, or has been quiet. One in doubt gets no work, and is
silent once its answer is overdue. Until then it still counts as sound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from pipeline.executors.interface import Lost
from pipeline.executors.messages import Answer, Cancel, Loss, Node, Nodes, Run

_TASKS_A_CORE = 2  # so that no core waits for the driver
_QUIET_SECONDS = 12  # a busy host that says nothing for this long is probed
_ANSWER_SECONDS = 8
_STRAGGLER_SECONDS = 25  # an idle core then takes a copy, in case the worker hangs
_SECONDS_BEFORE_A_NEW_PROBE = 0.5
_MOST_CRASHES = 3


@dataclass(eq=False)
class _Task:
    payload: Any  # the caller's own task
    call: bytes
    copies: dict[int, "_Host"] = field(default_factory=dict)  # by ticket
    crashed_on: set["_Host"] = field(default_factory=set)
    overdue_at: float = math.inf


@dataclass(eq=False)
class _Host:
    id: str
    node: Node
    heard_at: float
    doubted_at: float | None  # since when it has owed an answer; it gets no work meanwhile
    probes: set[int] = field(default_factory=set)  # tickets
    probed_at: float = -math.inf
    tasks: dict[int, _Task] = field(default_factory=dict)  # by ticket
    losses: dict[int, str] = field(default_factory=dict)  # by ticket, the reasons of losses that await a probe

    @property
    def load(self) -> float:
        return len(self.tasks) / self.node.cores


class Dispatcher:
    """``finished`` collects each task once, with its result or as ``Lost``."""

    def __init__(self, send: Callable[[Any], None], most_workers: int | None, clock: Callable[[], float]) -> None:
        self._send = send
        self._most_workers = most_workers or math.inf
        self._clock = clock
        self._hosts: dict[str, _Host] = {}
        self._host_of: dict[int, _Host] = {}  # by ticket, of tasks and probes
        self._waiting: dict[_Task, None] = {}  # an ordered set
        self._tickets = count()
        self.finished: list[tuple[Any, bytes | Lost]] = []

    @property
    def workers(self) -> int:
        return int(min(self._most_workers, sum(host.node.cores for host in self._trusted())))

    def doubted(self) -> list[str]:
        return [host.node.name for host in self._hosts.values() if host.doubted_at is not None]

    def unexplained_losses(self) -> list[str]:
        """Why tasks were lost on hosts that have not run a probe since."""
        return [reason for host in self._hosts.values() for reason in host.losses.values()]

    def has_room(self) -> bool:
        return len(self._waiting) < self.workers and bool(self._with_room())

    def submit(self, payload: Any, call: bytes) -> None:
        self._waiting[_Task(payload, call)] = None
        self._place_waiting()

    def receive(self, event: Nodes | Answer | Loss) -> None:
        if isinstance(event, Nodes):
            self._update_hosts(event.alive)
        elif host := self._host_of.get(event.ticket):
            if isinstance(event, Answer):
                self._answered(host, event)
            else:
                self._lost(host, event)
        self._place_waiting()

    def tick(self) -> None:
        """Call it often, and after submitting what there is room for."""
        now = self._clock()
        for host in self._hosts.values():
            is_quiet = host.tasks and now - host.heard_at > _QUIET_SECONDS
            if is_quiet and not host.node.is_ours:
                self._doubt(host)
            if host.doubted_at is not None:
                self._probe_if_due(host)
            if self._is_silent(host):
                self._send_again(list(host.tasks.values()))
        self._place_waiting()
        self._copy_stragglers()

    def _doubt(self, host: _Host) -> None:
        if host.doubted_at is None:
            host.doubted_at = self._clock()

    def _probe_if_due(self, host: _Host) -> None:
        pause = 2 * _ANSWER_SECONDS if host.probes else _SECONDS_BEFORE_A_NEW_PROBE
        if self._clock() - host.probed_at >= pause:
            host.probes.add(self._start(host, call=None))
            host.probed_at = self._clock()

    def _update_hosts(self, alive: dict[str, Node]) -> None:
        for name in self._hosts.keys() - alive.keys():
            host = self._hosts.pop(name)
            self._send_again([self._release(ticket) for ticket in list(host.tasks)])
        for name in alive.keys() - self._hosts.keys():
            if alive[name].cores:
                self._hosts[name] = _Host(name, alive[name], self._clock(), doubted_at=self._clock())

    def _answered(self, host: _Host, answer: Answer) -> None:
        host.heard_at = self._clock()
        if answer.result is None:  # of a probe, so the host is not to blame for what it lost
            self._forget_probes(host)
            for ticket, reason in list(host.losses.items()):
                self._crashed(self._release(ticket), host, reason)
        else:
            self._finish(self._release(answer.ticket), answer.result)
        if not host.losses:
            host.doubted_at = None

    def _lost(self, host: _Host, loss: Loss) -> None:
        self._forget_probes(host)  # an answer that is under way would say nothing about the present
        if loss.ticket in host.tasks:
            host.losses[loss.ticket] = loss.reason
        self._doubt(host)

    def _crashed(self, task: _Task, host: _Host, reason: str) -> None:
        """The fault may still be the host's, so others get a try."""
        task.crashed_on.add(host)
        untried_hosts = self._sound() - task.crashed_on
        if untried_hosts and len(task.crashed_on) < _MOST_CRASHES:
            self._send_again([task])
        else:
            self._finish(task, Lost(reason))

    def _finish(self, task: _Task, result: bytes | Lost) -> None:
        for ticket in list(task.copies):
            self._release(ticket)
            self._send(Cancel(ticket))
        self._waiting.pop(task, None)
        self.finished.append((task.payload, result))

    def _send_again(self, tasks: list[_Task]) -> None:
        """Unless a sound host has a copy."""
        for task in tasks:
            if all(map(self._is_silent, task.copies.values())):
                self._waiting[task] = None

    def _place_waiting(self) -> None:
        for task in list(self._waiting):
            hosts = self._with_room()
            if self._sound() - task.crashed_on:  # worth waiting for a host that it has not crashed on
                hosts = [host for host in hosts if host not in task.crashed_on]
            if hosts:
                del self._waiting[task]
                self._run(task, min(hosts, key=lambda host: host.load))

    def _copy_stragglers(self) -> None:
        if not self._with_an_idle_core():
            return
        now = self._clock()
        overdue = {task for host in self._hosts.values() for task in host.tasks.values() if task.overdue_at < now}
        for task in overdue:
            if idle := self._with_an_idle_core():
                elsewhere = [host for host in idle if host not in task.copies.values()]
                self._run(task, min(elsewhere or idle, key=lambda host: host.load))

    def _run(self, task: _Task, host: _Host) -> None:
        if not host.tasks:
            host.heard_at = self._clock()
        task.overdue_at = self._clock() + _STRAGGLER_SECONDS * 10 ** len(task.copies)  # it may just be long
        ticket = self._start(host, task.call)
        task.copies[ticket] = host
        host.tasks[ticket] = task

    def _start(self, host: _Host, call: bytes | None) -> int:
        ticket = next(self._tickets)
        self._host_of[ticket] = host
        self._send(Run(ticket, host.id, call))
        return ticket

    def _release(self, ticket: int) -> _Task:
        host = self._host_of.pop(ticket)
        host.losses.pop(ticket, None)
        task = host.tasks.pop(ticket)
        del task.copies[ticket]
        return task

    def _forget_probes(self, host: _Host) -> None:
        while host.probes:
            del self._host_of[host.probes.pop()]

    def _with_room(self) -> list[_Host]:
        is_capped = self._most_workers < sum(host.node.cores for host in self._hosts.values())
        if is_capped and sum(len(host.tasks) for host in self._sound()) >= self._most_workers:
            return []
        return [host for host in self._trusted() if host.load < _TASKS_A_CORE]

    def _with_an_idle_core(self) -> list[_Host]:
        return [host for host in self._with_room() if host.load < 1]

    def _trusted(self) -> list[_Host]:
        return [host for host in self._hosts.values() if host.doubted_at is None]

    def _sound(self) -> set[_Host]:
        return {host for host in self._hosts.values() if not self._is_silent(host)}

    def _is_silent(self, host: _Host) -> bool:
        return host.doubted_at is not None and self._clock() - host.doubted_at > _ANSWER_SECONDS
