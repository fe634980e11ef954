"""Makes sure that a user's agent can be repeated, and keeps the rows of an edited one apart from its old ones.

In a store, the first version of an agent that leaves rows has the plain name, such as my_agents.hasty. Any other has
its version added: my_agents.hasty.v1a2b3c4d. Each part's record says which code its names stand for.
"""

import pickle
import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product
from typing import Any

import numpy as np

from biasplan.errors import InputError, TooLargeError
from biasplan.grids.grid import Grid
from biasplan.model.graph import TaskGraph
from biasplan.solvers.user_agents import UserAgent, Walker
from pipeline.console import say
from pipeline.store.snapshot import Snapshot
from pipeline.sweep.config import Sweep
from pipeline.sweep.graph_sources import random_state_put_back
from pipeline.sweep.tasks import Order

_TRIAL_WALKS = 60


def check_agents(orders: list[Order]) -> None:
    """Refuse an agent whose walks on one graph change when they are repeated, or that draws from a global generator."""
    first_order = {agent: order for order in reversed(orders) for agent in order.agents}
    for agent, order in first_order.items():
        check_agent(agent.name, agent.function, order.setting.graph(0), order.block.grid, order.budget)


def check_agent(name: str, function: Callable[..., Any], graph: TaskGraph, grid: Grid, budget: int) -> None:
    with random_state_put_back():
        states = [_global_random_state()]
        walks = []
        for _ in range(2):
            walker = Walker(graph, grid.ties[0], budget, interpret=True)
            walks.append(_trial_walks(walker, UserAgent.of(function), grid))
            states.append(_global_random_state())
    if walks[0] != walks[1] or states[0] != states[1] != states[2]:
        raise InputError(
            f"{name} would not give the same rows twice. Draw only from at.rng, and keep nothing from one walk to the "
            "next."
        )


def _trial_walks(walker: Walker, agent: UserAgent, grid: Grid) -> list[list[int]]:
    walks = []
    with suppress(InputError, TooLargeError):  # the sweep reports a graph that fails
        for b, lam, reward in islice(product(grid.b, grid.lam, grid.rewards_at(walker.optimal_cost)), _TRIAL_WALKS):
            walks.append(walker.walk(agent, b, lam, reward).edges())
    return walks


def _global_random_state() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state(legacy=False)))


def with_stored_agent_names(sweep: Sweep, view: Snapshot) -> Sweep:
    versions = {agent.name: agent.version for order in sweep.orders for agent in order.agents}
    renamed = {}
    for name, version in versions.items():
        if view.whole.agents.get(name, version) != version:
            renamed[name] = f"{name}.v{version[:8]}"
            say(f"note: {name} has changed. This version is called {renamed[name]}; the old rows keep the plain name.")
    return replace(sweep, orders=[_renamed(order, renamed) for order in sweep.orders]) if renamed else sweep


def _renamed(order: Order, renamed: dict[str, str]) -> Order:
    grid = replace(order.block.grid, agents=tuple(renamed.get(name, name) for name in order.block.grid.agents))
    agents = [agent._replace(name=renamed.get(agent.name, agent.name)) for agent in order.agents]
    measure = order.measure
    if measure:
        measure = replace(measure, agents=tuple(renamed.get(name, name) for name in measure.agents))
    return replace(order, block=order.block._replace(grid=grid), agents=tuple(agents), measure=measure)
