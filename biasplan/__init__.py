"""Agents with present bias and sunk-cost bias on task graphs, solved exactly.

The names in ``__all__`` are the public interface. They load on first use, which keeps the command line quick.
"""

from typing import TYPE_CHECKING

from biasplan.lazy import lazy_exports

if TYPE_CHECKING:
    from biasplan import constructions, families
    from biasplan.agents import AGENTS, Status
    from biasplan.drawing import draw
    from biasplan.errors import InputError, TooLargeError
    from biasplan.files import read_graph
    from biasplan.frames import solve_grid
    from biasplan.graph import TaskGraph
    from biasplan.outcome import Outcome
    from biasplan.rewards import completing_rewards, reward_stretches
    from biasplan.solving import solve

__version__ = "0.1.0"

__all__ = [
    "AGENTS",
    "InputError",
    "Outcome",
    "Status",
    "TaskGraph",
    "TooLargeError",
    "completing_rewards",
    "constructions",
    "draw",
    "families",
    "read_graph",
    "reward_stretches",
    "solve",
    "solve_grid",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "agents": ["AGENTS", "Status"],
        "constructions": ["constructions"],
        "drawing": ["draw"],
        "errors": ["InputError", "TooLargeError"],
        "families": ["families"],
        "files": ["read_graph"],
        "frames": ["solve_grid"],
        "graph": ["TaskGraph"],
        "outcome": ["Outcome"],
        "rewards": ["completing_rewards", "reward_stretches"],
        "solving": ["solve"],
    },
)
