"""The paper's examples and constructions and a few of ours, each a function that checks its parameters' range.

docs/worst_cases.md proves what ours do. An ``eps`` that is left out is 1/100, or half of the largest valid one if
that is smaller.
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
    *("deep_trapped_fan", "lagging_fan", "steady_fan", "subset_sum", "subset_sum_game", "tight_fan", "trapped_fan"),
    "two_routes",
]

_MOST_STAGES = 5000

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
    names = _rim(n)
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


def steady_fan(
    *, n: int = 8, b: Number = 2, lam: Number = 6, reward: Number = 1, growth: Number | None = None
) -> Instance:
    """A lagging fan for any b > 1 and λ > 0, on which the perceived reward is multiplied by ``growth`` at each node.

    That is at most μ, the positive root of b²·μ·(μ−1) = λ·(b−μ). By default growth − 1 is within 0.1% of μ − 1.
    """
    n = _size(n)
    b, lam = _biases(b, lam)
    reward = positive(reward, "reward")
    nearly_mu, _ = mu_bracket(b, lam)
    growth = nearly_mu if growth is None else _above(growth, "growth", 1)
    if not _is_at_most_mu(growth, b, lam):
        raise InputError(f"growth must be at most μ, here about {float(nearly_mu):.5g}, not {as_decimal(growth)}.")
    perceived = reward
    edges: _Edges = []
    for tail, head in pairwise(_rim(n)):
        edges += [(tail, head, perceived * (growth - 1) / lam), (head, "t", perceived / b)]
        perceived *= growth
    edges.sort(key=lambda edge: edge[1] == "t")  # so that ties=listed prefers the rim
    return _instance(edges, b, lam, reward)


def _is_at_most_mu(growth: Fraction, b: Fraction, lam: Fraction) -> bool:
    return b * b * growth * (growth - 1) <= lam * (b - growth)


def mu_bracket(b: Fraction, lam: Fraction) -> tuple[Fraction, Fraction]:
    """low ≤ μ < high, at most (μ−1)/1000 apart. μ itself is seldom rational."""
    low, high = Fraction(1), b
    while high - low > (low - 1) / 1000:
        middle = (low + high) / 2
        if _is_at_most_mu(middle, b, lam):
            low = middle
        else:
            high = middle
    return low, high


def trapped_fan(*, n: int = 8, b: Number = 2, lam: Number = "1/2", reward: Number = 1) -> Instance:
    """The singly sophisticated agent walks the whole rim, on ties, at a cost that grows as (b(b+λ)/(b²+λ))^n.

    It always expects to leave by wi, but on reaching vi it foresees that it would put the work off to zi.
    Needs b > 1 and 0 < λ ≤ b/(b−1).
    """
    n = _size(n)
    b, lam = _biases(b, lam)
    reward = positive(reward, "reward")
    if lam > b / (b - 1):
        raise InputError(
            f"lam must be at most b/(b−1) = {as_decimal(b / (b - 1))} for this construction, not {as_decimal(lam)}. "
            "deep_trapped_fan has no such limit."
        )
    growth = b * (b + lam) / (b * b + lam)
    return _instance(_trapped_rim(n, lam, reward, growth, believed_b=b, depth=1), b, lam, reward)


def deep_trapped_fan(
    *,
    n: int = 4,
    b: Number = 2,
    lam: Number = 4,
    reward: Number = 1,
    believed_b: Number | None = None,
    eps: Number | None = None,
) -> Instance:
    """A trapped fan for any b > 1 and λ > 0, whose ways out have as many edges as that takes.

    It traps the agent that believes (``believed_b``, 0). That is at least b, and by default b: the singly sophisticated
    agent. The rim costs the share ``eps`` less than the bound on that agent's cost allows.
    """
    n = _size(n)
    b, lam = _biases(b, lam)
    reward = positive(reward, "reward")
    believed_b = b if believed_b is None else exact(believed_b, "believed_b")
    if believed_b < b:
        raise InputError(f"believed_b must be at least b = {as_decimal(b)}, not {as_decimal(believed_b)}.")
    eps = _small(eps, lam / (2 * (b + lam)))
    growth = 1 + (1 - eps) * lam * (believed_b - 1) / (b * believed_b + lam)
    first_share = Fraction(1)  # of a way out, in its first edge
    for depth in range(1, _MOST_STAGES // n + 1):
        first_share *= 1 - 1 / believed_b
        affordable_earlier = growth * (1 + (believed_b - 1) * first_share) <= believed_b
        dearer_than_the_rim = (believed_b - b) * first_share < eps * (believed_b - 1)
        if affordable_earlier and dearer_than_the_rim:
            return _instance(_trapped_rim(n, lam, reward, growth, believed_b, depth), b, lam, reward)
    raise InputError(f"this fan would need more than {_MOST_STAGES} traps. Lower n, lam or believed_b.")


def _trapped_rim(n: int, lam: Fraction, reward: Fraction, growth: Fraction, believed_b: Fraction, depth: int) -> _Edges:
    """Each way out runs through ``depth`` nodes w. Beside it runs a dearer lane of nodes z, which is free to enter."""
    shrinking = 1 - 1 / believed_b
    shares = [shrinking**later / believed_b for later in reversed(range(depth))]
    perceived = reward
    rim: _Edges = []
    ways_out: _Edges = []
    for i, (tail, head) in enumerate(pairwise(_rim(n)), 1):
        rim.append((tail, head, perceived * (growth - 1) / lam))
        perceived *= growth
        distance = perceived / believed_b
        labels = [f"{i}"] if depth == 1 else [f"{i}_{j}" for j in range(1, depth + 1)]
        way, lane = [*(f"w{label}" for label in labels), "t"], [*(f"z{label}" for label in labels), "t"]
        ways_out.append((head, way[0], distance * shrinking**depth))
        for j, share in enumerate(shares):
            ways_out.append((way[j], lane[j], 0))
            ways_out.append((way[j], way[j + 1], distance * share))
            ways_out.append((lane[j], lane[j + 1], believed_b * distance * share))
    return rim + ways_out


def _rim(n: int) -> list[str]:
    return ["s", *(f"v{i}" for i in range(1, n + 1))]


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


def subset_sum_game(
    *,
    pairs: Sequence[Sequence[int]] = ((1, 2), (0, 0)),
    total: int = 2,
    b: Number = 2,
    lam: Number = "1/2",
    entrance: bool = False,
) -> Instance:
    """Two players take turns to pick a number from the next pair. The first wins if the picks add up to ``total``.

    Although R > b·C_o, the doubly sophisticated agent walks c0, g0, t exactly if the first player can force a win. With
    an ``entrance`` before c0 it completes if so, and otherwise never starts. Needs b > 1 and λ > 0.
    """
    choices = _pairs(pairs)
    total = whole(total, "total")
    b, lam = _biases(b, lam)
    if not isinstance(entrance, bool):
        raise InputError(f"entrance must be true or false, not {entrance!r}.")
    moves = len(choices)
    q = 2 / (1 + b)
    above_all_sums = 1 + max(total, sum(map(max, choices)))
    eps = q ** (moves + 1) * (1 / b - q * q) / (2 * (b + lam) * above_all_sums)
    edges: _Edges = []
    for i, pair in enumerate(choices):
        edges += [(f"c{i}", f"g{i}", number * eps) for number in pair]
        edges += [(f"g{i}", f"c{i + 1}", 0), (f"g{i}", "t", q ** (moves - i) / b)]
    # The direct edge is affordable once the picks reach the total, and the way through v once they pass it.
    edges += [(f"c{moves}", "t", (1 + lam * total * eps) / b), (f"c{moves}", "v", 0)]
    edges += [("v", "w", (1 + lam * (total + 1) * eps - 1 / b) / b), ("w", "t", 1 / b)]
    if not entrance:
        return _instance(edges, b, lam, reward=1, source="c0")
    fee = (1 - q ** (moves + 1)) / (b + lam)
    return _instance([("s", "c0", fee), *edges], b, lam, reward=1 - lam * fee)


def _pairs(pairs: Sequence[Sequence[int]]) -> list[list[int]]:
    def is_list(value: object) -> bool:
        return isinstance(value, Sequence) and not isinstance(value, str | bytes)

    if not is_list(pairs) or not all(is_list(pair) and len(pair) == 2 for pair in pairs):
        raise InputError(f"pairs must be a list of pairs of whole numbers, such as [[1, 2], [0, 0]], not {pairs!r}.")
    if not pairs or len(pairs) % 2:
        raise InputError(
            f"the game needs 2, 4, 6, … pairs, not {len(pairs)}. A pair [0, 0] at the end changes nothing."
        )
    if len(pairs) > _MOST_STAGES:
        raise InputError(f"the game takes at most {_MOST_STAGES} pairs, as exact costs grow in length with them.")
    return [[whole(number, "a number of a pair") for number in pair] for pair in pairs]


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
    names = _rim(_size(n))
    edges: _Edges = [(tail, head, 1) for tail, head in pairwise(names)]
    return _instance(edges + [(name, "t", 2) for name in names], b, lam, reward)


def _instance(edges: _Edges, b: Number, lam: Number, reward: Number, source: str = "s") -> Instance:
    numbers = exact(b, "b", least=1), exact(lam, "lam", least=0), exact(reward, "reward", least=0)
    return Instance(TaskGraph.from_edges(edges, source, "t"), *numbers)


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
    if (size := whole(n, "n", least=1)) > _MOST_STAGES:
        raise InputError(f"n must be at most {_MOST_STAGES}, as exact costs grow in length with it, not {size}.")
    return size
