"""The paper's section on doubly naive agents."""

from itertools import product

from biasplan.constructions import overpaying_chain, rescue, tight_fan
from biasplan.model.agents import Status
from biasplan.model.bounds import BOUNDS
from biasplan.paper.checking import BIASES, Checker, Claims, point, require, require_equal, show

CLAIMS = Claims()

_SIZES = 1, 2, 5, 20, 60


@CLAIMS.add("a naive agent's cost", "without sunk-cost bias, a naive agent's cost is bounded by R", corrected=True)
def _(checker: Checker) -> str:
    for n in 3, 8, 100:
        instance = overpaying_chain(n=n)
        cost = checker.walk(instance, "naive").cost
        require_equal(cost, n + 2, "the cost", instance)
        require(cost > instance.reward, "the cost is within R", instance)
    instance = overpaying_chain(n=8)
    cost = checker.walk(instance, "naive").cost
    return f"on a chain of n edges of cost 1 with exits of cost 2 it pays n + 2: {cost} for n = 8 at {point(instance)}"


CLAIMS.add_bounds("doubly naive upper bound", "over n edges it pays at most R·((1+λ/b)^n − 1)/λ", "naive_cost")


@CLAIMS.add("the fan", "it walks the whole rim and pays (y0/λ)·((b+λ)·(b(b+λ)/(b²+λ))^n − b)")
def _(checker: Checker) -> str:
    for (b, lam), n in product(BIASES, _SIZES):
        instance = tight_fan(n=n, b=b, lam=lam)
        outcome = checker.walk(instance, "doubly_naive")
        require_equal(len(outcome.edges), n + 1, "the number of edges walked", instance)
        require_equal(outcome.cost, ((b + lam) * (b * (b + lam) / (b * b + lam)) ** n - b) / lam, "the cost", instance)
    return (
        f"exactly that on {len(BIASES)} (b, λ) and n up to {n}; "
        f"at {point(instance)}, n = {n} it pays {show(outcome.cost)}"
    )


@CLAIMS.add("the fan is the worst case (ours)", "the fan and the overpaying chain meet our tight bound exactly")
def _(checker: Checker) -> str:
    fans = [(tight_fan(n=n, b=b, lam=lam), "doubly_naive") for (b, lam), n in product(BIASES, _SIZES)]
    for instance, agent in fans + [(overpaying_chain(n=n), "naive") for n in _SIZES]:
        cost, limit = BOUNDS["naive_cost_tight"].sides(checker.run(instance, agent), None)
        require_equal(cost, limit, "the cost", instance)
    return f"they do for n up to {_SIZES[-1]}, the fan on {len(BIASES)} (b, λ)"


@CLAIMS.add("the fan, without sunk cost", "a naive agent goes to v1 and gives up")
def _(checker: Checker) -> str:
    for (b, lam), n in product(BIASES, _SIZES[:3]):
        instance = tight_fan(n=n, b=b, lam=lam)
        require_equal(checker.walk(instance, "naive").path, ("s", "v1"), "the path", instance)
    return f"it does on {len(BIASES)} (b, λ) and n up to {n}"


CLAIMS.add_bounds("against the naive agent", "the doubly naive agent gains at most R·(1 − 1/b)", "doubly_naive_gain")


@CLAIMS.add("tight, against the naive agent", "on figure doubly-naive it alone completes, for R(1 − 1/b) − (1 + λ/b)ε")
def _(checker: Checker) -> str:
    for b, lam in BIASES:
        instance = rescue(b=b, lam=lam)
        _, _, eps = instance.graph.edges[0]
        require_equal(checker.walk(instance, "naive").status, Status.ABANDONED, "the naive agent's status", instance)
        payoff = instance.reward * (1 - 1 / b) - (1 + lam / b) * eps
        require_equal(checker.walk(instance, "doubly_naive").payoff, payoff, "the payoff", instance)
    gain = checker.check_tightness(
        "doubly_naive_gain", rescue, lambda at, eps: at.reward - (at.reward + at.lam * eps) / at.b
    )
    return f"exactly that; its gain is {gain}"
