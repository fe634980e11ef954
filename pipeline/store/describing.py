"""A store's settings and failures in words."""

from typing import Any

from pipeline.store.coverage import Block, graph_id
from pipeline.store.snapshot import Snapshot

_IDLE_COST_KEYS = {
    "uniform": ("power", "median", "sigma"),
    "rising": ("median", "sigma"),
    "lognormal": ("low", "high", "power"),
    "exponential": ("low", "high", "power", "median", "sigma"),
}


def shown_parameters(description: dict[str, Any]) -> dict[str, Any]:
    """The seed and parameters, but for those that have no effect."""
    parameters = description["parameters"] | {"seed": description["seed"]}
    kinds = {name.removesuffix("kind"): kind for name, kind in parameters.items() if name.endswith("_kind")}
    idle = {prefix + key for prefix, kind in kinds.items() for key in _IDLE_COST_KEYS.get(kind, ())}
    idle |= {
        prefix + key
        for prefix in kinds
        for key, x in [("free_share", "0"), ("resolution", "1")]
        if parameters.get(prefix + key) == x
    }
    return {name: value for name, value in parameters.items() if value is not None and name not in idle}


def setting_label(description: dict[str, Any]) -> str:
    return " ".join(
        [description["family"], *(f"{name}={value}" for name, value in shown_parameters(description).items())]
    )


def failure_lines(view: Snapshot, failures: dict[str, list[Block]]) -> list[str]:
    lines = []
    for reason, blocks in failures.items():
        lines.append(f"  {reason}")
        for setting, start, stop in sorted({block[1:4] for block in blocks}):
            graphs = graph_id(setting, start) + (f" to {stop - 1}" if stop - start > 1 else "")
            lines.append(f"    {graphs} ({setting_label(view.settings[setting])})")
    return lines
