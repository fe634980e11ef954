"""The record of a command that changes a store."""

import platform
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from biasplan import __version__
from pipeline.installation import source_hash
from pipeline.store.records import Run


def new_run(command: str, configs: list[dict[str, Any]]) -> Run:
    """It asks for no rows yet."""
    versions = {"biasplan": __version__, "source": source_hash(), "python": platform.python_version()}
    versions |= {name: version(name) for name in ("numpy", "numba", "pyarrow", "networkx", "hydra-core", "ray")}
    return Run(command, datetime.now(UTC).isoformat(timespec="seconds"), versions, configs, {}, [])
