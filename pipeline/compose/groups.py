"""The files of a config: which overrides choose them, and Hydra's composition of them, once for each choice."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.errors import ConfigCompositionException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from biasplan.errors import InputError, unknown
from pipeline.compose.application import SAVED_JOBS
from pipeline.compose.folders import CONF, mention_rival, on_disk, rivals, yaml_name
from pipeline.compose.overrides import Choice
from pipeline.compose.spelling import MARK


@dataclass(eq=False)
class Base:
    """What some files compose to, before any value is overridden."""

    values: dict[str, Any]
    workspace: DictConfig  # Hydra's own node; each job in turn is put beside it to resolve its interpolations
    params: dict[str, Any]  # hydra.sweeper.params, unresolved
    held: dict[str, Any]  # the values that the workspace has now
    sections: dict[Any, Any] = field(default_factory=dict)  # the top-level keys, as overrides have changed them


class Groups:
    def __init__(self, loader: ConfigLoader, config_name: str, hydra_lines: list[str]) -> None:
        self._loader, self._config_name, self._hydra_lines = loader, config_name, hydra_lines
        self._options: dict[str, list[str]] = {}
        self._composed: dict[tuple[tuple[str, ...], RunMode], list[Base]] = {}
        self._mentioned: set[Path] = set()

    def picks_files(self, choice: Choice) -> bool:
        """Whether an override chooses from a config group or sets up Hydra, rather than setting a value."""
        group = choice.key
        if choice.override.is_hydra_override():
            return True
        if "." in group or isinstance(choice.value, dict):
            return False
        if group not in self._options:
            self._options[group] = self._loader.get_group_options(
                group, config_name=self._config_name, overrides=self._hydra_lines
            )
        return bool(self._options[group])

    def line(self, choice: Choice) -> str:
        """An override that picks files, checked, and with a name such as 2026 as text."""
        if choice.override.is_hydra_override() or choice.override.is_delete():
            return choice.line
        group, options, name = choice.key, self._options[choice.key], str(choice.value).removeprefix(MARK)
        if isinstance(choice.value, list) and not (CONF / group).is_dir():  # ours would be merged into nonsense
            return choice.line
        if name.removesuffix(".yaml") in options or (isinstance(choice.value, str) and "/" in name):
            is_text = choice.value == name
            return choice.line if is_text else f"{choice.override.get_key_element()}='{name}'"
        if not isinstance(choice.value, str):
            raise InputError(f"{group} takes one of: {', '.join(options)}. For several, write -m {group}=A,B.")
        if Path("conf", group, f"{name}.yaml").exists():
            raise InputError(f"the {group} '{name}' is in your own conf folder. Add --config-dir conf.")
        for folder in [Path("conf"), *(Path(source.path) for source in self._loader.get_sources())]:
            if (misnamed := folder / group / f"{name}.yml").exists():
                raise InputError(f"Hydra does not read {misnamed}. End its name in .yaml.")
        raise unknown(group, name, options)

    def bases(self, choices: Iterable[Choice], *, unfinished: bool = False) -> list[Base]:
        """One, or one for each saved job. While ``unfinished``, a group may still be ???, for a sweep to choose."""
        picks = [choice for choice in choices if self.picks_files(choice)]
        # The order matters only among the groups that are added, so other orders share one composition.
        lines = tuple(map(self.line, sorted(picks, key=lambda pick: "" if pick.override.is_add() else pick.key)))
        if unfinished and (lines, RunMode.MULTIRUN) in self._composed:
            return self._composed[lines, RunMode.MULTIRUN]
        try:
            return self._compose(lines, RunMode.RUN)
        except ConfigCompositionException:
            if not unfinished:
                raise
            return self._compose(lines, RunMode.MULTIRUN)

    def _compose(self, lines: tuple[str, ...], mode: RunMode) -> list[Base]:
        if (lines, mode) not in self._composed:
            overrides = [*self._hydra_lines, *lines]
            config = self._loader.load_configuration(self._config_name, overrides, mode)
            self._mention_rivals(config, overrides, mode)
            _refuse_plug_ins(config)
            OmegaConf.set_struct(config, False)
            values: Any = OmegaConf.to_container(
                OmegaConf.masked_copy(config, [str(k) for k in config if k != "hydra"])
            )
            saved = values.pop(SAVED_JOBS, [{}])
            if fixed := [line for line in lines if line.split("=")[0] in saved[0]]:
                raise InputError(f"{fixed[0]} cannot change saved jobs, which are whole. Override their values.")
            params: Any = OmegaConf.to_container(config.hydra.sweeper.params) if config.hydra.sweeper.params else {}
            held: dict[str, Any] = {}
            self._composed[lines, mode] = [Base(values | job, config, params, held) for job in saved]
        return self._composed[lines, mode]

    def _mention_rivals(self, config: DictConfig, overrides: list[str], mode: RunMode) -> None:
        searched = [
            path for source in config.hydra.runtime.config_sources for path in on_disk(source.schema, source.path)
        ]
        for folder in dict.fromkeys([*searched, Path("conf").resolve()]):
            if not (files := rivals(folder)):
                continue
            defaults = self._loader.compute_defaults_list(self._config_name, overrides, mode).defaults
            for default in defaults:
                if (path := files.get(yaml_name(default.config_path))) and path not in self._mentioned:
                    self._mentioned.add(path)
                    wins = folder in searched[: searched.index(CONF)]
                    mention_rival(path, wins=wins, searched=folder in searched, primary=default.primary)


def _refuse_plug_ins(config: DictConfig) -> None:
    for role in "launcher", "sweeper":
        if not config.hydra[role]._target_.startswith("hydra._internal."):
            raise InputError(f"biasplan schedules its jobs itself. Drop hydra/{role}; for a cluster, set ray.address.")
