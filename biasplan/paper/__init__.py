"""Every example and claim of Kleinberg, Oren and Raghavan's *Planning with Multiple Biases*, recomputed.

Each section of the paper has a module, whose ``CLAIMS`` pair what is stated with a check. ``checking`` has their tools.
``open_questions`` checks our answers to the paper's conclusion in the same way.
"""

from collections.abc import Iterator
from typing import NamedTuple

from biasplan.paper import doubly_naive, doubly_sophisticated, examples, hardness, singly_sophisticated
from biasplan.paper.checking import Checker, Refuted
from biasplan.paper.open_questions import complexity, growth, structure

_SECTIONS = examples, doubly_sophisticated, hardness, doubly_naive, singly_sophisticated, complexity, growth, structure


class CheckedClaim(NamedTuple):
    claim: str
    stated: str
    computed: str
    verdict: str  # confirmed; corrected, where the printed statement fails and its correction holds; or FAILED


def checked_claims(solver: str = "steps") -> Iterator[CheckedClaim]:
    checker = Checker(solver)
    for section in _SECTIONS:
        for claim in section.CLAIMS:
            try:
                computed = claim.check(checker)
                verdict = "corrected" if claim.corrected else "confirmed"
            except Refuted as refutation:
                computed = str(refutation)
                verdict = "FAILED"
            yield CheckedClaim(claim.name, claim.stated, computed, verdict)
