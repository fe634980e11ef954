"""The model written straight from its definition, the shared cases, and seeded random instances."""

import json
import random
from fractions import Fraction
from functools import cache
from itertools import pairwise, product
from pathlib import Path

from biasplan import AGENTS, TaskGraph, solve_grid

DATA = Path(__file__).parent.parent / "data"
TIES = ("procrastinate", "eager", "listed")
PARTLY_AWARE = ("aware:1/2", "aware:2", "believes:3/2:1", "believes:1:2", "believes:2:1/3")


def cases(name):
    return [json.loads(line) for line in (DATA / f"{name}.jsonl").read_text().splitlines()]


def case_graph(case):
    return TaskGraph.from_edges(case["edges"], "s", "t")


def parameters(agent, b, lam):
    kind, *numbers = agent.split(":")
    numbers = [Fraction(number) for number in numbers]
    if kind == "believes":
        return b, lam, *numbers
    if kind == "aware":
        return b, lam, 1 + numbers[0] * (b - 1), numbers[0] * lam
    return {
        "optimal": (1, 0, 1, 0),
        "naive": (b, 0, 1, 0),
        "sophisticated": (b, 0, b, 0),
        "doubly_naive": (b, lam, 1, 0),
        "singly_sophisticated": (b, lam, b, 0),
        "doubly_sophisticated": (b, lam, b, lam),
    }[kind]


def walk(graph, agent, b, lam, reward, ties="procrastinate"):
    """(status, path, cost, payoff, switches), by plain recursion on Fractions."""
    b, lam, believed_b, believed_lam = parameters(agent, Fraction(b), Fraction(lam))
    edges, reward = graph.edges, Fraction(reward)

    @cache
    def plan(node, rho, bias):
        if node == graph.target:
            return ()
        options = []
        for place, (tail, head, cost) in enumerate(edges):
            rest = plan(head, rho + believed_lam * cost, believed_b) if tail == node else None
            if rest is not None:
                value = bias * cost + sum(edges[edge][2] for edge in rest)
                options.append((value, {"procrastinate": cost, "eager": -cost, "listed": 0}[ties], (place, *rest)))
        return min(options)[2] if options and min(options)[0] <= rho else None

    path, sunk, switches, previous = [graph.source], Fraction(0), 0, None
    while path[-1] != graph.target:
        current = plan(path[-1], reward + lam * sunk, b)
        switches += previous is not None and current != previous[1:]
        if current is None:
            return "abandoned" if previous else "never_started", tuple(path), sunk, -sunk, switches
        path.append(edges[current[0]][1])
        sunk, previous = sunk + edges[current[0]][2], current
    return "completed", tuple(path), sunk, reward - sunk, switches


def facts(outcome):
    return outcome.status, tuple(outcome.path), outcome.cost, outcome.payoff, outcome.switches


def random_graph(seed, unit=1):
    """A small graph with ties, free and parallel edges, dead ends, and nodes before the source and past the target."""
    rng = random.Random(seed)
    size = rng.randint(3, 9)
    source, target = rng.choice([0, 0, 0, 1]), size - rng.choice([1, 1, 1, 2])
    route = sorted({source, target + 1, *rng.sample(range(source, target + 1), rng.randint(1, target - source + 1))})
    pairs = list(pairwise(route))
    for _ in range(rng.randint(2, 2 * size)):
        tail = rng.randrange(size)
        pairs.append((tail, min(size, tail + rng.choice([1, 1, 1, 2, 2, 4]))))
    rng.shuffle(pairs)
    costs = [0, 0, 1, 1, 2, 3, 4, 6, 9, Fraction(1, 3), Fraction(5, 2)]
    edges = [(f"n{tail}", f"n{head}", rng.choice(costs) * (head - tail) ** 2 * unit) for tail, head in pairs]
    return TaskGraph.from_edges(edges, f"n{source}", f"n{target + 1}")


def cheapest(graph):
    return walk(graph, "optimal", 1, 0, sum(cost for _, _, cost in graph.edges))[2]


def series(x, k):
    return sum((1 + x) ** i for i in range(k))


def expected_row(graph, optimal, ties, agent, b, lam, reward):
    status, path, cost, payoff, switches = walk(graph, agent, b, lam, reward, ties)
    best, own_lam = max(reward - optimal, 0), parameters(agent, b, lam)[1]
    if agent == "optimal":
        bound = 0
    elif agent in ("sophisticated", "doubly_sophisticated"):
        bound = (b - 1) * optimal
    elif agent == "singly_sophisticated":
        bound = reward * (series(lam, switches + 1) if status == "completed" else series(lam, switches) + 1)
    else:
        bound = best + reward / b * series(own_lam / b, len(path) - 1)
    assert best - payoff <= bound
    numbers = b, lam, reward, optimal, cost, payoff, best - payoff, bound
    return ties, agent, status, len(path) - 1, switches, *map(float, numbers)


def check_grid(graphs, b, lam, ratios, agents=AGENTS, **options):
    frame = solve_grid(graphs, b=b, lam=lam, reward_ratio=ratios, agents=agents, ties=TIES, **options)
    names = "ties agent status steps switches b lam reward optimal_cost cost payoff gap gap_bound"
    b, lam, ratios = ([Fraction(str(x)) for x in axis] for axis in (b, lam, ratios))
    expected = [
        expected_row(graph, optimal, *point, ratio * optimal)
        for graph in graphs
        for optimal in [cheapest(graph)]
        for *point, ratio in product(TIES, agents, b, lam, ratios)
    ]
    assert list(frame[names.split()].itertuples(index=False, name=None)) == expected
