"""Tells ``hydra.callbacks`` about the jobs. These share one queue, so they all start before any ends."""

import copy
import os
import warnings
from collections.abc import Callable
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import JobReturn, JobStatus
from hydra.types import RunMode
from hydra.utils import instantiate
from omegaconf import DictConfig, OmegaConf

from pipeline.compose.resolving import Job, plain
from pipeline.compose.sweeping import Sweeper


class Callbacks:
    """Those of the config before any sweep hear of every job. One that a swept choice brings hears of its jobs."""

    def __init__(self, sweeper: Sweeper, jobs: list[Job], config_name: str) -> None:
        self._config_name, self._is_multirun = config_name, jobs[0].number is not None
        self._all: dict[str, Any] = {}
        common = self._of(head := sweeper.head())
        own = {job.base: self._of(job) for job in {job.base: job for job in jobs}.values()}
        self._jobs = [(_frozen(job), list((common | own[job.base]).values())) for job in jobs if self._all]
        self._head = _frozen(head, mode=RunMode.MULTIRUN, overrides={"task": sweeper.lines}) if self._all else None
        if self._jobs and not self._is_multirun:
            self._head = self._jobs[0][0]

    def __bool__(self) -> bool:
        return bool(self._all)

    def start(self, task: Callable[..., Any]) -> None:
        event = "on_multirun_start" if self._is_multirun else "on_run_start"
        _notify(list(self._all.values()), event, self._head, config_name=self._config_name)
        for config, callbacks in self._jobs:
            _notify(callbacks, "on_job_start", config, task_function=task)

    def end(self, result: Any) -> None:
        """``result`` is an exception if the jobs failed."""
        for config, callbacks in self._jobs:
            returned = JobReturn(
                overrides=list(config.hydra.overrides.task),
                cfg=OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"]),
                hydra_cfg=OmegaConf.masked_copy(config, "hydra"),
                working_dir=os.getcwd(),
                task_name=config.hydra.job.name,
                status=JobStatus.FAILED if isinstance(result, BaseException) else JobStatus.COMPLETED,
            )
            returned.return_value = result
            _notify(callbacks[::-1], "on_job_end", config, job_return=returned)
        event, more = ("on_multirun_end", {}) if self._is_multirun else ("on_run_end", {"job_return": returned})
        _notify(list(self._all.values())[::-1], event, self._head, config_name=self._config_name, **more)

    def _of(self, job: Job) -> dict[str, Any]:
        if not job.base.workspace.hydra.callbacks:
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
    HydraConfig.instance().cfg = config
    for callback in callbacks:
        try:
            getattr(callback, event)(config=config, **details)
        except Exception as error:  # as in Hydra, a callback cannot stop a job
            reason = f"{type(error).__name__}: {str(error).split('    full_key:')[0].strip()}"
            warnings.warn(f"the callback {type(callback).__name__}.{event} raised {reason}", stacklevel=2)
