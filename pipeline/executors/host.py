"""What this machine offers a process: its cores, and its environment variables."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path


def usable_cpus(membership: Path = Path("/proc/self/cgroup"), cgroups: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores this process may use, under CPU affinity, cgroup quotas and Slurm. Ray's own count misses some."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    if os.environ.get("SLURM_CPUS_ON_NODE", "").isdecimal():
        limits.append(int(os.environ["SLURM_CPUS_ON_NODE"]))
    if membership.exists():
        limits += _cgroup_limits(membership, cgroups)
    return min(limits)


def _cgroup_limits(membership: Path, cgroups: Path) -> Iterator[int]:
    """The quota, in cores, of each cgroup that this process is in, and of those above them."""
    for line in membership.read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers:  # cgroups version 2
            names = ["cpu.max"]
        elif "cpu" in controllers.split(","):
            names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        for ancestor in Path(group), *Path(group).parents:
            folder = cgroups / controllers / ancestor.relative_to("/")
            try:
                quota, period = (int(word) for name in names for word in (folder / name).read_text().split())
            except (OSError, ValueError):  # no such file, or the quota is "max"
                continue
            if quota > 0:
                yield math.ceil(quota / period)


@contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    """These variables are set within the block, and as before after it."""
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
