"""Runs one proof attempt, and keeps its folder up to date with what is established."""

import time

from biasplan.model.bounds import BOUNDS
from pipeline.console import say
from pipeline.executors import Executor
from pipeline.interrupts import held_back
from pipeline.worst_cases.proving.cases import Answer, Query
from pipeline.worst_cases.proving.config import Job
from pipeline.worst_cases.proving.prover import Bracket, OutOfTime, Prover
from pipeline.worst_cases.proving.smtlib import export
from pipeline.worst_cases.proving.verdict import Verdict
from pipeline.worst_cases.witnesses import draw_witness, new_folder, solve_command, write_result

_SECONDS_BETWEEN_LINES = 5
_GROWTH_A_NODE = 3  # a node more doubles the cases, and makes each harder


class Attempt:
    def __init__(self, job: Job, executor: Executor[Query, Answer]) -> None:
        self._job = job
        self._folder = new_folder(job.out, job.question.name)
        self._prover = Prover(job.question, job.tolerance, time.time() + job.seconds, executor, self._show)
        self._verdict = Verdict(job, self._prover)
        self._written: object = None
        self._executor = executor
        self._began = self._shown_at = time.monotonic()

    def run(self) -> int:
        """Returns the exit code. However it ends, it says and writes what is known so far."""
        try:
            self._prover.run(self._job.nodes)
        except OutOfTime:
            say(f"the time limit of {self._job.seconds:g} s has passed")
        finally:
            self._conclude()
        if self._job.smtlib:
            print(export(self._job.question, self._prover, self._folder / "smtlib"))
        bound = BOUNDS.get(self._job.question.name)
        if bound and bound.proven and self._prover.refuted:
            say("error: this breaks a proven bound.")
            return 1
        return 0

    def _show(self, bracket: Bracket, done: int, cases: int) -> None:
        self._write()
        so_far = time.monotonic() - self._began
        in_all = min(so_far * _GROWTH_A_NODE ** (self._job.nodes - bracket.nodes), self._job.seconds)
        self._executor.expect(in_all - so_far, tasks_at_once=cases)
        if time.monotonic() - self._shown_at >= _SECONDS_BETWEEN_LINES:
            self._shown_at = time.monotonic()
            best = f", best score {float(bracket.best.score):.6g}" if bracket.best else ""
            aim = "tightness" if bracket.high is not None else "proof"
            say(f"{aim} for {bracket.nodes} nodes: {done:,} of {cases:,} cases{best}")

    def _write(self) -> None:
        with held_back():  # which also raises an interrupt that one of z3's finalizers swallowed
            best, facts = self._verdict.last.best, self._verdict.facts()
            if facts != self._written:
                write_result(self._folder, best.witness if best else None, facts, self._job.config)
                self._written = facts

    def _conclude(self) -> None:
        with held_back():
            self._write()
            print(self._verdict.text())
            if best := self._verdict.last.best:
                print(f"the witness has {len(best.witness.graph.nodes)} nodes, and solve confirms it:")
                print(solve_command(self._folder, best.witness))
                draw_witness(self._folder, best.witness)
            print(f"written to {self._folder}")
