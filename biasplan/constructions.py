"""The paper's examples and constructions and a few of ours, each a function that checks its parameters' range.

An ``eps`` that is left out is 1/100, or half of the largest valid one if that is smaller.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.exact import Number, as_decimal, exact, positive, whole
from biasplan.model.graph import TaskGraph

__all__ = [
    *("Instance", "abandons", "commitment", "course", "gym", "ladder", "overpaying_chain", "relapse", "rescue"),
    *("lagging_fan", "subset_sum", "tight_fan", "two_routes"),
]

_Edges = list[tuple[str, str, Number]]


class Instance(NamedTuple):
    graph: TaskGraph
    b: Fraction
    lam: Fraction
    reward: Fraction


def gym(*, b: Number = 2, lam: Number = "1/2", reward: Number = 19) -> Instance:
    """A basic membership (v) or a deluxe one (w), and then the class."""
    return _instance([("s", "v", 1), ("v", "t", 12), ("s", "w", 4), ("w", "t", 10)], b, lam, reward)


def course(*, b: Number = 2, lam: Number = "3/4", reward: Number = "35/2", full: bool = False) -> Instance:
    """Three projects in four weeks; node vij is j projects done after i weeks. Only the ``full`` graph has v20."""
    states = [(1, 0), (1, 1), (1, 2), (2, 0), (2, 1), (2, 2), (2, 3), (3, 1), (3, 2), (3, 3)]
    if not full:
        states.remove((2, 0))
    names = {(0, 0): "s", **{state: "v{}{}".format(*state) for state in states}, (4, 3): "t"}
    edges: _Edges = []
    for (weeks, done), tail in names.items():
        for projects, cost in enumerate((0, 4, 10)):
            if head := names.get((weeks + 1, done + projects)):
                edges.append((tail, head, cost))
    return _instance(edges, b, lam, reward)


def two_routes(*, b: Number = 2, lam: Number = "1/2", eps: Number | None = None) -> Instance:
    """Sunk-cost bias costs a sophisticated agent b − 1 − b·ε, nearly (b−1)·C_o. Needs b > 1 and λ > 0."""
    b, lam = _biases(b, lam)
    eps = _small(eps, min(b * (b - 1) / (b + 1 + lam), b * b / (b * b + b + lam), (b - 1) / b))
    edges: _Edges = [("s", "v1", eps), ("s", "v2", 1), ("v1", "t", b), ("v2", "t", (b + 1) * eps)]
    return _instance(edges, b, lam, b * b - lam * eps)


def commitment(*, b: Number = 2, lam: Number = "1/2", eps: Number | None = None) -> Instance:
    """Sunk-cost bias gains a sophisticated agent (b−1)·C_o − (b+λ)·ε. Needs b > 1 and λ > 0."""
    b, lam = _biases(b, lam)
    eps = _small(eps, b * (b - 1) / (b + lam))
    return _instance([("s", "v", eps), ("v", "t", b)], b, lam, b * b - lam * eps)


def rescue(*, b: Number = 2, lam: Number = "1/2", reward: Number = 10, eps: Number | None = None) -> Instance:
    """Sunk-cost bias gains a naive agent R·(1 − 1/b) − λ·ε/b. Needs b > 1 and λ > 0."""
    b, lam = _biases(b, lam)
    reward = positive(reward, "reward")
    eps = _small(eps, reward * (b - 1) / (b * b + lam))
    return _instance([("s", "v", eps), ("v", "t", (reward + lam * eps) / b)], b, lam, reward)


def tight_fan(*, n: int = 8, b: Number = 2, lam: Number = "1/2", y0: Number = 1) -> Instance:
    """The doubly naive agent walks the whole rim, on ties, at a cost that grows as (b(b+λ)/(b²+λ))^n. Needs b > 1."""
    n = _size(n)
    b = _above(b, "b", 1)
    lam = exact(lam, "lam", least=0)
    y0 = positive(y0, "y0")
    names = ["s", *(f"v{i}" for i in range(1, n + 1))]
    spokes = [y0]
    for _ in range(n):
        spokes.append(spokes[-1] * b * (b + lam) / (b * b + lam))
    edges: _Edges = [(name, "t", spoke) for name, spoke in zip(names, spokes, strict=True)]
    edges += [(names[i], names[i + 1], spokes[i] * b * (b - 1) / (b * b + lam)) for i in range(n)]
    return _instance(edges, b, lam, b * y0)


def lagging_fan(*, n: int = 8, b: Number = 2, lam: Number = "1/2", reward: Number = 1) -> Instance:
    """The singly sophisticated agent walks the whole rim, on ties, at an exponential cost. Needs b > 1 and 0 < λ < b².

    Each spoke is the dearest that the agent could afford one node earlier, so it always expects to leave by the next.
    """
    n = _size(n)
    b, lam = _biases(b, lam)
    reward = positive(reward, "reward")
    if lam >= b * b:
        raise InputError(f"lam must be below b² = {as_decimal(b * b)} for this construction, not {as_decimal(lam)}.")
    edges: _Edges = []
    earlier = perceived = reward
    for i in range(1, n + 1):
        rim = (earlier - perceived / b) / b
        edges += [(f"v{i - 1}" if i > 1 else "s", f"v{i}", rim)]
        if i > 1:
            edges.append((f"v{i - 1}", "t", earlier / b))
        earlier, perceived = perceived, perceived + lam * rim
    return _instance([*edges, (f"v{n}", "t", earlier / b)], b, lam, reward)


def abandons(*, b: Number = 2, lam: Number = "1/2", reward: Number = 11) -> Instance:
    """At the default values, a singly sophisticated agent gives up at u."""
    return _instance([("s", "u", 2), ("u", "v", 4), ("v", "t", 3), ("v", "w", 0), ("w", "t", 6)], b, lam, reward)


def ladder_share(b: Fraction, lam: Fraction) -> Fraction:
    """The ladder's α: the share of its perceived reward that the agent pays for each rung."""
    return min(1 / (2 * b * lam), (b - 1) / (b * b + 2 * lam))


