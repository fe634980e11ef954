"""The entry to composition. It leaves Hydra's and OmegaConf's global state as it finds it.

>>> jobs = compose(Call("config", ["family=layered", "seed=0,1"], multirun=True))
>>> [config["seed"] for config in jobs.configs]
[0, 1]
"""

import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import datetime
from os import PathLike
from typing import Any, TypeVar

from hydra.core.config_loader import ConfigLoader

from biasplan.errors import InputError
from pipeline.compose.application import application, explained
from pipeline.compose.callbacks import Callbacks
from pipeline.compose.checks import Problems, local_path
from pipeline.compose.multirun import Sweeper
from pipeline.compose.resolving import Job, plain
from pipeline.errors import WorkError
from pipeline.executors.host import environment
from pipeline.plugins.functions import allow_imports_from

T = TypeVar("T")


@dataclass(frozen=True)
class Call:
    """What a command line says. ``config_name`` is the primary config, such as config or search."""

    config_name: str
    overrides: Sequence[str] = ()
    multirun: bool = False
    config_dir: str | PathLike[str] | None = None
    moment: datetime = field(default_factory=datetime.now)

    def hydra(self) -> AbstractContextManager[ConfigLoader]:
        config_dir = None if self.config_dir is None else local_path(self.config_dir, "--config-dir")
        if config_dir is not None and not config_dir.is_dir():
            raise InputError(f"the config folder {config_dir} does not exist. Check --config-dir.")
        allow_imports_from(config_dir)
        return application(self.config_name, config_dir, self.moment)

    def sweeper(self, loader: ConfigLoader) -> Sweeper:
        return Sweeper(loader, self.config_name, list(self.overrides))


@dataclass(frozen=True)
class Jobs:
    """``configs`` has a plain, resolved config for each job. They share their equal parts, so do not change them."""

    configs: list[dict[str, Any]]
    _call: Call
    _callbacks: Callbacks
    _variables: dict[str, str]

    def run(self, task: Callable[[list[dict[str, Any]]], T]) -> T:
        """``task(configs)``, between Hydra's callbacks. It fails by raising, or by returning an exit code above 0."""
        with environment(self._variables):
            self._tell(self._callbacks.start, task)
            try:
                result = task(self.configs)
            except BaseException as error:
                self._tell(self._callbacks.end, error)
                raise
            failed = isinstance(result, int) and result > 0
            self._tell(self._callbacks.end, WorkError(f"the exit code is {result}.") if failed else result)
            return result

    def _tell(self, notify: Callable[[Any], None], news: Any) -> None:
        if self._callbacks:
            with self._call.hydra():
                notify(news)


def compose(call: Call) -> Jobs:
    with call.hydra() as loader:
        sweeper = call.sweeper(loader)
        jobs = sweeper.jobs(multirun=call.multirun)
        variables = _variables(jobs)
        problems = Problems()
        configs = []
        with environment(variables):
            for job in jobs:
                with problems.noted(), explained():
                    configs.append(job.resolved())
        problems.refuse()
        return Jobs(configs, call, Callbacks(sweeper, jobs, call.config_name), variables)


def _variables(jobs: list[Job]) -> dict[str, str]:
    """The environment variables that ``hydra.job.env_set`` and ``env_copy`` ask for."""
    settings = [composition.workspace.hydra.job for composition in {job.composition for job in jobs}]
    if any(setting.chdir for setting in settings):
        warnings.warn("hydra.job.chdir has no effect: paths stay relative to the working folder.", stacklevel=2)
    if not any(setting.env_set for setting in settings):
        return {}
    first, *others = (plain(job.with_hydra().hydra.job.env_set) for job in jobs)
    if any(other != first for other in others):
        raise InputError("the jobs of a multirun share one hydra.job.env_set. Give it the same values for all.")
    return dict(first)
