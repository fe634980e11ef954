"""A user's config file that is named like one of ours: which of the two is used, and telling the user so."""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path

from hydra.core.default_element import ResultDefault
from omegaconf import DictConfig

from biasplan.errors import InputError
from pipeline.compose.folders import CONF, yaml_name
from pipeline.compose.yaml_files import read_yaml


def is_of_another_application(folder: Path, config_name: str) -> bool:
    """Whether the folder has a namesake of our primary config with mostly other keys."""
    paths = folder / yaml_name(config_name), CONF / yaml_name(config_name)
    if not all(path.is_file() for path in paths):
        return False
    theirs, ours = map(_keys_and_groups, paths)
    return len(theirs - ours) >= len(theirs & ours)


def _keys_and_groups(path: Path) -> set[str]:
    _, documents = read_yaml(path)
    config = next((document for document in documents if isinstance(document, dict)), {})
    groups = [group for entry in config.get("defaults") or [] if isinstance(entry, dict) for group in entry]
    return {*config, *groups} - {"defaults", "hydra"}


def mention_namesakes(config: DictConfig, files_used: Callable[[], list[ResultDefault]], mentioned: set[Path]) -> None:
    """Warns of each namesake of a file in this config, unless it is in ``mentioned``, to which it is added.

    One that the user meant to be used, but that ours hides, is refused. ``files_used`` is slow, and seldom needed.
    """
    sources = config.hydra.runtime.config_sources
    searched = [folder for source in sources for folder in _folders_of(source.schema, source.path)]
    before_ours = searched[: searched.index(CONF)]
    for folder in dict.fromkeys([*searched, Path("conf").resolve()]):
        namesakes = _namesakes_in(folder)
        if not namesakes:
            continue
        for file in files_used():
            path = namesakes.get(yaml_name(str(file.config_path)))
            if path and path not in mentioned:
                mentioned.add(path)
                _mention(path, wins=folder in before_ours, searched=folder in searched, primary=file.primary)


def _folders_of(scheme: str, name: str) -> list[Path]:
    """Those behind an entry of Hydra's search path."""
    if scheme == "pkg":
        package = sys.modules.get(name)  # Hydra has imported it, if it exists
        return [Path(folder).resolve() for folder in getattr(package, "__path__", [])]
    return [Path(name).resolve()] if scheme == "file" else []


def _namesakes_in(folder: Path) -> dict[str, Path]:
    """By their name in Hydra. A mere copy of ours does not count."""
    ours = {path.relative_to(CONF).as_posix(): path for path in CONF.rglob("*.yaml")}
    return {
        name: folder / name
        for name, path in ours.items()
        if (folder / name).is_file() and (folder / name).read_bytes() != path.read_bytes()
    }


def _mention(path: Path, *, wins: bool, searched: bool, primary: bool) -> None:
    unused = f"{path} is not used; biasplan's own is. To use it,"
    if wins:
        warnings.warn(f"{path} is used in place of biasplan's own file of that name.", stacklevel=2)
    elif searched and primary:
        warnings.warn(f"{unused} rename it and give --config-name.", stacklevel=2)
    elif searched:
        raise InputError(f"{path} is hidden by biasplan's own file of that name. Rename it.")
    elif not primary:
        warnings.warn(f"{unused} add --config-dir conf.", stacklevel=2)