def ladder(
    *, n: int = 4, b: Number = 3, lam: Number = "1/2", reward: Number = 1, eps: Number | None = None
) -> Instance:
    """The singly sophisticated agent pays R·((1+αλ)^n − 1)/λ and gives up. Needs b > 2 and λ > 0."""
    n = _size(n)
    b = _above(b, "b", 2)
    lam = positive(lam, "lam")
    reward = positive(reward, "reward")
    alpha = ladder_share(b, lam)
    slack = min(1 / b - 1 / b**2 - alpha * lam, 1 - (1 + alpha * (b * b + lam)) / b, alpha * lam / b**2)
    eps = _small(eps, reward * slack)
    perceived = reward
    edges: _Edges = []
    for i in range(1, n + 1):
        rung, finish = alpha * perceived, perceived / b**2 + eps
        edges += [(f"v{i - 1}" if i > 1 else "s", f"v{i}", rung)]
        edges += [(f"v{i}", f"u{i}", (perceived + lam * rung) / b - perceived / b**2), (f"u{i}", f"t{i}", finish)]
        edges += [(f"u{i}", f"w{i}", 0), (f"w{i}", f"t{i}", b * finish), (f"t{i}", "t", 0)]
        perceived += lam * rung
    return _instance(edges, b, lam, reward)


