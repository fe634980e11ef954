"""A user's module of agents. It stands alone, since a sweep also reads and checks the modules that it imports."""

from typing import Any


def hasty(at: Any) -> Any:
    step = min(at.options, key=lambda option: option.cost)
    return step if at.b * step.cost + step.distance <= at.reward + at.lam * at.sunk else None
