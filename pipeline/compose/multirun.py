"""Which jobs a command has: the product that Hydra's basic sweeper takes, over its own and its config's sweeps."""

import warnings
from collections.abc import Iterator
from itertools import product

from hydra.core.config_loader import ConfigLoader
from hydra.types import RunMode

from biasplan.errors import InputError
from pipeline.compose.checks import Problems
from pipeline.compose.groups import Groups
from pipeline.compose.overrides import Axis, Choice, parse
from pipeline.compose.resolving import Job, plain
from pipeline.compose.trees import is_interpolation


class Sweeper:
    def __init__(self, loader: ConfigLoader, config_name: str, overrides: list[str]) -> None:
        self._loader = loader
        self._parsed: dict[str, Axis] = {}
        problems = Problems()
        axes = []
        for line in overrides:
            with problems.noted():
                axes.append(self._parse(line))
        hydra_lines = [axis.choices[0].line for axis in axes if axis.override.is_hydra_override()]
        self._groups = Groups(loader, config_name, hydra_lines)
        self._given = [axis for axis in axes if not axis.override.is_hydra_override()]
        for choice in (choice for axis in self._given for choice in axis.choices):
            if self._groups.picks_files(choice):
                with problems.noted():
                    self._groups.line(choice)
        problems.refuse()
        self._unswept = [axis.choices[0] for axis in self._given if not axis.override.is_sweep_override()]

    @property
    def lines(self) -> list[str]:
        """The overrides as given, but for those of Hydra's own keys."""
        return [str(axis.override.input_line) for axis in self._given]

    def before_sweep(self) -> Job:
        """The config before any sweep, as callbacks see it. It leaves out overrides of keys that it lacks."""
        return self._unfinished(self._unswept)

    def jobs(self, *, multirun: bool) -> list[Job]:
        first, *other_saved_jobs = self._groups.compositions(self._unswept, unfinished=True)
        if multirun or first.workspace.hydra.mode == RunMode.MULTIRUN or other_saved_jobs:
            jobs = [job for choices in self._combinations({}) for job in self._jobs_of(choices)]
            for number, job in enumerate(jobs):
                job.number = number
            return jobs
        if swept := [axis.override.input_line for axis in self._given if axis.override.is_sweep_override()]:
            raise InputError(f"{swept[0]} has several values. Add -m for one job each, or write a list: KEY=[A,B].")
        if first.params:
            remedy = "Add -m, or put hydra.mode: MULTIRUN beside them."
            warnings.warn(f"hydra.sweeper.params are not used, as this is a single run. {remedy}", stacklevel=2)
        return self._jobs_of(self._unswept)

    def _jobs_of(self, choices: list[Choice]) -> list[Job]:
        changes = [choice for choice in choices if not self._groups.picks_files(choice)]
        return [Job(composition, choices, changes) for composition in self._groups.compositions(choices)]

    def _combinations(self, fixed: dict[str, Choice]) -> Iterator[list[Choice]]:
        """Hydra reads ``params`` once, before it sweeps. Here each value that changes them gets the ones it brings."""
        known = [*self._unswept, *fixed.values()]
        params = self._params(known)
        axes = _last_of_each_key([*map(self._parse, params), *self._given])
        for name, axis in axes.items():
            is_open = name not in fixed and axis.choices[0] not in known
            if is_open and any(self._params([*known, choice]) != params for choice in axis.choices):
                for choice in axis.choices:
                    yield from self._combinations(fixed | {name: choice})
                return
        options = {name: axis.choices for name, axis in axes.items()} | {name: [x] for name, x in fixed.items()}
        yield from map(list, product(*options.values()))

    def _params(self, choices: list[Choice]) -> list[str]:
        values = self._groups.compositions(choices, unfinished=True)[0].params
        if any(map(is_interpolation, values.values())):
            values = plain(self._unfinished(choices).with_hydra().hydra.sweeper.params)
        return [f"{key}={value}" for key, value in values.items()]

    def _unfinished(self, choices: list[Choice]) -> Job:
        composition = self._groups.compositions(choices, unfinished=True)[0]
        changes: list[Choice] = []
        for choice in choices:
            # One that does not fit may suit the files that a sweep goes on to choose; if not, its job says so.
            if not self._groups.picks_files(choice) and Job(composition, choices, [*changes, choice]).fits():
                changes.append(choice)
        return Job(composition, choices, changes)

    def _parse(self, line: str) -> Axis:
        if line not in self._parsed:
            self._parsed[line] = parse(line, self._loader)
        return self._parsed[line]


def _last_of_each_key(axes: list[Axis]) -> dict[str, Axis]:
    last: dict[str, Axis] = {}
    for axis in axes:
        earlier = last.get(axis.name)
        if earlier and _keys(earlier) - _keys(axis):
            lost = earlier.override.input_line
            warnings.warn(f"{lost} is dropped, as a multirun keeps one override of a key. Join the two.", stacklevel=2)
        last[axis.name] = axis
    return last


def _keys(axis: Axis) -> set[str]:
    return {key for choice in axis.choices if isinstance(choice.value, dict) for key in choice.value}
