"""How long ``design`` and ``bias_regions`` take, in CPU time. As a script, it prints the table of docs/design.md."""

import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from statistics import mean, median, stdev

import numpy as np
from scipy import stats
from workload import Figure

from biasplan import AGENTS, TaskGraph, TooLargeError, bias_regions, completing_rewards, design
from biasplan.families import Costs, deadline, layered
from biasplan.solvers.single import optimal_cost

BIASED = AGENTS[1:]
POINT = {"b": 2, "lam": Fraction(1, 2)}


def deadline_graph(seed: int, weeks: int = 6) -> TaskGraph:
    """At 6 weeks, as in conf/family/deadline.yaml."""
    costs = {"effort": Costs(low=10, high=100), "strain": Costs(low=2, high=60)}
    return deadline(np.random.RandomState(seed), weeks=weeks, projects=weeks * 2 // 3, most_per_week=3, **costs)


def layered_graph(seed: int, layers: int = 6) -> TaskGraph:
    """At 6 layers, as in conf/family/layered.yaml."""
    costs = Costs(kind="rising", low=0, high=100, power=2)
    return layered(np.random.RandomState(seed), layers=layers, width=4, degree=3, costs=costs)


FAMILIES = {"deadline": deadline_graph, "layered": layered_graph}


def _timed(job: Callable[..., object], *arguments: object, **options: object) -> tuple[float, object]:
    began = time.process_time()
    answer = job(*arguments, **options)
    return time.process_time() - began, answer


def least_rewards() -> Iterator[Figure]:
    for name, draw in FAMILIES.items():
        for agent in BIASED:
            runs = [_timed(design, draw(seed), agent, **POINT) for seed in range(21)]
            seconds = [taken if plan.optimal else np.inf for taken, plan in runs]
            detail = f"21 graphs; the slowest took {max(seconds):.2f} s"
            yield Figure(f"median seconds to a proved least reward: {name}, {agent}", median(seconds), "≤ 2", detail)


def largest_designs() -> Iterator[Figure]:
    """Doubles the weeks or layers of a graph until a least reward takes over a minute, or it has 100,000 edges.

    Seed 1 is the first whose deadline graphs need deletions.
    """
    for name, draw in FAMILIES.items():
        for agent in BIASED:
            size, edges, detail = 6, 0, "none"
            while len((graph := draw(1, size)).edges) < 100_000:
                seconds, plan = _timed(design, graph, agent, time_limit=60, **POINT)
                if not plan.optimal or seconds > 60:
                    break
                edges, detail = len(graph.edges), f"size {size}: {seconds:.0f} s, {len(plan.deleted)} deletions"
                size *= 2
            yield Figure(f"most edges proved in a minute: {name}, {agent}", edges, "", detail)


def region_maps() -> Iterator[Figure]:
    def all_maps(graph: TaskGraph) -> int:
        return sum(len(bias_regions(graph, agent, reward=optimal_cost(graph) * 3 / 2)) for agent in AGENTS)

    for name, draw in FAMILIES.items():
        seconds, counts = zip(*(_timed(all_maps, draw(seed)) for seed in range(21)), strict=True)
        detail = f"21 graphs at R = 1.5·C_o; the slowest took {max(seconds):.2f} s; up to {max(counts)} regions"
        yield Figure(f"median seconds to map all six agents: {name}", median(seconds), "≤ 3", detail)

    def refuse(graph: TaskGraph) -> bool:
        try:
            bias_regions(graph, "doubly_sophisticated", reward=optimal_cost(graph) * 6 / 5)
        except TooLargeError:
            return True
        return False

    seconds, refused = _timed(refuse, layered_graph(0, 100))
    yield Figure("seconds to refuse a map", seconds if refused else np.inf, "≤ 5", "100 layers, doubly sophisticated")


def print_savings(graphs: int = 200) -> None:
    """What deletion takes off each agent's least reward, and what sunk cost changes about that, graph by graph."""
    drawn = [deadline_graph(seed) for seed in range(graphs)]

    def rewards(agent: str, lam: Fraction) -> list[tuple[Fraction, Fraction]]:
        """As given and after deletion, in multiples of C_o."""
        pairs = []
        for graph in drawn:
            plan, cheapest = design(graph, agent, b=2, lam=lam, time_limit=None), optimal_cost(graph)
            pairs.append((completing_rewards(graph, agent, b=2, lam=lam)[0][0] / cheapest, plan.reward / cheapest))
        return pairs

    def percent(shares: list[Fraction], sign: str = "") -> str:
        half_width = stats.t.ppf(0.975, graphs - 1) * stdev(map(float, shares)) / graphs**0.5
        return f"{100 * float(mean(shares)):{sign}.1f} ± {100 * half_width:.1f}"

    print("| agent | λ | R/C_o as given | after deletion | graphs helped | saving, % | against λ = 0, points |")
    print("| --- " * 7 + "|")
    for plain, sunk in ("naive", ["doubly_naive"]), ("sophisticated", ["singly_sophisticated", "doubly_sophisticated"]):
        for agent, lam in [(plain, 0), *((agent, lam) for agent in sunk for lam in (Fraction(1, 2), 1))]:
            pairs = rewards(agent, lam)
            savings = [1 - after / given for given, after in pairs]
            if lam == 0:
                without = savings
            change = percent([one - other for one, other in zip(savings, without, strict=True)], "+") if lam else ""
            given, after = (f"{float(mean(column)):.3f}" for column in zip(*pairs, strict=True))
            print(
                f"| `{agent}` | {lam} | {given} | {after} | {sum(map(bool, savings))} | {percent(savings)} | {change} |"
            )


if __name__ == "__main__":
    print_savings()
