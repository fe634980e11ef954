"""A store's settings and failures in words."""

from typing import Any

from pipeline.store.coverage import Block, graph_id, graph_ranges
from pipeline.store.snapshot import Snapshot

_IDLE_COST_KEYS = {
    "uniform": ("power", "median", "sigma"),
    "rising": ("median", "sigma"),
    "lognormal": ("low", "high", "power"),
    "exponential": ("low", "high", "power", "median", "sigma"),
}
_IDLE_COST_VALUES = {"free_share": "0", "resolution": "1"}


def shown_parameters(description: dict[str, Any]) -> dict[str, Any]:
    """The seed and parameters, but for those that have no effect."""
    parameters = description["parameters"] | {"seed": description["seed"]}
    idle = set()
    for name, kind in parameters.items():
        if name.endswith("_kind"):  # a cost distribution, such as effort_kind beside effort_low
            prefix = name.removesuffix("kind")
            idle |= {prefix + key for key in _IDLE_COST_KEYS.get(kind, ())}
            idle |= {prefix + key for key, value in _IDLE_COST_VALUES.items() if parameters.get(prefix + key) == value}
    return {name: value for name, value in parameters.items() if value is not None and name not in idle}


def setting_label(description: dict[str, Any]) -> str:
    assignments = [f"{name}={value}" for name, value in shown_parameters(description).items()]
    return " ".join([description["family"], *assignments])


def failure_lines(view: Snapshot, failures: dict[str, list[Block]]) -> list[str]:
    """Each reason, and below it the graphs that failed for it."""
    lines = []
    for reason, blocks in failures.items():
        lines.append(f"  {reason}")
        for setting, start, stop in graph_ranges(blocks):
            graphs = graph_id(setting, start) + (f" to {stop - 1}" if stop - start > 1 else "")
            lines.append(f"    {graphs} ({setting_label(view.settings[setting])})")
    return lines
