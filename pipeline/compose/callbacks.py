"""Tells ``hydra.callbacks`` about the jobs. These share one queue, so they all start before any ends."""

import copy
import os
import warnings
from collections.abc import Callable
from typing import Any

from hydra.core.utils import JobReturn, JobStatus
from hydra.types import RunMode
from hydra.utils import instantiate
from omegaconf import DictConfig, OmegaConf

from pipeline.compose import hydra_internals
from pipeline.compose.groups import without_hydra
from pipeline.compose.multirun import Sweeper
from pipeline.compose.resolving import Job, plain


class Callbacks:
    """Those of the config before any sweep hear of every job. One that a swept choice brings hears of its jobs."""

    def __init__(self, sweeper: Sweeper, jobs: list[Job], config_name: str) -> None:
        self._config_name = config_name
        self._is_multirun = jobs[0].number is not None
        self._all: dict[str, Any] = {}  # by name and settings, so that each is made once
        before_sweep = sweeper.before_sweep()
        common = self._of(before_sweep)
        one_job_each = {job.composition: job for job in jobs}
        own = {composition: self._of(job) for composition, job in one_job_each.items()}
        if not self._all:
            return
        self._jobs = [(_frozen(job), list((common | own[job.composition]).values())) for job in jobs]
        if self._is_multirun:
            self._config = _frozen(before_sweep, mode=RunMode.MULTIRUN, overrides={"task": sweeper.lines})
        else:
            self._config, _ = self._jobs[0]

    def __bool__(self) -> bool:
        return bool(self._all)

    def start(self, task: Callable[..., Any]) -> None:
        event = "on_multirun_start" if self._is_multirun else "on_run_start"
        _notify(list(self._all.values()), event, self._config, config_name=self._config_name)
        for config, callbacks in self._jobs:
            _notify(callbacks, "on_job_start", config, task_function=task)

    def end(self, result: Any) -> None:
        """``result`` is an exception if the jobs failed."""
        for config, callbacks in self._jobs:
            returned = JobReturn(
                overrides=list(config.hydra.overrides.task),
                cfg=without_hydra(config),
                hydra_cfg=OmegaConf.masked_copy(config, "hydra"),
                working_dir=os.getcwd(),
                task_name=config.hydra.job.name,
                status=JobStatus.FAILED if isinstance(result, BaseException) else JobStatus.COMPLETED,
            )
            returned.return_value = result
            _notify(callbacks[::-1], "on_job_end", config, job_return=returned)
        last_first = list(self._all.values())[::-1]
        if self._is_multirun:
            _notify(last_first, "on_multirun_end", self._config, config_name=self._config_name)
        else:
            _notify(last_first, "on_run_end", self._config, config_name=self._config_name, job_return=returned)

    def _of(self, job: Job) -> dict[str, Any]:
        if not job.composition.workspace.hydra.callbacks:
            return {}
        nodes = {repr((name, plain(node))): node for name, node in job.with_hydra().hydra.callbacks.items()}
        self._all |= {name: instantiate(node) for name, node in nodes.items() if name not in self._all}
        return {name: self._all[name] for name in nodes}


def _frozen(job: Job, **hydra: Any) -> DictConfig:
    """Read-only, so that a callback that tries to change a job hears that it is too late."""
    config = copy.deepcopy(job.with_hydra())
    config.hydra.merge_with(hydra)
    OmegaConf.set_readonly(config, True)
    return config


def _notify(callbacks: list[Any], event: str, config: Any, **details: Any) -> None:
    hydra_internals.set_current_job(config)
    for callback in callbacks:
        try:
            getattr(callback, event)(config=config, **details)
        except Exception as error:  # as in Hydra, a callback cannot stop a job
            reason = f"{type(error).__name__}: {str(error).split('    full_key:')[0].strip()}"
            warnings.warn(f"the callback {type(callback).__name__}.{event} raised {reason}", stacklevel=2)
