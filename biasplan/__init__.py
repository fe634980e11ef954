"""Agents with present bias and sunk-cost bias on task graphs, solved exactly.

The names in ``__all__`` are the public interface. They load on first use, which keeps the command line quick.
"""

from typing import TYPE_CHECKING

from biasplan.lazy import keep_old_names, lazy_exports

if TYPE_CHECKING:
    from biasplan import constructions, families
    from biasplan.errors import InputError, TooLargeError
    from biasplan.files import read_graph
    from biasplan.fitting.estimates import fit
    from biasplan.fitting.likelihood import log_likelihood
    from biasplan.fitting.simulation import simulate
    from biasplan.grids.frame import solve_grid
    from biasplan.model.agents import AGENTS, Status
    from biasplan.model.graph import TaskGraph
    from biasplan.model.outcome import Outcome
    from biasplan.presentation.drawing import draw
    from biasplan.regions.region import bias_regions
    from biasplan.solvers.rewards import completing_rewards, reward_stretches
    from biasplan.solvers.single import solve
    from biasplan.task_design.plans import design

__version__ = "0.3.0"

__all__ = [
    "AGENTS",
    "InputError",
    "Outcome",
    "Status",
    "TaskGraph",
    "TooLargeError",
    "bias_regions",
    "completing_rewards",
    "constructions",
    "design",
    "draw",
    "families",
    "fit",
    "log_likelihood",
    "read_graph",
    "reward_stretches",
    "simulate",
    "solve",
    "solve_grid",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "model.agents": ["AGENTS", "Status"],
        "constructions": ["constructions"],
        "presentation.drawing": ["draw"],
        "task_design.plans": ["design"],
        "errors": ["InputError", "TooLargeError"],
        "families": ["families"],
        "files": ["read_graph"],
        "fitting.estimates": ["fit"],
        "fitting.likelihood": ["log_likelihood"],
        "fitting.simulation": ["simulate"],
        "grids.frame": ["solve_grid"],
        "model.graph": ["TaskGraph"],
        "model.outcome": ["Outcome"],
        "regions.region": ["bias_regions"],
        "solvers.rewards": ["completing_rewards", "reward_stretches"],
        "solvers.single": ["solve"],
    },
)

# Pickles and ``_target_`` strings name a class or function by the module that defined it when they were written.
keep_old_names(
    {
        "biasplan.agents": "biasplan.model.agents",
        "biasplan.bounds": "biasplan.model.bounds",
        "biasplan.costs": "biasplan.families.costs",
        "biasplan.drawing": "biasplan.presentation.drawing",
        "biasplan.drawing.painting": "biasplan.presentation.figures.saving",
        "biasplan.editing": "biasplan.task_design",
        "biasplan.editing.plans": "biasplan.task_design.plans",
        "biasplan.frames": "biasplan.grids.frame",
        "biasplan.graph": "biasplan.model.graph",
        "biasplan.outcome": "biasplan.model.outcome",
        "biasplan.plane": "biasplan.regions",
        "biasplan.plane.cells": "biasplan.regions.convex_sets",
        "biasplan.plane.regions": "biasplan.regions.region",
        "biasplan.presentation.painting": "biasplan.presentation.drawing.to_matplotlib",
        "biasplan.presentation.pictures": "biasplan.presentation.figures.saving",
        "biasplan.rewards": "biasplan.solvers.rewards",
        "biasplan.solving": "biasplan.solvers.single",
    }
)
