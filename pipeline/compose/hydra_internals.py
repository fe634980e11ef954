"""All our use of the private parts of Hydra and OmegaConf. Check this file before allowing a new version of either.

Hydra has no public way to keep its global state apart, to change how config folders are read, or to tell a config's
``${hydra:}`` which job it belongs to.
"""

import copy
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.singleton import Singleton
from omegaconf import DictConfig, OmegaConf
from omegaconf._utils import get_yaml_loader
from omegaconf.basecontainer import BaseContainer

_HYDRAS_RESOLVERS = "hydra", "now", "python_version"


@contextmanager
def state_kept_apart(our_resolvers: Iterable[str]) -> Iterator[None]:
    """Inside, Hydra is uninitialised. Afterwards the caller has its own singletons and resolvers back.

    Hydra's ``get_state`` and ``set_state`` would hand the caller copies of its objects.
    """
    plugins = copy.deepcopy(Plugins.instance())  # first, as finding the plug-ins fills the other two
    sources = copy.deepcopy(SourcesRegistry.instance())
    store = copy.copy(ConfigStore.instance())
    store.repo = _provided(store.repo)
    ours: dict[type, Any] = {Plugins: plugins, SourcesRegistry: sources, ConfigStore: store}
    callers_singletons = Singleton._instances
    callers_resolvers = dict(BaseContainer._resolvers)
    Singleton._instances = ours
    try:
        yield
    finally:
        Singleton._instances = callers_singletons
        for name in *_HYDRAS_RESOLVERS, *our_resolvers:
            OmegaConf.clear_resolver(name)
        BaseContainer._resolvers.update(callers_resolvers)


def _provided(stored: dict[str, Any]) -> dict[str, Any]:
    """The structured configs of Hydra and its plug-ins. An application's schema named config must not apply to ours."""
    groups = {name: _provided(entry) for name, entry in stored.items() if isinstance(entry, dict)}
    configs = {name: entry for name, entry in stored.items() if name not in groups and entry.provider}
    return configs | {name: group for name, group in groups.items() if group}


def replace_config_sources(subclass_of: Callable[[Any], Any]) -> None:
    """Those that read ``file://`` and ``pkg://`` folders."""
    sources = SourcesRegistry.instance().types
    for scheme in "file", "pkg":
        sources[scheme] = subclass_of(sources[scheme])


def config_loader() -> ConfigLoader:
    return GlobalHydra.instance().config_loader()


def print_info(topic: str, config_name: str, overrides: list[str]) -> None:
    GlobalHydra.instance().hydra.show_info(topic, config_name, overrides)  # type: ignore[union-attr]


def set_current_job(config: DictConfig) -> None:
    """Unlike ``HydraConfig.set_config``, this neither copies the config nor freezes it."""
    HydraConfig.instance().cfg = config  # type: ignore[assignment]


def is_built_in(launcher_or_sweeper: DictConfig) -> bool:
    return bool(launcher_or_sweeper._target_.startswith("hydra._internal."))


def yaml_loader(text: str) -> Any:
    """OmegaConf's, which reads 1e3 as a number and refuses a key that comes twice."""
    return get_yaml_loader()(text)
