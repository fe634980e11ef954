"""Agents with present bias and sunk-cost bias on task graphs, solved exactly.

The names in ``__all__`` are the public interface. They load on first use, which keeps the command line quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from biasplan.agents import AGENTS, Status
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
    "read_graph",
    "reward_stretches",
    "solve",
    "solve_grid",
]

_HOMES = {
    "AGENTS": "agents",
    "InputError": "errors",
    "Outcome": "outcome",
    "Status": "agents",
    "TaskGraph": "graph",
    "TooLargeError": "errors",
    "completing_rewards": "rewards",
    "read_graph": "files",
    "reward_stretches": "rewards",
    "solve": "solving",
    "solve_grid": "frames",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'biasplan' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"biasplan.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
