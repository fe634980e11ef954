"""Runs the search for a counterexample to a claim, and writes it, or else the closest call. It proves nothing."""

import math
from fractions import Fraction
from pathlib import Path
from typing import Any

from biasplan.exact import short_number
from pipeline.claims.evaluation import Constants, Exactly
from pipeline.claims.parsing import Expression
from pipeline.claims.tree import Comparison
from pipeline.console import Progress, counted, say
from pipeline.executors import Executor
from pipeline.interrupts import held_back
from pipeline.worst_cases.search.annealing import ChainResult, ChainTask
from pipeline.worst_cases.search.claim_scoring import FAILS, ClaimPart
from pipeline.worst_cases.search.config import Search
from pipeline.worst_cases.search.driver import rounds, shrunk_and_rechecked
from pipeline.worst_cases.search.scoring import Scored
from pipeline.worst_cases.witnesses import draw_witness, new_folder, solve_command, write_result


class ClaimSearch:
    def __init__(self, search: Search, claim: Expression) -> None:
        self._search, self._claim = search, claim
        self._parts = [part for part in search.objectives if isinstance(part, ClaimPart)]
        self._best: dict[int, Scored] = {}  # by the place of each part that has been searched
        self._used = 0
        self._folder: Path | None = None

    def run(self, executor: Executor[ChainTask, ChainResult]) -> int:
        """Returns the exit code. What is known is on disk after every round; an interrupt still shrinks it."""
        try:
            with Progress(self._search.evaluations, "graphs") as progress:
                for place, used, found in rounds(self._search, executor):
                    with held_back():
                        self._best[place], self._used = found, used
                        self._write(finished=False)
                    progress.show(used)
                    if found.score == FAILS:
                        break
        except KeyboardInterrupt:
            if self._folder:
                say(f"The closest call so far is in {self._folder}. Shrinking it; interrupt again to skip that.")
                self._conclude()
            raise
        self._conclude()
        if all(found.score == -math.inf for found in self._best.values()):
            say("error: the claim was undefined on all graphs tried. Does it divide by zero at this b and lam?")
            return 1
        return 0

    @property
    def _closest(self) -> int | None:
        """The place of the part that came nearest to failing, among those whose premise was met."""
        tested = [place for place, found in self._best.items() if found.score >= 0]
        return max(tested, key=lambda place: self._best[place].score, default=None)

    @property
    def _is_refuted(self) -> bool:
        return any(found.score == FAILS for found in self._best.values())

    def _conclude(self) -> None:
        closest = self._closest
        if closest is not None:
            self._best[closest] = shrunk_and_rechecked(self._search, self._parts[closest], self._best[closest])
        with held_back():  # as one block, since after an interrupt each such block ends by raising it again
            self._announce(self._write(finished=True))

    def _announce(self, folder: Path) -> None:
        closest = self._closest
        print(f"claim ({', '.join(self._claim.agents)}): {self._claim.text}")
        if self._is_refuted:
            print(f"refuted within {self._used:,} evaluations")
        else:
            limits = f"up to {self._search.space.nodes} nodes and {self._search.space.edges} edges"
            print(f"no counterexample in {self._used:,} evaluations on {limits}; there may still be one")
        for place in self._reported_parts():
            print(f"  {self._in_words(place)}")
        if closest is not None:
            witness = self._parts[closest].witness(self._best[closest])
            size = f"{len(witness.graph.nodes)} nodes and {counted(len(witness.graph.edges), 'edge')}"
            print(f"the {'counterexample' if self._is_refuted else 'closest call'} has {size}, and solve confirms it:")
            print(solve_command(folder, witness))
            draw_witness(folder, witness)
        print(f"written to {folder}")

    def _reported_parts(self) -> list[int]:
        return [place for place, found in self._best.items() if found.score == FAILS or not self._is_refuted]

    def _in_words(self, place: int) -> str:
        part, score, (left, right) = self._parts[place], self._best[place].score, self._sides(place)
        if score == -math.inf:
            return f"{part.conclusion_text} was never tested, as it or its premise was undefined"
        if score < 0:
            return f"no graph tried meets the premise {part.premise_text}, so {part.conclusion_text} was never tested"
        statement = f"{part.conclusion_text} if {part.premise_text}" if part.premise_text else part.conclusion_text
        if left is None or right is None:
            return f"{statement}: {'fails' if score == FAILS else 'held, and has no margin to measure'}"
        sides = f"{short_number(left, 24)} against {short_number(right, 24)}"
        return f"{statement}: {'fails with' if score == FAILS else 'the closest call is'} {sides}"

    def _sides(self, place: int) -> tuple[Fraction, Fraction] | tuple[None, None]:
        """Of a conclusion that is a comparison, and was tested."""
        part, found = self._parts[place], self._best[place]
        if found.score < 0 or not isinstance(part.conclusion, Comparison):
            return None, None
        instance = Exactly(part.witness(found).runs(), Constants(found.candidate.b, found.candidate.lam))
        return Fraction(instance.value(part.conclusion.left)), Fraction(instance.value(part.conclusion.right))

    def _write(self, *, finished: bool) -> Path:
        self._folder = self._folder or new_folder(self._search.out, "claim")
        facts = {
            "objective": "claim",
            "statement": self._claim.text,
            "verdict": "refuted" if self._is_refuted else "unsettled",
            "parts": [self._facts_of(place) for place in self._reported_parts()],
            "evaluations": self._used,
            "shrunk_and_rechecked": finished,
        }
        closest = self._closest
        witness = None if closest is None else self._parts[closest].witness(self._best[closest])
        write_result(self._folder, witness, facts, self._search.config)
        return self._folder

    def _facts_of(self, place: int) -> dict[str, Any]:
        part, (left, right) = self._parts[place], self._sides(place)
        return {
            "premise": part.premise_text or None,
            "conclusion": part.conclusion_text,
            "tested": self._best[place].score >= 0,
            "is_witnessed": place == self._closest,
            "left": left,
            "right": right,
        }
