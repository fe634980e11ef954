"""Where tasks run. Every executor offers the same few methods, which ``interface`` lists.

``in_process``    one task at a time, in the command's own process
``processes``     on this machine's cores, for work that is too short for Ray's start
``ray_executor``  on Ray
``auto``          in this process at first, and on Ray once the rest is worth its start

On Ray, ``dispatch`` decides what runs where. Its ``messages`` go to ``on_ray``, which alone imports Ray, in a ``quiet``
process that a ``janitor`` clears away. ``shipping`` takes users' code to the workers.
"""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, nullcontext

from pipeline.executors.auto import auto_executor
from pipeline.executors.in_process import InProcess
from pipeline.executors.interface import Executor, Lost, R, T
from pipeline.executors.options import ExecutorOptions, has_ray_in_mind

__all__ = ["Executor", "ExecutorOptions", "Lost", "open_executor"]


def open_executor(
    options: ExecutorOptions, function: Callable[[T], R], modules: Collection[str]
) -> AbstractContextManager[Executor[T, R]]:
    """An executor of ``function``. The named modules are sent along to workers, which need not have them."""
    if options.kind == "local":
        return nullcontext(InProcess(function))
    if options.kind == "auto" and not has_ray_in_mind(options):
        return auto_executor(options, function, modules)
    from pipeline.executors.ray_executor import ray_executor

    return ray_executor(options, function, modules)
