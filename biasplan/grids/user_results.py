"""A user's agent on a batch of graphs over a grid, in the columns that the built-in agents get."""

import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice, product

import numpy as np

from biasplan.arithmetic.ratios import Ratios
from biasplan.errors import InputError, TooLargeError
from biasplan.grids.batch_adjacency import OnFailure
from biasplan.grids.grid import Grid
from biasplan.grids.results import PAST_FLOATS, Results
from biasplan.grids.score_kernel import Columns
from biasplan.model.batch import GraphBatch
from biasplan.model.graph import TaskGraph
from biasplan.solvers.step_kernel import COMPLETED
from biasplan.solvers.user_agents import UserAgent, Visit, Walker

_TRIAL_WALKS = 60
_LARGEST_FLOAT = int(sys.float_info.max)


def user_results(
    graphs: GraphBatch, ids: Sequence[str | int], grid: Grid, agent: UserAgent, budget: int, on_failure: OnFailure
) -> Results | None:
    """Of the graphs on which the agent did not fail, if any. ``grid`` has this one agent.

    Its ``gap_bound`` and ``switches`` mean nothing, as no theorem covers the agent and it reveals no plan.
    """
    rows: list[Columns] = []
    solved, optimal_costs = np.zeros(len(graphs), bool), []
    for place, graph_id in enumerate(ids):
        graph = TaskGraph(graphs[place])
        try:
            walkers = [Walker(graph, ties, budget, graph_id, interpret=False) for ties in grid.ties]
            rows += [row for walker in walkers for row in _rows(walker, grid, agent)]
        except (InputError, TooLargeError, MemoryError) as error:
            on_failure(place, error)
        else:
            solved[place] = True
            optimal_costs.append(walkers[0].optimal_cost)
    if not rows:
        return None
    results = Results(graphs.where(solved), grid)
    for column, values in zip(results.columns, zip(*rows, strict=True), strict=True):
        column[:] = values
    results.optimal_costs = Ratios.of(optimal_costs)
    return results


def trial_walks(graph: TaskGraph, grid: Grid, agent: UserAgent, budget: int) -> list[list[int]]:
    """The edges of the grid's first walks, up to any that fails, for telling whether the agent repeats itself."""
    walker, walks = Walker(graph, grid.ties[0], budget, interpret=True), []
    with suppress(InputError, TooLargeError):
        for b, lam, reward in islice(product(grid.b, grid.lam, grid.rewards_at(walker.optimal_cost)), _TRIAL_WALKS):
            walks.append(walker.walk(agent, b, lam, reward).edges())
    return walks


def _rows(walker: Walker, grid: Grid, agent: UserAgent) -> list[Columns]:
    """For each (b, λ, reward). Many walks end alike, and are scored once."""
    rewards = grid.rewards_at(walker.optimal_cost)
    scored: dict[tuple[Visit, int], Columns] = {}
    rows = []
    for b, lam, (column, reward) in product(grid.b, grid.lam, enumerate(rewards)):
        end = walker.walk(agent, b, lam, reward)
        if (end, column) not in scored:
            scored[end, column] = _scored(walker, end, reward)
        rows.append(scored[end, column])
    return rows


def _scored(walker: Walker, end: Visit, reward: Fraction) -> Columns:
    """In integers on one denominator, which is quicker than Fractions. Python rounds their quotients correctly."""
    status, optimal_cost = walker.status(end), walker.optimal_cost
    denominator = walker.ways.denominator * reward.denominator
    cost, prize = end.units * reward.denominator, reward.numerator * walker.ways.denominator
    cheapest = optimal_cost.numerator * (denominator // optimal_cost.denominator)
    payoff = prize - cost if status == COMPLETED else -cost
    gap = max(prize - cheapest, 0) - payoff
    if max(cost, gap, prize, cheapest) // denominator >= _LARGEST_FLOAT:
        raise TooLargeError(PAST_FLOATS)
    return Columns(cost / denominator, payoff / denominator, gap / denominator, math.nan, status, end.steps, switches=0)
