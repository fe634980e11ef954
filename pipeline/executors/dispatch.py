"""Decides which host runs which task, and what to do when one fails. It knows nothing of processes.

Ray takes minutes to give up on a host that has gone silent, and reports a dying host much as it does a dying worker.
So each task is pinned to a host with room for it, and a host in doubt is sent a probe. If the probe is answered, a
lost task has killed its worker. If not, the host's tasks go out again. Of several copies the first to finish counts.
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
_MOST_CRASHES = 3


@dataclass(eq=False)
class _Job:
    task: Any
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
    probes: set[int] = field(default_factory=set)
    probed_at: float = -math.inf
    jobs: dict[int, _Job] = field(default_factory=dict)  # by ticket
    losses: dict[int, str] = field(default_factory=dict)  # tickets of jobs whose loss awaits a probe

    @property
    def load(self) -> float:
        return len(self.jobs) / self.node.cores


class Dispatcher:
    """``finished`` collects each task once, with its result or as ``Lost``."""

    def __init__(self, send: Callable[[Any], None], most_workers: int | None, clock: Callable[[], float]) -> None:
        self._send, self._most_workers, self._clock = send, most_workers or math.inf, clock
        self._hosts: dict[str, _Host] = {}
        self._host_of: dict[int, _Host] = {}
        self._waiting: dict[_Job, None] = {}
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

    def submit(self, task: Any, call: bytes) -> None:
        self._waiting[_Job(task, call)] = None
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
            is_quiet = host.jobs and not host.node.is_ours and now - host.heard_at > _QUIET_SECONDS
            if host.doubted_at is None and is_quiet:
                host.doubted_at = now
            if host.doubted_at is not None and now - host.probed_at >= (2 * _ANSWER_SECONDS if host.probes else 0.5):
                host.probes.add(self._start(host, None))
                host.probed_at = now
            if self._is_silent(host):
                self._send_again(list(host.jobs.values()))
        self._place_waiting()
        self._copy_stragglers()

    def _update_hosts(self, alive: dict[str, Node]) -> None:
        for name in self._hosts.keys() - alive.keys():
            host = self._hosts.pop(name)
            self._send_again([self._release(ticket) for ticket in list(host.jobs)])
        for name in alive.keys() - self._hosts.keys():
            if alive[name].cores:
                self._hosts[name] = _Host(name, alive[name], self._clock(), doubted_at=self._clock())

    def _answered(self, host: _Host, answer: Answer) -> None:
        host.heard_at = self._clock()
        if answer.result is None:
            self._forget_probes(host)
            for ticket, reason in list(host.losses.items()):
                self._crashed(self._release(ticket), host, reason)
        else:
            self._finish(self._release(answer.ticket), answer.result)
        if not host.losses:
            host.doubted_at = None

    def _lost(self, host: _Host, loss: Loss) -> None:
        self._forget_probes(host)  # an answer that is under way would say nothing about the present
        if loss.ticket in host.jobs:
            host.losses[loss.ticket] = loss.reason
        host.doubted_at = self._clock() if host.doubted_at is None else host.doubted_at

    def _crashed(self, job: _Job, host: _Host, reason: str) -> None:
        """The fault may still be the host's, so others get a try."""
        job.crashed_on.add(host)
        if len(job.crashed_on) < _MOST_CRASHES and not self._sound() <= job.crashed_on | {host}:
            self._send_again([job])
        else:
            self._finish(job, Lost(reason))

    def _finish(self, job: _Job, result: bytes | Lost) -> None:
        for ticket in list(job.copies):
            self._release(ticket)
            self._send(Cancel(ticket))
        self._waiting.pop(job, None)
        self.finished.append((job.task, result))

    def _send_again(self, jobs: list[_Job]) -> None:
        self._waiting |= {job: None for job in jobs if all(map(self._is_silent, job.copies.values()))}

    def _place_waiting(self) -> None:
        for job in list(self._waiting):
            avoided = job.crashed_on if self._sound() - job.crashed_on else set()
            if hosts := [host for host in self._with_room() if host not in avoided]:
                del self._waiting[job]
                self._run(job, min(hosts, key=lambda host: host.load))

    def _copy_stragglers(self) -> None:
        if any(host.load < 1 for host in self._with_room()):
            now = self._clock()
            for job in {job for host in self._hosts.values() for job in host.jobs.values() if job.overdue_at < now}:
                if idle := [host for host in self._with_room() if host.load < 1]:
                    self._run(job, min(idle, key=lambda host: (host in job.copies.values(), host.load)))

    def _run(self, job: _Job, host: _Host) -> None:
        if not host.jobs:
            host.heard_at = self._clock()
        job.overdue_at = self._clock() + _STRAGGLER_SECONDS * 10 ** len(job.copies)
        ticket = self._start(host, job.call)
        job.copies[ticket], host.jobs[ticket] = host, job

    def _start(self, host: _Host, call: bytes | None) -> int:
        ticket = next(self._tickets)
        self._host_of[ticket] = host
        self._send(Run(ticket, host.id, call))
        return ticket

    def _release(self, ticket: int) -> _Job:
        host = self._host_of.pop(ticket)
        host.losses.pop(ticket, None)
        job = host.jobs.pop(ticket)
        del job.copies[ticket]
        return job

    def _forget_probes(self, host: _Host) -> None:
        while host.probes:
            del self._host_of[host.probes.pop()]

    def _with_room(self) -> list[_Host]:
        is_capped = self._most_workers < sum(host.node.cores for host in self._hosts.values())
        if is_capped and sum(len(host.jobs) for host in self._sound()) >= self._most_workers:
            return []
        return [host for host in self._trusted() if host.load < _TASKS_A_CORE]

    def _trusted(self) -> list[_Host]:
        return [host for host in self._hosts.values() if host.doubted_at is None]

    def _sound(self) -> set[_Host]:
        return {host for host in self._hosts.values() if not self._is_silent(host)}

    def _is_silent(self, host: _Host) -> bool:
        return host.doubted_at is not None and self._clock() - host.doubted_at > _ANSWER_SECONDS
