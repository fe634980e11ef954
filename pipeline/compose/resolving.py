"""The config of one job: its files' values, changed by its overrides, with the interpolations resolved."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from biasplan.errors import InputError
from pipeline.compose import hydra_internals
from pipeline.compose.checks import Problems, is_range
from pipeline.compose.groups import Composition
from pipeline.compose.overrides import Choice
from pipeline.compose.spelling import MARK, is_marked, settled
from pipeline.compose.trees import Keys, at, dotted, is_interpolation, leaves
from pipeline.compose.values import applied


class _Section:
    """One top-level key of a config. Jobs that override it alike share it, which keeps a large multirun quick."""

    def __init__(self, marked: dict[str, Any]) -> None:
        self.marked = marked
        self._changed: dict[Choice, _Section] = {}

    def after(self, choice: Choice, whole: dict[str, Any]) -> "_Section":
        if choice not in self._changed:
            self._changed[choice] = _Section(applied(self.marked, choice, whole))
        return self._changed[choice]

    @cached_property
    def values(self) -> dict[str, Any]:
        return settled(self.marked)

    @cached_property
    def unresolved(self) -> list[tuple[Keys, str]]:
        return [(keys, value) for keys, value in leaves(self.values) if value == "???" or is_interpolation(value)]


@dataclass
class Job:
    composition: Composition
    choices: list[Choice]  # all its overrides, in order
    changes: list[Choice]  # those that set values
    number: int | None = None  # None outside a multirun

    @cached_property
    def written(self) -> dict[str, Any]:
        """The config with its interpolations as they were written."""
        return {key: value for section in self._sections for key, value in section.values.items()}

    def fits(self) -> bool:
        """Whether the overrides apply to these files."""
        try:
            return bool(self._sections)
        except InputError:
            return False

    def resolved(self) -> dict[str, Any]:
        unresolved = [entry for section in self._sections for entry in section.unresolved]
        absent = [dotted(keys) for keys, value in unresolved if value == "???"]
        Problems(f"{key} needs a value. Add {key}=... to the command." for key in absent).refuse()
        if not unresolved:
            return self.written
        workspace = self.with_hydra()
        tops = {keys[0] for keys, _ in unresolved}
        config = {key: plain(workspace[key]) if key in tops else value for key, value in self.written.items()}
        for keys, written in unresolved:
            _check_not_crossed(config, keys, written)
        return config

    def with_hydra(self) -> DictConfig:
        """The config with Hydra's node, for this job until the next one asks."""
        workspace = self.composition.workspace
        held = self.composition.in_workspace
        for key in [str(key) for key in workspace if key != "hydra" and key not in self.written]:
            del workspace[key]
            held.pop(key, None)
        for key, value in self.written.items():
            if key not in held or held[key] is not value:
                workspace[key] = held[key] = value
        hydra_internals.set_current_job(workspace)
        self._describe(workspace.hydra)
        return workspace

    @cached_property
    def _sections(self) -> list[_Section]:
        whole = self.composition.values
        shared = self.composition.sections
        tops = [choice.key.split(".")[0] for choice in self.changes]
        for top in [*whole, *tops]:
            if top not in shared:
                shared[top] = _Section({top: whole[top]} if top in whole else {})
        sections = {top: shared[top] for top in [*whole, *tops]}
        problems = Problems()
        for top, choice in zip(tops, self.changes, strict=True):
            with problems.noted():
                sections[top] = sections[top].after(choice, whole)
        problems.refuse()
        return list(sections.values())

    def _describe(self, hydra: DictConfig) -> None:
        """Fills in what Hydra's launcher would say of this job."""
        lines = {choice: self._line(choice) for choice in self.choices if not choice.override.is_hydra_override()}
        style = hydra.job.config.override_dirname
        named = sorted(line for choice, line in lines.items() if choice.key not in style.exclude_keys)
        hydra.overrides.task = list(lines.values())
        hydra.job.override_dirname = style.item_sep.join(named).replace("=", style.kv_sep)
        if self.number is None:
            hydra.mode, folder = RunMode.RUN, "${hydra.run.dir}"
        else:
            hydra.job.id = hydra.job.num = self.number
            hydra.mode, folder = RunMode.MULTIRUN, "${hydra.sweep.dir}/${hydra.sweep.subdir}"
        hydra.runtime.output_dir = "${absolute_path:" + folder + "}"

    def _line(self, choice: Choice) -> str:
        """As Hydra spells it, unless that would change a name."""
        if self.number is None:
            return choice.line
        names = {x for _, x in leaves(at(self.written, tuple(choice.key.split("."))))}
        is_name = any(is_marked(x) and x.removeprefix(MARK) in names for _, x in leaves(choice.value))
        return choice.line if is_name else choice.hydras_line


def plain(node: Any) -> Any:
    return OmegaConf.to_container(node, resolve=True, throw_on_missing=True) if OmegaConf.is_config(node) else node


def _check_not_crossed(config: dict[str, Any], keys: Keys, written: str) -> None:
    """A copy of a list looks as if it went in step with the original, but each of its values meets all the others."""
    source = written.removeprefix("${").removesuffix("}")
    if ":" in source or not _has_several(at(config, keys)):
        return
    problem = f"{dotted(keys)} copies the values of {source}, and would be crossed with them rather than paired."
    if keys[0] != "family" or not source.startswith(("family.", ".")):
        warnings.warn(f"{problem} To pair them, write -m {source}=A,B.", stacklevel=2)
    elif dotted(keys[1:]) not in (config["family"].get("paired") or []):
        pair = f"{source.removeprefix('family').lstrip('.')},{dotted(keys[1:])}"
        raise InputError(f"{problem} Add '+family.paired=[{pair}]', or write the values out to cross them.")


def _has_several(value: Any) -> bool:
    if isinstance(value, list):
        return len(value) > 1 or any(map(is_range, value))
    return is_range(value) or (isinstance(value, dict) and any(map(_has_several, value.values())))
