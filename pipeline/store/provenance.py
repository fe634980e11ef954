"""The record of a command that changes a store: when it ran, with which configs, and on which code."""

import platform
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from biasplan import __version__
from pipeline.installation import commit, source_hash
from pipeline.store.records import Run

_LIBRARIES = "numpy", "numba", "pyarrow", "networkx", "hydra-core", "ray"
_SHORT_HASH = 12


def new_run(command: str, configs: list[dict[str, Any]]) -> Run:
    """It asks for no rows yet."""
    versions = {"biasplan": __version__}
    if known_commit := commit():
        versions["commit"] = known_commit
    versions |= {"source": source_hash(), "python": platform.python_version()}
    versions |= {name: version(name) for name in _LIBRARIES}
    started = datetime.now(UTC).isoformat(timespec="seconds")
    return Run(command, started, versions, configs, settings={}, wanted=[])


def cited_version(run: Run) -> str:
    """The biasplan behind a run, as a paper would name it."""
    name = f"biasplan {run.versions['biasplan']}"
    if "commit" not in run.versions:
        return name
    full_hash, *remark = run.versions["commit"].split()
    return f"{name} (commit {' '.join([full_hash[:_SHORT_HASH], *remark])})"
