"""A store's settings and failures in words."""

from typing import Any

from pipeline.store.coverage import Block, graph_id
from pipeline.store.snapshot import Snapshot


def setting_label(description: dict[str, Any]) -> str:
    """The family, and the parameters that give a graph its shape."""
    parameters = description["parameters"] | {"seed": description["seed"]}
    shown = (
        f"{k}={v}"
        for k, v in parameters.items()
        if v is not None and not k.startswith(("costs_", "effort_", "strain_"))
    )
    return " ".join([description["family"], *shown])


def failure_lines(view: Snapshot, failures: dict[str, list[Block]]) -> list[str]:
    lines = []
    for reason, blocks in failures.items():
        lines.append(f"  {reason}")
        for setting, start, stop in sorted({block[1:4] for block in blocks}):
            graphs = graph_id(setting, start) + (f" to {stop - 1}" if stop - start > 1 else "")
            lines.append(f"    {graphs} ({setting_label(view.settings[setting])})")
    return lines