def subset_sum(
    *,
    items: Sequence[int] = (3, 5, 7),
    total: int = 10,
    lam: Number = "1/2",
    b: Number | None = None,
    eps: Number | None = None,
) -> Instance:
    """The doubly sophisticated agent starts exactly if some of the items add up to ``total``; it skips item i at wi.

    Needs 1/2 ≤ λ < 1. The reduction fixes b = 2 + λ, and ``eps`` is at most, and by default, 1/(2b).
    """
    if isinstance(items, str) or not isinstance(items, Sequence) or not items:
        raise InputError(f"items must be a list of whole numbers, not {items!r}.")
    sizes = [whole(item, "an item", least=1) for item in items]
    total = whole(total, "total", least=1)
    lam = exact(lam, "lam")
    if not Fraction(1, 2) <= lam < 1 or (b is not None and exact(b, "b") != 2 + lam):
        raise InputError("the reduction needs 1/2 ≤ lam < 1 and b = 2 + lam, such as b = 2.5 and lam = 1/2.")
    first = 1 / (2 * (2 + lam))
    edges: _Edges = [("s", "v1", 0), (f"v{len(sizes) + 1}", "t", total)]
    for i, size in enumerate(sizes, 1):
        edges += [(f"v{i}", f"w{i}", 0), (f"w{i}", f"v{i + 1}", 0)]
        costs = _doubling(first, size)
        nodes = [f"v{i}", *(f"x{i}_{count}" for count in range(1, len(costs))), f"v{i + 1}"]
        edges += [(tail, head, cost) for (tail, head), cost in zip(pairwise(nodes), costs, strict=True)]
    eps = first if eps is None else _small(eps, first)
    return _instance(edges, 2 + lam, lam, 2 * total + lam - eps)


def _doubling(first: Fraction, total: int) -> list[Fraction]:
    """Costs that add up to ``total``: ``first``, and then each as much as all before it, or what remains."""
    costs: list[Fraction] = []
    paid = Fraction(0)
    while paid < total:
        costs.append(min(max(paid, first), total - paid))
        paid += costs[-1]
    return costs


def relapse(*, n: int = 6, b: Number = 8, lam: Number = 30, reward: Number = 26) -> Instance:
    """n tasks, each 2 now or 16 later. At the default values it breaks the printed singly sophisticated bound."""
    edges: _Edges = [("s", "g0", 1)]
    n = _size(n)
    for i in range(n):
        done = f"g{i + 1}" if i + 1 < n else "t"
        edges += [(f"g{i}", done, 2), (f"g{i}", f"w{i}", 0), (f"w{i}", done, 16)]
    return _instance(edges, b, lam, reward)


def overpaying_chain(*, n: int = 8, b: Number = 2, lam: Number = 0, reward: Number = 4) -> Instance:
    """n edges of cost 1, with an exit of cost 2 from each node. At the default values a naive agent pays n + 2 > R."""
    names = ["s", *(f"v{i}" for i in range(1, _size(n) + 1))]
    edges: _Edges = [(tail, head, 1) for tail, head in pairwise(names)]
    return _instance(edges + [(name, "t", 2) for name in names], b, lam, reward)


def _instance(edges: _Edges, b: Number, lam: Number, reward: Number) -> Instance:
    numbers = exact(b, "b", least=1), exact(lam, "lam", least=0), exact(reward, "reward", least=0)
    return Instance(TaskGraph.from_edges(edges, "s", "t"), *numbers)


def _biases(b: Number, lam: Number) -> tuple[Fraction, Fraction]:
    return _above(b, "b", 1), positive(lam, "lam")


def _above(value: Number, name: str, floor: int) -> Fraction:
    if (number := exact(value, name)) <= floor:
        raise InputError(f"{name} must be above {floor} for this construction, not {as_decimal(number)}.")
    return number


def _small(eps: Number | None, most: Fraction) -> Fraction:
    if eps is None:
        return min(Fraction(1, 100), most / 2)
    if (number := positive(eps, "eps")) > most:
        raise InputError(f"eps must be at most {as_decimal(most)} at these parameters, not {as_decimal(number)}.")
    return number


def _size(n: int) -> int:
    if (size := whole(n, "n", least=1)) > 5000:
        raise InputError(f"n must be at most 5000, as exact costs grow in length with it, not {size}.")
    return size
