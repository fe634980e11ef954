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
from pipeline.compose import hydra_internals
from pipeline.compose.application import SAVED_JOBS
from pipeline.compose.folders import CONF
from pipeline.compose.namesakes import mention_namesakes
from pipeline.compose.overrides import Choice
from pipeline.compose.spelling import MARK


@dataclass(eq=False)
class Composition:
    """What some files compose to, before any value is overridden."""

    values: dict[str, Any]
    params: dict[str, Any]  # hydra.sweeper.params, unresolved
    workspace: DictConfig  # Hydra's own node; each job in turn is put beside it to resolve its interpolations
    in_workspace: dict[str, Any]  # the values that are there now, which the next job need not put again
    sections: dict[Any, Any] = field(default_factory=dict)  # the top-level keys, as overrides have changed them


class Groups:
    """``hydra_lines`` are the overrides of Hydra's own keys, which all jobs share."""

    def __init__(self, loader: ConfigLoader, config_name: str, hydra_lines: list[str]) -> None:
        self._loader = loader
        self._config_name = config_name
        self._hydra_lines = hydra_lines
        self._options: dict[str, list[str]] = {}
        self._composed: dict[tuple[tuple[str, ...], RunMode], list[Composition]] = {}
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
        group = choice.key
        if isinstance(choice.value, list) and not (CONF / group).is_dir():  # ours would be merged into nonsense
            return choice.line
        name = str(choice.value).removeprefix(MARK)
        is_path = isinstance(choice.value, str) and "/" in name
        if not is_path and name.removesuffix(".yaml") not in self._options[group]:
            raise self._no_such_option(choice, name)
        is_text = choice.value == name
        return choice.line if is_text else f"{choice.override.get_key_element()}='{name}'"

    def _no_such_option(self, choice: Choice, name: str) -> InputError:
        group = choice.key
        options = self._options[group]
        if not isinstance(choice.value, str):
            return InputError(f"{group} takes one of: {', '.join(options)}. For several, write -m {group}=A,B.")
        if Path("conf", group, f"{name}.yaml").exists():
            return InputError(f"the {group} '{name}' is in your own conf folder. Add --config-dir conf.")
        for folder in "conf", *(source.path for source in self._loader.get_sources()):
            misnamed = Path(folder, group, f"{name}.yml")
            if misnamed.exists():
                return InputError(f"Hydra does not read {misnamed}. End its name in .yaml.")
        return unknown(group, name, options)

    def compositions(self, choices: Iterable[Choice], *, unfinished: bool = False) -> list[Composition]:
        """One, or one for each saved job. While ``unfinished``, a group may still be ???, for a sweep to choose."""
        picks = [choice for choice in choices if self.picks_files(choice)]
        # The order matters only among the groups that are added, so other orders share one composition.
        picks.sort(key=lambda pick: "" if pick.override.is_add() else pick.key)
        lines = tuple(map(self.line, picks))
        if unfinished and (lines, RunMode.MULTIRUN) in self._composed:
            return self._composed[lines, RunMode.MULTIRUN]
        try:
            return self._compose(lines, RunMode.RUN)
        except ConfigCompositionException:
            if not unfinished:
                raise
            return self._compose(lines, RunMode.MULTIRUN)

    def _compose(self, lines: tuple[str, ...], mode: RunMode) -> list[Composition]:
        if (lines, mode) in self._composed:
            return self._composed[lines, mode]
        request = self._config_name, [*self._hydra_lines, *lines], mode
        config = self._loader.load_configuration(*request)
        mention_namesakes(config, lambda: self._loader.compute_defaults_list(*request).defaults, self._mentioned)
        for role in "launcher", "sweeper":
            if not hydra_internals.is_built_in(config.hydra[role]):
                raise InputError(
                    f"biasplan schedules its jobs itself. Drop hydra/{role}; for a cluster, set ray.address."
                )

        OmegaConf.set_struct(config, False)
        values: Any = OmegaConf.to_container(without_hydra(config))
        saved_jobs = values.pop(SAVED_JOBS, [{}])
        for line in lines:
            if line.partition("=")[0] in saved_jobs[0]:
                raise InputError(f"{line} cannot change saved jobs, which are whole. Override their values.")
        params: Any = OmegaConf.to_container(config.hydra.sweeper.params) if config.hydra.sweeper.params else {}
        in_workspace: dict[str, Any] = {}
        self._composed[lines, mode] = [Composition(values | job, params, config, in_workspace) for job in saved_jobs]
        return self._composed[lines, mode]


def without_hydra(config: DictConfig) -> DictConfig:
    return OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
