"""The paper's reduction from subset sum, against brute force."""

import math
import random
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

from biasplan.constructions import Instance, subset_sum
from biasplan.model.agents import Status
from biasplan.paper.checking import Checker, Claims, require, require_equal, show

CLAIMS = Claims()


def _problems(*, solvable: bool) -> Iterator[tuple[list[int], int, Instance]]:
    rng = random.Random(2017)
    for lam in "1/2", "2/3", "3/4", "99/100":
        for size in 2, 3, 4:
            items = [rng.randint(1, 12) for _ in range(size)]
            sums = {sum(subset) for count in range(size + 1) for subset in combinations(items, count)}
            for total in range(1, sum(items) + 3):
                if (total in sums) == solvable:
                    yield items, total, subset_sum(items=items, total=total, lam=lam)


@CLAIMS.add("reduction: size", "item x takes about log2(6x+1) edges; x = 4 at b = 2.5 gives 1/5 1/5 2/5 4/5 8/5 4/5")
def _(checker: Checker) -> str:
    def chain(item: int, lam: str) -> tuple[Fraction, ...]:
        return tuple(
            cost for _, head, cost in subset_sum(items=[item], total=1, lam=lam).graph.edges if cost and head != "t"
        )

    require_equal(chain(4, "1/2"), tuple(Fraction(fifths, 5) for fifths in (1, 1, 2, 4, 8, 4)), "the chain for x = 4")
    items = [*range(1, 100), *(2**bits + 1 for bits in range(7, 60))]
    for item in items:
        for costs in chain(item, "1/2"), chain(item, "99/100"):
            require(
                sum(costs) == item and len(costs) - 1 <= math.ceil(math.log2(6 * item + 1)),
                f"x = {item} takes {len(costs)} edges",
            )
    return (
        f"at most that, rounded up, after the first edge, for {len(items)} items up to 2^59; "
        f"x = 4 gives {show(chain(4, '1/2'))}"
    )


@CLAIMS.add("reduction: yes to yes", "if a subset sums to T, the doubly sophisticated agent completes")
def _(checker: Checker) -> str:
    problems = list(_problems(solvable=True))
    for items, total, instance in problems:
        outcome = checker.walk(instance, "doubly_sophisticated")
        require_equal(outcome.status, Status.COMPLETED, f"the status for {items} to {total}", instance)
        subset = [item for place, item in enumerate(items, 1) if f"w{place}" not in outcome.path]
        require_equal(sum(subset), total, f"the sum of {subset}, read from the path,", instance)
    return (
        f"it does on {len(problems)} instances that brute force solves, and its path spells a subset, "
        f"such as {subset} for {total} from {items}"
    )


@CLAIMS.add("reduction: no to no", "if it completes, a subset sums to T; so its planning problem is NP-hard")
def _(checker: Checker) -> str:
    problems = list(_problems(solvable=False))
    for items, total, instance in problems:
        status = checker.walk(instance, "doubly_sophisticated").status
        require_equal(status, Status.NEVER_STARTED, f"the status for {items} to {total}", instance)
    return f"it never starts on {len(problems)} instances that brute force cannot solve, for λ from 1/2 to 0.99"
