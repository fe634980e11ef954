"""Tries a user's claim, objective and agents on one graph, so that a fault in them shows before any worker starts."""

import random

from biasplan.grids.grid import make_grid
from biasplan.solvers import DEFAULT_MEMORY, memory_bytes
from pipeline.worst_cases.search.config import Search


def try_out(search: Search) -> None:
    candidate = search.space.draw(random.Random(0))
    for objective in search.objectives:
        if search.claim or objective.users_functions:
            objective.best(candidate)
    for name, agent in search.objective.users.items():
        from pipeline.sweep.driver.user_agents import check_agent  # with all that a sweep needs

        grid = make_grid(b=candidate.b, lam=candidate.lam, reward_ratio=range(1, 9), ties=search.objective.ties)
        check_agent(name, agent.function, candidate.graph(), grid, memory_bytes(DEFAULT_MEMORY))
