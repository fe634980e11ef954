"""Builds a project's task graph.

A set of tasks is a number with a bit for each, the first task's lowest. Sets are listed in the order of these numbers,
so each comes after its subsets. That is also the order of a node's edges, which breaks the last ties.
"""

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from biasplan.arithmetic.widths import integer_array
from biasplan.model.arrays import Arrays
from biasplan.model.graph import TaskGraph
from biasplan.model.routes import scaled
from biasplan.model.schedules import in_period, set_name
from biasplan.projects.counting import refuse_a_large_graph
from biasplan.projects.project import Deadline, Task, feasible_order

ROUNDED_DIGITS = 15  # of a cost under a strain that is not whole


class _Moves(NamedTuple):
    """From one set of finished tasks to another."""

    sets: list[int]
    tails: np.ndarray  # places in sets
    heads: np.ndarray


def project_graph(tasks: Sequence[Task], deadline: Deadline | None) -> TaskGraph:
    refuse_a_large_graph(tasks, deadline)
    moves = _moves_of(tasks, deadline)
    task_costs, denominator = scaled([task.cost for task in tasks], len(tasks))
    costs, names, totals = task_costs.tolist(), [], []
    for finished in moves.sets:
        members = [place for place in range(finished.bit_length()) if finished >> place & 1]
        names.append(set_name(tasks[place].name for place in members))
        totals.append(sum(costs[place] for place in members))
    work_done = integer_array(totals)

    tails, heads = moves.tails, moves.heads
    work = work_done[heads] - work_done[tails]
    if deadline:
        names, tails, heads, chosen = _over_periods(moves, names, deadline.periods)
        amounts, amount_of_move = np.unique(work, return_inverse=True)
        strained = [_power(Fraction(amount, denominator), deadline.strain) for amount in amounts.tolist()]
        numerators, denominator = scaled(strained, len(tails))
        work = numerators[amount_of_move[chosen]]
    size = len(names)
    return TaskGraph(
        Arrays(
            size, source=0, target=size - 1, tails=tails, heads=heads, costs=work, denominator=denominator, names=names
        )
    )


def _moves_of(tasks: Sequence[Task], deadline: Deadline | None) -> _Moves:
    """Only those that the graph has. With two periods, say, the others could be far too many."""
    if deadline is None:
        return _grown(tasks, one_at_a_time=True)
    if deadline.periods == 1:
        return _Moves([0, 2 ** len(tasks) - 1], tails=np.array([0]), heads=np.array([1]))
    if deadline.periods > 2:
        return _grown(tasks, one_at_a_time=False)
    sets = _grown(tasks, one_at_a_time=True).sets
    every, last = np.arange(len(sets)), len(sets) - 1
    return _Moves(sets, np.append(np.zeros_like(every), every[1:]), np.append(every, np.full(last, last)))


def _grown(tasks: Sequence[Task], *, one_at_a_time: bool) -> _Moves:
    """Takes in the tasks in turn. The sets and moves so far stay, and those that allow the task get copies with it."""
    sets = [0]
    tails = heads = np.zeros(0 if one_at_a_time else 1, np.int64)  # the move that does nothing
    for task in feasible_order(tasks):
        needed = sum(1 << predecessor for predecessor in tasks[task].predecessors)
        allowing = np.flatnonzero([finished & needed == needed for finished in sets])
        with_task = np.full(len(sets), -1)
        with_task[allowing] = len(sets) + np.arange(len(allowing))
        sets += [sets[place] | 1 << task for place in allowing.tolist()]

        already_done = with_task[tails] >= 0
        if one_at_a_time:
            doing_from, doing_to = allowing, with_task[allowing]
        else:
            can_do_it = with_task[heads] >= 0
            doing_from, doing_to = tails[can_do_it], with_task[heads[can_do_it]]
        tails = np.concatenate([tails, with_task[tails[already_done]], doing_from])
        heads = np.concatenate([heads, with_task[heads[already_done]], doing_to])

    rank = np.argsort(sorted(range(len(sets)), key=sets.__getitem__))
    tails, heads = rank[tails], rank[heads]
    order = np.argsort(tails * len(sets) + heads)
    return _Moves(sorted(sets), tails[order], heads[order])


class _Periods(NamedTuple):
    names: list[str]
    tails: np.ndarray
    heads: np.ndarray
    moves: np.ndarray  # the one that each edge makes


def _over_periods(moves: _Moves, set_names: list[str], periods: int) -> _Periods:
    """Nothing is finished before the first period, and all after the last. In between, any set may be."""
    count = len(set_names)
    names = [in_period(0, set_names[0])]
    names += [in_period(used, name) for used in range(1, periods) for name in set_names]
    names.append(in_period(periods, set_names[-1]))

    tails, heads, chosen = [], [], []
    for period in range(1, periods + 1):
        is_first, is_last = period == 1, period == periods
        possible = np.ones(len(moves.tails), bool)
        if is_first:
            possible &= moves.tails == 0
        if is_last:
            possible &= moves.heads == count - 1
        own = np.flatnonzero(possible)
        first_after = 1 + (period - 1) * count  # the node at which nothing is finished after this period
        tails.append(np.zeros_like(own) if is_first else moves.tails[own] + first_after - count)
        heads.append(np.full_like(own, first_after) if is_last else moves.heads[own] + first_after)
        chosen.append(own)
    return _Periods(names, np.concatenate(tails), np.concatenate(heads), np.concatenate(chosen))


def _power(work: Fraction, strain: Fraction) -> Fraction:
    """Decimal arithmetic gives the same digits on every processor."""
    if strain.denominator == 1:
        return work**strain.numerator
    precise = Context(prec=3 * ROUNDED_DIGITS)
    base, exponent = (precise.divide(Decimal(x.numerator), Decimal(x.denominator)) for x in (work, strain))
    return Fraction(Context(prec=ROUNDED_DIGITS).plus(precise.power(base, exponent)))
