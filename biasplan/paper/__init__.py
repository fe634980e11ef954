"""Every example and claim of Kleinberg, Oren and Raghavan's *Planning with Multiple Biases*, recomputed."""

from collections.abc import Iterator
from typing import NamedTuple

from biasplan.paper import examples, hardness, naive, singly, sophisticated
from biasplan.paper.lab import Lab, Refuted


class Finding(NamedTuple):
    claim: str
    stated: str
    computed: str
    verdict: str  # confirmed; corrected, where the printed statement fails and its correction holds; or FAILED


def findings(solver: str = "steps") -> Iterator[Finding]:
    lab = Lab(solver)
    for section in examples, sophisticated, hardness, naive, singly:
        for claim in section.CLAIMS:
            try:
                yield Finding(
                    claim.name, claim.stated, claim.check(lab), "corrected" if claim.corrected else "confirmed"
                )
            except Refuted as refutation:
                yield Finding(claim.name, claim.stated, str(refutation), "FAILED")
