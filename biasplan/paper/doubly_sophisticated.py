"""The paper's section on doubly sophisticated agents: its algorithms and its bounds."""

from fractions import Fraction
from itertools import product

from biasplan.constructions import Instance, abandons, commitment, gym, two_routes
from biasplan.model.agents import Status
from biasplan.model.graph import TaskGraph
from biasplan.paper.checking import BIASES, EPSILONS, Checker, Claims, point, require, require_equal, show
from biasplan.solvers.rewards import completing_rewards

CLAIMS = Claims()


def _agrees(checker: Checker, solver: str, instances: list[tuple[Instance, str]]) -> int:
    for instance, ties in instances:
        found, wanted = (checker.walk(instance, "doubly_sophisticated", ties, one) for one in (solver, "steps"))
        require_equal(found.path, wanted.path, f"the path by solver={solver}", instance)
    return len(instances)


@CLAIMS.add("Algorithm 1", "a table over nodes and sunk costs 0 to C gives the path", corrected=True)
def _(checker: Checker) -> str:
    costs = [cost for _, _, cost in gym().graph.edges]
    outside = sum(sunk + cost > sum(costs) for cost in costs for sunk in range(int(sum(costs)) + 1))
    require(outside, "no look-up leaves the table")
    with_dead_ends = [
        (instance._replace(graph=TaskGraph.from_edges([("s", "nowhere", 0), *instance.graph.edges])), ties)
        for instance, ties in checker.random_instances[::2]
    ]
    return (
        f"as printed, {outside} look-ups on the gym graph lie past C, and a node without successors has no argmin; "
        f"with rows cut at the dearest path and dead ends as stops, it matches the step functions on "
        f"{_agrees(checker, 'table', with_dead_ends)} instances"
    )


@CLAIMS.add("Algorithm 2", "recursion over the sunk costs that occur gives the path")
def _(checker: Checker) -> str:
    return f"matches the step functions on {_agrees(checker, 'recursive', checker.random_instances)} random instances"


CLAIMS.add_bounds("no abandonment", "a sophisticated agent that starts reaches the target", "never_abandons")
CLAIMS.add_bounds(
    "reward schedules",
    "with a perceived reward of at least b·C_o(v) at each v, it completes at a cost of at most b·C_o",
    "ample_reward_completes",
    "ample_reward_cost",
)
CLAIMS.add_bounds(
    "gap to the optimum", "the gap of a doubly sophisticated agent is at most (b−1)·C_o", "sophisticated_gap"
)


@CLAIMS.add("reward corollary", "the least reward at which it completes is at most b·C_o")
def _(checker: Checker) -> str:
    shares = []
    for instance, ties in checker.random_instances[::5]:
        graph, b, lam, _ = instance
        least, _ = completing_rewards(graph, "doubly_sophisticated", b=b, lam=lam, ties=ties)[0]
        run = checker.run(instance._replace(reward=least), "doubly_sophisticated", ties)
        require(run.completed and least <= b * run.optimal_cost, f"the least reward is {show(least)}", instance)
        if run.optimal_cost:
            shares.append(least / (b * run.optimal_cost))
    return (
        f"exact least rewards on {len(shares)} random graphs are "
        f"{float(min(shares)):.0%} to {float(max(shares)):.0%} of b·C_o"
    )


@CLAIMS.add("more reward can hurt", "(not stated; the corollary could suggest that every larger reward suffices)")
def _(checker: Checker) -> str:
    graph, b, _, _ = abandons()
    intervals = completing_rewards(graph, "sophisticated", b=b)
    require(len(intervals) > 1, "completion is monotone")
    for reward in (Fraction(quarters, 4) for quarters in range(80)):
        instance = abandons(reward=reward)
        inside = any(low <= reward and (high is None or reward < high) for low, high in intervals)
        require_equal(
            checker.walk(instance, "sophisticated").status is Status.COMPLETED, inside, "completion", instance
        )
    listed = " and ".join(f"[{low}, {high or '∞'})" for low, high in intervals)
    return f"on figure sing-abandons with b = {b}, the sophisticated agent completes for R in {listed} only"


CLAIMS.add_bounds(
    "against the sophisticated agent",
    "their payoffs differ by at most (b−1)·C_o",
    "doubly_over_sophisticated",
    "sophisticated_over_doubly",
)


@CLAIMS.add("tight, sunk cost harming", "on figure sing-better the doubly sophisticated agent loses nearly (b−1)·C_o")
def _(checker: Checker) -> str:
    return checker.check_tightness("sophisticated_over_doubly", two_routes, lambda at, eps: at.b - 1 - at.b * eps)


@CLAIMS.add(
    "tight, sunk cost helping", "on figure doubly-vs-soph the doubly sophisticated agent gains nearly (b−1)·C_o"
)
def _(checker: Checker) -> str:
    return checker.check_tightness("doubly_over_sophisticated", commitment, lambda at, eps: at.reward - at.b - eps)


@CLAIMS.add("figure doubly-vs-soph", "the payoff is (b−1)(b+ε) + (b−λ)ε", corrected=True)
def _(checker: Checker) -> str:
    for (b, lam), eps in product(BIASES, EPSILONS):
        instance = commitment(b=b, lam=lam, eps=eps)
        require_equal(
            checker.walk(instance, "doubly_sophisticated").payoff,
            (b - 1) * (b + eps) - (b + lam) * eps,
            "the payoff",
            instance,
        )
    eps = EPSILONS[0]
    instance = commitment(eps=eps)
    printed = (instance.b - 1) * (instance.b + eps) + (instance.b - instance.lam) * eps
    found = checker.walk(instance, "doubly_sophisticated").payoff
    require(found != printed, "the printed payoff is right", instance)
    return (
        f"it is (b−1)(b+ε) − (b+λ)ε on {len(BIASES)} (b, λ); "
        f"at {point(instance)}, ε = 0.01: printed {show(printed)}, computed {show(found)}"
    )
