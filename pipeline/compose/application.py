"""Sets Hydra up for us, apart from any Hydra application that the caller is running, and explains its errors.

Hydra has no public way to keep its global state apart, or to change how ``file://`` folders are read. Those two need
its internals.
"""

import copy
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from importlib import resources
from pathlib import Path
from typing import Any

from hydra import initialize_config_dir
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.singleton import Singleton
from hydra.errors import HydraException
from hydra.plugins.config_source import ConfigResult
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import OmegaConf
from omegaconf.basecontainer import BaseContainer
from omegaconf.errors import OmegaConfBaseException

from biasplan.errors import InputError
from pipeline.compose.folders import CONF, yaml_name
from pipeline.compose.yaml_files import read_yaml

# A file that --cfg job wrote holds whole jobs, which go through composition under this key.
SAVED_JOBS = "_saved_jobs_"
SAVED_HEADER = "# @package _global_\n# @saved jobs\n"

_RESOLVERS = "absolute_path", "hydra", "now", "python_version"


@contextmanager
def application(config_name: str, config_dir: Path | None, moment: datetime) -> Iterator[ConfigLoader]:
    """Hydra, on our configs and the user's. ``${now:}`` is always ``moment``."""
    with _state_kept_apart(), explained():
        sources = SourcesRegistry.instance().types
        for scheme in "file", "pkg":
            sources[scheme] = _forgiving(sources[scheme], config_name)
        if config_dir is not None:
            Plugins.instance().register(_searching(config_dir, first=not _is_foreign(config_dir, config_name)))
        initialize_config_dir(str(CONF), job_name="biasplan", version_base="1.3")
        OmegaConf.register_new_resolver("now", lambda pattern: moment.strftime(pattern), replace=True)
        OmegaConf.register_new_resolver("hydra", _hydra_value, replace=True)
        OmegaConf.register_new_resolver("absolute_path", lambda path: os.path.abspath(str(path)), replace=True)
        yield GlobalHydra.instance().config_loader()


@contextmanager
def explained(prefix: str = "the config is not valid") -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except RecursionError:
        raise InputError("a config's defaults list leads back to itself. To build on ours, use another name.") from None
    except (HydraException, OmegaConfBaseException, ValueError, AssertionError) as error:
        reason = str(error) or str(error.__cause__)
        reason = reason.split("Config search path:")[0].split("    full_key:")[0].split("resolving interpolation:")[-1]
        hint = ""
        if "DictConfig with ListConfig" in reason:
            hint = ". To replace a list by a range, put it in [ ]."
        elif "Cannot find primary config" in reason:
            hint = " Give its folder with --config-dir, and end its name in .yaml."
        key = f"in {error.full_key}: " if isinstance(error, OmegaConfBaseException) and error.full_key else ""
        raise InputError(f"{prefix}: {key}{' '.join(reason.split())}{hint}") from None


@contextmanager
def _state_kept_apart() -> Iterator[None]:
    """Hydra's own ``get_state`` and ``set_state`` would hand the caller copies of its objects back."""
    own: dict[type, Any] = {kind: copy.deepcopy(kind.instance()) for kind in (Plugins, SourcesRegistry)}
    own[ConfigStore] = copy.copy(ConfigStore.instance())
    own[ConfigStore].repo = _provided(own[ConfigStore].repo)
    instances, resolvers = Singleton._instances, dict(BaseContainer._resolvers)
    Singleton._instances = own
    try:
        yield
    finally:
        Singleton._instances = instances
        for name in _RESOLVERS:
            OmegaConf.clear_resolver(name)
        BaseContainer._resolvers.update(resolvers)


def _provided(stored: dict[str, Any]) -> dict[str, Any]:
    """The structured configs of Hydra and its plug-ins. An application's schema named config must not apply to ours."""
    groups = {name: _provided(entry) for name, entry in stored.items() if isinstance(entry, dict)}
    configs = {name: entry for name, entry in stored.items() if name not in groups and entry.provider}
    return configs | {name: group for name, group in groups.items() if group}


def _hydra_value(key: str) -> Any:
    """Hydra would give None for what is not set, and so name a store None."""
    absent = object()
    if (value := OmegaConf.select(HydraConfig.get(), key, default=absent)) is absent:  # type: ignore[arg-type]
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


def _is_foreign(folder: Path, config_name: str) -> bool:
    """Whether the folder's namesake of our primary config is another application's, to judge by its keys."""
    paths = folder / yaml_name(config_name), CONF / yaml_name(config_name)
    if not all(path.is_file() for path in paths):
        return False
    theirs, ours = map(_keys_and_groups, paths)
    return len(theirs - ours) >= len(theirs & ours)


def _keys_and_groups(path: Path) -> set[str]:
    config = next((document for document in read_yaml(path)[1] if isinstance(document, dict)), {})
    groups = [group for entry in config.get("defaults") or [] if isinstance(entry, dict) for group in entry]
    return {*config, *groups} - {"defaults", "hydra"}


def _forgiving(source: Any, config_name: str) -> Any:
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
