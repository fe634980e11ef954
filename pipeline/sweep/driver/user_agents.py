"""Makes sure that a user's agent can be repeated, and keeps the rows of an edited one apart from its old ones.

In a store, the first version of an agent that leaves rows has the plain name, such as my_agents.hasty. Any other has
its version added: my_agents.hasty.v1a2b3c4d. Each part's record says which code its names stand for.
"""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from biasplan.errors import InputError
from biasplan.grids.grid import Grid
from biasplan.grids.user_results import trial_walks
from biasplan.model.graph import TaskGraph
from biasplan.solvers.user_agents import UserAgent
from pipeline.console import say
from pipeline.plugins.agents import ONLY_AT_RNG, may_use_sets
from pipeline.plugins.hash_seeds import answers_under
from pipeline.store.snapshot import Snapshot
from pipeline.sweep.config import Sweep
from pipeline.sweep.graph_sources import global_random_state, random_state_put_back
from pipeline.sweep.tasks import Order

_HASH_SEEDS = range(1, 5)


def check_agents(orders: list[Order]) -> None:
    first_order = {agent.name: (agent, order) for order in reversed(orders) for agent in order.agents}
    for agent, order in first_order.values():
        check_agent(agent.name, agent.function, order.setting.graph(0), order.block.grid, order.budget)


def check_agent(name: str, function: Callable[..., Any], graph: TaskGraph, grid: Grid, budget: int) -> None:
    """Refuse an agent whose walks on one graph change when they are repeated, or that draws from a global generator."""
    trial = partial(trial_walks, graph, grid, UserAgent.of(function), budget)
    with random_state_put_back():
        state_before = global_random_state()
        walks = trial()
        if walks != trial() or global_random_state() != state_before:
            raise InputError(f"{name} would not give the same rows twice. {ONLY_AT_RNG}")
    if not may_use_sets(name) or os.environ.get("PYTHONHASHSEED", "").isdecimal():
        return
    elsewhere = answers_under(_HASH_SEEDS, lambda: [trial()])
    if not elsewhere:
        warnings.warn(f"{name} does not load in a new process, so it is not checked to walk alike there.", stacklevel=2)
    if any(other != walks for other in elsewhere):
        raise InputError(
            f"{name} walks otherwise in another process. If it goes through a set of names, whose order changes with "
            "each start of Python, write sorted(...) around the set."
        )


def with_stored_agent_names(sweep: Sweep, view: Snapshot) -> Sweep:
    versions = {agent.name: agent.version for order in sweep.orders for agent in order.agents}
    renamed = {}
    for name, version in versions.items():
        if view.whole.agents.get(name, version) != version:
            renamed[name] = f"{name}.v{version[:8]}"
            say(f"note: {name} has changed. This version is called {renamed[name]}; the old rows keep the plain name.")
            if any(name in block.grid.agents for block, _ in view.whole.failures):
                say("note: the old version's failures stay missing. 'biasplan merge --forget-missing' leaves them out.")
    return replace(sweep, orders=[_renamed(order, renamed) for order in sweep.orders]) if renamed else sweep


def _renamed(order: Order, renamed: dict[str, str]) -> Order:
    grid = replace(order.block.grid, agents=tuple(renamed.get(name, name) for name in order.block.grid.agents))
    agents = [agent._replace(name=renamed.get(agent.name, agent.name)) for agent in order.agents]
    measure = order.measure
    if measure:
        measure = replace(measure, agents=tuple(renamed.get(name, name) for name in measure.agents))
    return replace(order, block=order.block._replace(grid=grid), agents=tuple(agents), measure=measure)
