"""Sets Hydra up for us, apart from any Hydra application that the caller is running, and explains its errors."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any

from hydra import initialize_config_dir
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.plugins.config_source import ConfigResult
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from biasplan.errors import InputError
from pipeline.compose import hydra_internals
from pipeline.compose.folders import CONF, yaml_name
from pipeline.compose.namesakes import is_of_another_application
from pipeline.compose.yaml_files import read_yaml

# A file that --cfg job wrote holds whole jobs, which go through composition under this key.
SAVED_JOBS = "_saved_jobs_"
SAVED_HEADER = "# @package _global_\n# @saved jobs\n"


@contextmanager
def application(config_name: str, config_dir: Path | None, moment: datetime) -> Iterator[ConfigLoader]:
    """Hydra, on our configs and the user's. ``${now:}`` is always ``moment``."""
    resolvers: dict[str, Any] = {
        "now": lambda pattern: moment.strftime(pattern),
        "hydra": _hydra_value,
        "if_set": lambda value, then, otherwise: otherwise if value is None else then,
        "absolute_path": lambda path: os.path.abspath(str(path)),
    }
    with hydra_internals.state_kept_apart(resolvers), explained():
        hydra_internals.replace_config_sources(partial(_read_our_way, config_name=config_name))
        if config_dir is not None:
            before_ours = not is_of_another_application(config_dir, config_name)
            Plugins.instance().register(_searching(config_dir, first=before_ours))
        initialize_config_dir(str(CONF), job_name="biasplan", version_base="1.3")
        for name, resolver in resolvers.items():
            OmegaConf.register_new_resolver(name, resolver, replace=True)
        yield hydra_internals.config_loader()


@contextmanager
def explained(prefix: str = "the config is not valid") -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except RecursionError:
        raise InputError("a config's defaults list leads back to itself. To build on ours, use another name.") from None
    except (HydraException, OmegaConfBaseException, ValueError, AssertionError) as error:
        raise InputError(f"{prefix}: {_reason(error)}") from None


def _reason(error: Exception) -> str:
    """On one line, without the search path and the other details that Hydra and OmegaConf append."""
    reason = str(error) or str(error.__cause__)
    for details in "Config search path:", "    full_key:":
        reason = reason.partition(details)[0]
    reason = " ".join(reason.rpartition("resolving interpolation:")[2].split())
    if "DictConfig with ListConfig" in reason:
        reason += ". To replace a list by a range, put it in [ ]."
    elif "Cannot find primary config" in reason:
        reason += " Give its folder with --config-dir, and end its name in .yaml."
    if isinstance(error, OmegaConfBaseException) and error.full_key:
        return f"in {error.full_key}: {reason}"
    return reason


def _hydra_value(key: str) -> Any:
    """Hydra would give None for what is not set, and so name a store None."""
    absent = object()
    value = OmegaConf.select(HydraConfig.get(), key, default=absent)  # type: ignore[arg-type]
    if value is absent:
        remedy = "Add -m." if key in ("job.num", "job.id") else "See --cfg hydra for what there is."
        raise InputError(f"hydra.{key} has no value. {remedy}")
    return value


def _searching(folder: Path, *, first: bool) -> type[SearchPathPlugin]:
    class UsersFolder(SearchPathPlugin):
        def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
            if first:
                search_path.prepend("command-line", f"file://{folder.resolve()}", anchor="main")
            else:
                search_path.append("command-line", f"file://{folder.resolve()}")

    return UsersFolder


def _read_our_way(source: Any, config_name: str) -> Any:
    """One of Hydra's config sources, with its files read by ``read_yaml``."""

    class Source(source):
        def load_config(self, config_path: str) -> ConfigResult:
            root: Any = Path(self.path) if self.scheme() == "file" else resources.files(self.path)
            path = root / yaml_name(config_path)
            header, documents = read_yaml(path, is_hydra_config=config_path.startswith("hydra/"))
            whole_jobs = config_path == config_name or config_path.startswith("experiment/")
            if whole_jobs and not documents and not header:
                raise InputError(f"{path} is empty. Put the config's keys in it.")
            if whole_jobs and (len(documents) > 1 or "saved" in header):
                content = {SAVED_JOBS: documents}
            elif len(documents) > 1:
                raise InputError(f"{path} has several documents, which only a primary config may have. Drop the ---.")
            else:
                content = documents[0] if documents else {}
            with explained(f"{path} is not valid"):
                config = OmegaConf.create(content)
            return ConfigResult(self.provider, self.full_path(), config, {"package": header.get("package")})

    return Source
