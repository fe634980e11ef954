"""A graph allows an exponential cost just if it has a large fan."""

import random
from fractions import Fraction
from itertools import pairwise, product

from biasplan.constructions import Instance, ladder, lagging_fan, mu_bracket, steady_fan, tight_fan, trapped_fan
from biasplan.model.bounds import Run
from biasplan.model.fan_minor import FanMinor, fan_along
from biasplan.model.graph import TaskGraph
from biasplan.paper.checking import WIDE_BIASES, Checker, Claims, require, show

CLAIMS = Claims()

_SINGLY = "singly_sophisticated"


def forced_spokes(run: Run) -> int:
    """k + 2 for the largest k with cost > m·b^k·C_o, and 1 if there is none. The agent must believe b′ ≤ b."""
    spokes, threshold = 1, run.steps * run.optimal_cost
    while run.cost > threshold and spokes <= run.steps:  # so that a faulty walk cannot hang it
        spokes += 1
        threshold *= run.b
    return spokes


def _spokes(checker: Checker, instance: Instance, agent: str, ties: str = "procrastinate") -> int:
    """As many as the walk's cost forces, once a fan with at least that many has been found and checked."""
    fan = fan_along(instance.graph, checker.walk(instance, agent, ties).edges)
    fault = fan.fault_in(instance.graph)
    require(not fault, f"in the fan, {fault}", instance)
    forced = forced_spokes(checker.run(instance, agent, ties))
    require(fan.size >= forced, f"the fan has {fan.size} spokes, not {forced},", instance)
    return forced


@CLAIMS.add(
    "exponential cost needs a fan (ours)",
    "if an agent that believes b′ ≤ b pays more than m·b^k·C_o over m edges, there is a fan minor with k + 2 spokes",
)
def _(checker: Checker) -> str:
    for (instance, ties), agent in product(checker.random_instances[::3], (_SINGLY, "doubly_naive")):
        _spokes(checker, instance, agent, ties)
    dear_walks = [
        (tight_fan(n=40, b=2, lam=4), "doubly_naive"),
        (lagging_fan(n=40, b=2, lam=3), _SINGLY),
        (steady_fan(n=40, b=10, lam=1000), _SINGLY),
        (trapped_fan(n=40, b=2, lam=2), _SINGLY),
        (ladder(n=80, b=3, lam=4), _SINGLY),
    ]
    forced = [_spokes(checker, instance, agent) for instance, agent in dear_walks]
    require(min(forced) > 2, f"the dear walks force only {forced} spokes")
    return (
        f"such a fan was found and checked on random graphs, and on {len(forced)} constructions "
        f"whose costs force {min(forced)} to {max(forced)} spokes"
    )


def _graph_with_a_fan(rng: random.Random) -> tuple[list[tuple[int, int]], FanMinor]:
    """A path with random chords. Its first nodes are the stem, and a chord from there to the rest starts a spoke."""
    stem, nodes = 12, 18
    pairs = list(pairwise(range(nodes)))
    for _ in range(2 * nodes):
        tail = rng.randrange(nodes - 1)
        pairs.append((tail, rng.randrange(tail + 1, nodes)))
    onward = {tail: head for tail, head in pairs if head >= stem}
    return pairs, FanMinor(tuple(range(stem)), onward)


def _with_steady_costs(pairs: list[tuple[int, int]], fan: FanMinor, b: Fraction, lam: Fraction) -> Instance:
    """The first edges out of the rim cost what the steady fan's do, the fan's others nothing, and all else too much."""
    steady = steady_fan(n=fan.size - 1, b=b, lam=lam)
    steady_costs = {(tail, head): cost for tail, head, cost in steady.graph.edges}
    too_much = 1 + steady.reward + (1 + lam) * sum(steady_costs.values())
    costs = dict.fromkeys([*pairwise(fan.stem), *fan.onward.items()], Fraction(0))
    names = steady.graph.nodes
    next_on_stem = dict(pairwise(fan.stem))
    for place, node in enumerate(fan.rim):
        costs[node, fan.onward[node]] = steady_costs.get((names[place], "t"), too_much)
        if node in next_on_stem:
            costs[node, next_on_stem[node]] = steady_costs[names[place], names[place + 1]]
    edges = [(*pair, costs.get(pair, too_much)) for pair in pairs]
    return steady._replace(graph=TaskGraph.from_edges(edges))


@CLAIMS.add(
    "a fan allows exponential cost (ours)",
    "on any graph with a fan of k spokes, some costs make the singly sophisticated agent pay nearly R·(μ^(k−1) − 1)/λ",
)
def _(checker: Checker) -> str:
    rng = random.Random(2017)
    sizes = []
    for b, lam in WIDE_BIASES:
        pairs, fan = _graph_with_a_fan(rng)
        instance = _with_steady_costs(pairs, fan, b, lam)
        require(not fan.fault_in(instance.graph), "there is no fan", instance)
        growth, _ = mu_bracket(b, lam)
        least = instance.reward * (growth ** (fan.size - 1) - 1) / lam
        cost = checker.walk(instance, _SINGLY).cost
        require(cost > least, f"it pays {show(cost)}, not over {show(least)},", instance)
        sizes.append(fan.size)
    return f"the steady fan's costs do so on {len(sizes)} random graphs with {min(sizes)} to {max(sizes)} spokes"
