"""How fast cost can grow: by γ for each edge walked, and by μ for each node unless traps are shared."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from biasplan.constructions import Instance, deep_trapped_fan, lagging_fan, mu_bracket, steady_fan, trapped_fan
from biasplan.exact import as_text
from biasplan.model.bounds import BOUNDS
from biasplan.model.fan_minor import cheapest_paths
from biasplan.model.graph import arrays_of
from biasplan.model.outcome import Outcome
from biasplan.paper.checking import BIASES, WIDE_BIASES, Checker, Claims, point, require, require_equal, show

CLAIMS = Claims()

_SINGLY = "singly_sophisticated"
_TIES = "procrastinate", "listed"  # under which the fans work
_SIZES = 1, 2, 12
_EPS = Fraction(1, 1000)
# Beyond these a deep fan has hundreds of nodes a stage.
_DEEP_BIASES = [(Fraction(b), Fraction(lam)) for b, lam in product(("1.01", "2", "5"), ("1/10", "4", "30"))]


def _gamma(b: Fraction, lam: Fraction, believed_b: Fraction) -> Fraction:
    return believed_b * (b + lam) / (b * believed_b + lam)


def _rim(n: int) -> tuple[str, ...]:
    return "s", *(f"v{i}" for i in range(1, n + 1))


def _trapped_fans() -> Iterator[tuple[int, Instance]]:
    at_the_edge = [(b, b / (b - 1)) for b in dict(WIDE_BIASES)]
    for (b, lam), n in product(WIDE_BIASES + at_the_edge, _SIZES):
        if lam <= b / (b - 1):
            yield n, trapped_fan(n=n, b=b, lam=lam)


def _lagging_fans() -> Iterator[tuple[int, Instance]]:
    for (b, lam), n in product(WIDE_BIASES, _SIZES):
        if lam < b * b:
            yield n, lagging_fan(n=n, b=b, lam=lam)


CLAIMS.add_bounds(
    "tight upper bound (ours)",
    "an agent that believes b′ ≤ b pays at most (R/b)·(1 + (1 − 1/b)·(γ + … + γ^(m−1))) over m edges, "
    "where γ = b(b+λ)/(b²+λ)",
    "naive_cost_tight",
)
CLAIMS.add_bounds(
    "upper bound for any beliefs (ours)",
    "with B = max(b, b′), any agent pays at most (R/b)·(1 + (1 − 1/B)·(Γ + … + Γ^(m−1))), where Γ = B(b+λ)/(bB+λ)",
    "any_belief_cost",
)


@CLAIMS.add(
    "the trapped fan (ours)", "for λ ≤ b/(b−1) the singly sophisticated agent's cost grows by γ for each edge walked"
)
def _(checker: Checker) -> str:
    fans = list(_trapped_fans())
    for (n, instance), ties in product(fans, _TIES):
        _, b, lam, _ = instance
        outcome = checker.walk(instance, _SINGLY, ties)
        require_equal(outcome.path, (*_rim(n), f"w{n}", f"z{n}", "t"), "the path", instance)
        perceived = _gamma(b, lam, b) ** n
        require_equal(outcome.cost, (perceived - 1) / lam + perceived * (2 * b - 1) / b**2, "the cost", instance)
        cost, limit = BOUNDS["naive_cost_tight"].sides(checker.run(instance, _SINGLY, ties), None)
        require(cost <= limit, "the tight bound fails", instance)
    return f"it pays exactly (γ^n − 1)/λ + γ^n·(2b−1)/b² over n + 3 edges, on {len(fans)} fans with b from 1.01 to 100"


def _climbs_deep_fan(checker: Checker, n: int, b: Fraction, lam: Fraction, believed_b: Fraction) -> Instance:
    instance = deep_trapped_fan(n=n, b=b, lam=lam, believed_b=believed_b, eps=_EPS)
    growth = 1 + (1 - _EPS) * (_gamma(b, lam, believed_b) - 1)
    for ties in _TIES:
        outcome = checker.walk(instance, f"believes:{as_text(believed_b)}:0", ties)
        require_equal(outcome.path[: n + 1], _rim(n), "the path", instance)
        on_the_rim = sum(instance.graph.edges[edge][2] for edge in outcome.edges[:n])
        require_equal(on_the_rim, (growth**n - 1) / lam, "the cost of the rim", instance)
    return instance


@CLAIMS.add("the deep trapped fan (ours)", "for every λ, its cost can grow by as nearly γ as one likes for each edge")
def _(checker: Checker) -> str:
    for b, lam in _DEEP_BIASES:
        _climbs_deep_fan(checker, 5, b, lam, believed_b=b)
    return f"the growth is γ − (γ−1)/{1 / _EPS} on {len(_DEEP_BIASES)} (b, λ), with λ up to {lam}"


@CLAIMS.add("a pessimist's growth (ours)", "one that believes (B, 0) with B > b reaches Γ, and breaks the bound with γ")
def _(checker: Checker) -> str:
    b, lam = Fraction(3, 2), Fraction(4)
    for believed_b in Fraction(2), Fraction(3):
        instance = _climbs_deep_fan(checker, 24, b, lam, believed_b)
        run = checker.run(instance, f"believes:{believed_b}:0")
        cost, narrow = BOUNDS["naive_cost_tight"].sides(run, None)
        _, wide = BOUNDS["any_belief_cost"].sides(run, None)
        require(cost <= wide, "the bound for any beliefs fails", instance)
    require(cost > narrow, "the bound with γ holds", instance)
    return (
        f"on a deep trapped fan at {point(instance)}, B = {believed_b} it pays {show(cost)}; "
        f"the limits are {show(narrow)} with γ and {show(wide)} with Γ"
    )


@CLAIMS.add("the lagging fan (ours)", "for λ < b² the singly sophisticated agent's cost grows by μ for each node")
def _(checker: Checker) -> str:
    fans = list(_lagging_fans())
    for (n, instance), ties in product(fans, _TIES):
        _, b, lam, perceived = instance
        earlier = perceived
        for _ in range(n):
            earlier, perceived = perceived, (1 - lam / b**2) * perceived + lam / b * earlier
        outcome = checker.walk(instance, _SINGLY, ties)
        require_equal(outcome.path, (*_rim(n), "t"), "the path", instance)
        require_equal(outcome.cost, (perceived - 1) / lam + earlier / b, "the cost", instance)
    return f"it follows the recurrence whose root is μ exactly, on {len(fans)} fans with b from 1.01 to 100"


@CLAIMS.add("the steady fan (ours)", "for every λ, its cost can grow by as nearly μ as one likes for each node")
def _(checker: Checker) -> str:
    n = _SIZES[-1]
    for (b, lam), ties in product(WIDE_BIASES, _TIES):
        instance = steady_fan(n=n, b=b, lam=lam)
        growth, _ = mu_bracket(b, lam)
        outcome = checker.walk(instance, _SINGLY, ties)
        require_equal(outcome.path, (*_rim(n), "t"), "the path", instance)
        require_equal(outcome.cost, (growth**n - 1) / lam + growth ** (n - 1) / b, "the cost", instance)
    return f"the growth is at least μ − (μ−1)/1000 on {len(WIDE_BIASES)} (b, λ), with λ up to {lam}"


def trapped_steps(instance: Instance, outcome: Outcome) -> int:
    """The edges after the first that, with the cheapest way on, exceed the reward perceived one node earlier."""
    arrays = arrays_of(instance.graph)
    distance, _ = cheapest_paths(arrays)
    trapped = 0
    earlier, perceived = None, instance.reward
    for edge in outcome.edges:
        _, _, cost = instance.graph.edges[edge]
        value = instance.b * cost + Fraction(distance[arrays.heads[edge]], arrays.denominator)
        trapped += earlier is not None and value > earlier
        earlier, perceived = perceived, perceived + instance.lam * cost
    return trapped


@CLAIMS.add(
    "only traps beat μ (ours)", "over m edges of which k are trapped, it pays at most R·((1+λ/b)·μ^(m−1−k)·γ^k − 1)/λ"
)
def _(checker: Checker) -> str:
    walks = [(instance, ties) for instance, ties in checker.random_instances if (instance.b, instance.lam) in BIASES]
    for fans, traps_per_stage in (_lagging_fans(), 0), (_trapped_fans(), 1):
        for n, instance in fans:
            trapped = trapped_steps(instance, checker.walk(instance, _SINGLY))
            require_equal(trapped, (n - 1) * traps_per_stage, "the number of trapped steps", instance)
            walks.append((instance, _TIES[0]))
    tightest = Fraction(0)
    for instance, ties in walks:
        _, b, lam, reward = instance
        outcome = checker.walk(instance, _SINGLY, ties)
        if len(outcome.edges) > 1:
            trapped = trapped_steps(instance, outcome)
            _, above_mu = mu_bracket(b, lam)
            growth = above_mu ** (len(outcome.edges) - 1 - trapped) * _gamma(b, lam, b) ** trapped
            limit = reward * ((1 + lam / b) * growth - 1) / lam
            require(outcome.cost <= limit, f"it pays {show(outcome.cost)} > {show(limit)}", instance)
            tightest = max(tightest, outcome.cost / limit)
    return (
        f"holds on {len(walks)} random graphs and fans, with μ rounded up, reaching {float(tightest):.1%} of the limit"
    )
