"""The size of a project's graph, found without building it.

Let there be I sets of finished tasks, and P pairs of them in which the first is part of the second. Without a deadline
the graph has I nodes. With N ≥ 2 periods it has 2 + (N − 1)·I nodes and 2·I + (N − 2)·P edges.

I nodes that are joined by single tasks have at most I·log₂(I)/2 edges, so without a deadline only nodes are counted.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.exact import short_number
from biasplan.projects.project import Deadline, Task, feasible_order

MAX_TASKS = 500
MAX_NODES = 300_000
MAX_EDGES = 5_000_000

# Counting is #P-hard. Once a count is past its limit, it is finished only if that takes no more steps than this.
_PATIENCE = 20_000
_SMALLER = "Join small tasks into one, or add predecessors that fix their order"


class Count(NamedTuple):
    least: int
    is_exact: bool


def refuse_many_tasks(count: int) -> None:
    if count > MAX_TASKS:
        raise InputError(f"the list has {count:,} tasks, and the limit is {MAX_TASKS}. Join small tasks into one.")


def refuse_a_large_graph(tasks: Sequence[Task], deadline: Deadline | None) -> None:
    sets, is_exact = count_nested_sets(tasks, depth=1, enough=MAX_NODES)
    nodes = sets if deadline is None else 2 + (deadline.periods - 1) * sets
    if nodes > MAX_NODES:
        raise _too_large(tasks, deadline, Count(nodes, is_exact), "nodes", MAX_NODES)
    if deadline and deadline.periods > 2:
        middle_periods = deadline.periods - 2
        pairs, is_exact = count_nested_sets(tasks, depth=2, enough=MAX_EDGES // middle_periods)
        edges = 2 * sets + middle_periods * pairs
        if edges > MAX_EDGES:
            raise _too_large(tasks, deadline, Count(edges, is_exact), "edges", MAX_EDGES)


def count_nested_sets(tasks: Sequence[Task], depth: int, enough: int) -> Count:
    """The ways to choose ``depth`` sets of finished tasks, each part of the next. It may stop above ``enough``.

    Each task in turn is left out of the first few sets, and put into the rest. All that matters for the remaining tasks
    is which of them each set can no longer have, so choices that agree on this are counted together.
    """
    order = feasible_order(tasks)
    later_tasks = _later_tasks(tasks, order)
    ways = Counter({(0,) * depth: 1})  # by the blocked tasks of each set, as bits
    steps, by_width = 0, (depth + 1) ** _most_side_by_side(tasks, order)
    for task in order:
        steps += len(ways)
        least = max(ways.total(), by_width)
        if steps > _PATIENCE and least > enough:
            return Count(least, is_exact=False)
        bit, following = 1 << task, Counter[tuple[int, ...]]()
        for blocked, count in ways.items():
            with_it = tuple(bits & ~bit for bits in blocked)
            without_it = tuple(bits | later_tasks[task] for bits in with_it)
            must_lack_it = sum(bool(bits & bit) for bits in blocked)
            for lacking in range(must_lack_it, depth + 1):
                following[without_it[:lacking] + with_it[lacking:]] += count
        ways = following
    return Count(ways.total(), is_exact=True)


def _most_side_by_side(tasks: Sequence[Task], order: list[int]) -> int:
    """Tasks with equally long chains before them do not wait for each other, so each may join the sets at any point."""
    chain: dict[int, int] = {}
    for task in order:
        chain[task] = 1 + max((chain[predecessor] for predecessor in tasks[task].predecessors), default=0)
    return max(Counter(chain.values()).values())


def _later_tasks(tasks: Sequence[Task], order: list[int]) -> list[int]:
    """For each task, as bits, all that wait for it, directly or not."""
    later = [0] * len(tasks)
    for task in reversed(order):
        for predecessor in tasks[task].predecessors:
            later[predecessor] |= later[task] | 1 << task
    return later


def _too_large(tasks: Sequence[Task], deadline: Deadline | None, size: Count, unit: str, limit: int) -> InputError:
    number = f"{size.least:,}" if size.least < 10**15 else short_number(Fraction(size.least))
    over, fewer = (f" over {deadline.periods:,} periods", ", or give fewer --periods") if deadline else ("", "")
    return InputError(
        f"{len(tasks)} tasks{over} make a graph of {'' if size.is_exact else 'at least '}{number} {unit}, "
        f"and the limit is {limit:,}. {_SMALLER}{fewer}."
    )
