"""Where a store is reduced: in this process, on this machine's cores, or on a Ray cluster."""

from biasplan.errors import InputError, one_of
from pipeline.executors import ExecutorOptions, executor_options

EXECUTORS = "auto", "local", "ray"


def checked_options(executor: str, address: str | None, workers: int | None) -> ExecutorOptions:
    one_of("executor", executor, EXECUTORS)
    if executor == "local" and address is not None:
        raise InputError("address names a cluster, but the executor 'local' would not use it. Drop one of the two.")
    ray = {"address": address, "workers": workers, "wait_seconds": 60}
    return executor_options({"executor": "local" if executor == "local" else "ray", "ray": ray})
