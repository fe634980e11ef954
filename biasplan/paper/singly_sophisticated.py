"""The paper's section on singly sophisticated agents."""

from collections.abc import Iterator
from fractions import Fraction

from biasplan.constructions import Instance, abandons, ladder, ladder_share, relapse, two_routes
from biasplan.model.agents import TIES, Status
from biasplan.paper.checking import BIASES, Checker, Claims, point, require, require_equal, show

CLAIMS = Claims()

_AGENT = "singly_sophisticated"
_EPS = Fraction(1, 10**6)


@CLAIMS.add("singly sophisticated abandonment", "on figure sing-abandons it sets out, and gives up at u")
def _(checker: Checker) -> str:
    instances = [
        abandons(lam=Fraction(tenths, 10), reward=reward) for tenths in range(5, 11) for reward in (11, "11.5")
    ]
    for instance in instances:
        require_equal(checker.walk(instance, _AGENT).path, ("s", "u"), "the path", instance)
    return f"it does at {len(instances)} points with λ from 1/2 to 1, under the tie rule {TIES[0]}"


@CLAIMS.add("figure sing-abandons", "at u, the path u v w t has a perceived cost of 13 > 12", corrected=True)
def _(checker: Checker) -> str:
    instance = abandons()
    costs = {(tail, head): cost for tail, head, cost in instance.graph.edges}
    perceived = instance.b * costs["u", "v"] + costs["v", "w"] + costs["w", "t"]
    rho = instance.reward + instance.lam * costs["s", "u"]
    require(perceived != 13 and perceived > rho, f"the perceived cost is {perceived}")
    # It moves on from u exactly when its perceived reward reaches that cost.
    for sunk_bias in (Fraction(tenths, 10) for tenths in range(5, 20)):
        nearby = abandons(lam=sunk_bias)
        goes_on = len(checker.walk(nearby, _AGENT).edges) > 1
        require_equal(goes_on, instance.reward + sunk_bias * costs["s", "u"] >= perceived, "going on from u", nearby)
    return f"it is {perceived} > {rho}, so the conclusion stands"


@CLAIMS.add(
    "singly sophisticated upper bound", "after k switches its gap is at most R·((1+λ)^k − 1)/λ + R", corrected=True
)
def _(checker: Checker) -> str:
    for lam in 30, 31, 33:
        instance = relapse(lam=lam)
        ((gap, printed),) = checker.sides("singly_gap_printed", instance)
        require(gap > printed, "the printed bound holds", instance)
        require(
            all(value <= limit for value, limit in checker.sides("singly_gap", instance)),
            "the corrected bound fails",
            instance,
        )
    instance = relapse()
    ((gap, printed),) = checker.sides("singly_gap_printed", instance)
    return (
        f"on the relapse graph at {point(instance)}, k = {checker.walk(instance, _AGENT).switches}: "
        f"printed {show(printed)}, computed {show(gap)}. "
        f"With R·((1+λ)^(k+1) − 1)/λ for an agent that completes, it {checker.check_bounds('singly_gap')}"
    )


def _ladders() -> Iterator[tuple[int, Fraction, Instance]]:
    for b in Fraction("2.1"), Fraction(3), Fraction(10):
        for lam in Fraction(1, 10), Fraction(1, 2), Fraction(4):
            for n in 1, 4, 12:
                yield n, ladder_share(b, lam), ladder(n=n, b=b, lam=lam, eps=_EPS)


@CLAIMS.add("the ladder", "for b > 2 it climbs to vn, gives up, and has paid R·((1+αλ)^n − 1)/λ")
def _(checker: Checker) -> str:
    ladders = list(_ladders())
    for n, alpha, instance in ladders:
        outcome = checker.walk(instance, _AGENT)
        require_equal((outcome.status, outcome.path[-1]), (Status.ABANDONED, f"v{n}"), "the end of the walk", instance)
        require_equal(
            outcome.cost, instance.reward * ((1 + alpha * instance.lam) ** n - 1) / instance.lam, "the cost", instance
        )
    return f"exactly that on {len(ladders)} ladders with b from 2.1 to 10, λ from 0.1 to 4 and n up to {n}"


@CLAIMS.add("figure sing-vs-opt", "on the ladder the optimal payoff is R·(1 − α − 1/b)", corrected=True)
def _(checker: Checker) -> str:
    for _, alpha, instance in _ladders():
        right = instance.reward * (1 - alpha - (1 + alpha * instance.lam) / instance.b) - _EPS
        require_equal(checker.walk(instance, "optimal").payoff, right, "the optimal payoff", instance)
    instance = ladder(eps=_EPS)
    printed = instance.reward * (1 - ladder_share(instance.b, instance.lam) - 1 / instance.b)
    found = checker.walk(instance, "optimal").payoff
    require(found != printed, "the printed payoff is right", instance)
    return (
        f"it is R·(1 − α − (1+αλ)/b) − ε; "
        f"at {point(instance)}: printed {float(printed):.4f}, computed {float(found):.4f}"
    )


CLAIMS.add_bounds("against the doubly sophisticated agent", "it gains at most (b−1)·C_o", "singly_over_doubly")


@CLAIMS.add("tight, against the doubly sophisticated agent", "on figure sing-better it acts as the sophisticated agent")
def _(checker: Checker) -> str:
    for b, lam in BIASES:
        instance = two_routes(b=b, lam=lam)
        require_equal(
            checker.walk(instance, _AGENT).path, checker.walk(instance, "sophisticated").path, "the path", instance
        )
    return "it does, and its gain is " + checker.check_tightness(
        "singly_over_doubly", two_routes, lambda at, eps: at.b - 1 - at.b * eps
    )
