"""``--cfg`` and ``--info``."""

import re
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import InterpolationToMissingValueError

from biasplan.errors import InputError
from pipeline.compose import hydra_internals
from pipeline.compose.application import SAVED_HEADER
from pipeline.compose.jobs import Call
from pipeline.compose.resolving import Job, plain
from pipeline.compose.trees import Keys, at, dotted, is_interpolation, mapped

# These would mean something else when the printed config is run.
_OF_THIS_COMMAND = re.compile(r"\$\{\s*(hydra|now)\s*[:.]")


def show_info(call: Call, topic: str) -> None:
    with call.hydra():
        hydra_internals.print_info(topic, call.config_name, list(call.overrides))


def show_config(call: Call, kind: str, package: str | None, *, resolve: bool) -> None:
    """Print a YAML document for each job. ``kind`` is job, hydra or all."""
    keys = () if package in (None, "_global_") else tuple(str(package).split("."))
    with call.hydra() as loader:
        jobs = call.sweeper(loader).jobs(multirun=call.multirun)
        parts = [at(_shown(job, kind, resolve=resolve), keys) for job in jobs]
    if all(part is None for part in parts):
        raise InputError(f"the config has no value at {package}. Drop --package to see what it has.")
    if any(isinstance(part, dict | list) for part in parts):
        if keys:
            print(f"# @package {package}")
        elif kind == "job":
            print(SAVED_HEADER, end="")
    texts = (OmegaConf.to_yaml(part) if isinstance(part, dict | list) else f"{part}\n" for part in parts)
    print("---\n".join(texts), end="")


def _shown(job: Job, kind: str, *, resolve: bool) -> dict[str, Any]:
    def shown(keys: Keys, value: Any) -> Any:
        if not is_interpolation(value) or not (resolve or _OF_THIS_COMMAND.search(value)):
            return value
        try:
            return plain(OmegaConf.select(workspace, dotted(keys)))
        except InterpolationToMissingValueError:
            return "???"

    workspace = job.with_hydra()
    config = {} if kind == "hydra" else mapped(job.written, shown)
    if kind != "job":
        hydra: Any = OmegaConf.to_container(workspace.hydra, enum_to_str=True)
        hydra = {key: value for key, value in hydra.items() if key not in ("help", "hydra_help")}
        hydra["runtime"]["output_dir"] = OmegaConf.select(workspace, "hydra.runtime.output_dir")
        config = (mapped({"hydra": hydra}, shown) if resolve else {"hydra": hydra}) | config
    return config
