"""What this machine offers a process, and which biasplan it runs."""

import hashlib
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import biasplan


def usable_cpus(proc: Path = Path("/proc/self/cgroup"), cgroups: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores this process may use, under CPU affinity, cgroup quotas and Slurm. Ray's own count misses some."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    if os.environ.get("SLURM_CPUS_ON_NODE", "").isdecimal():
        limits.append(int(os.environ["SLURM_CPUS_ON_NODE"]))
    for line in proc.read_text().splitlines() if proc.exists() else []:
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        for folder in [Path(group), *Path(group).parents]:  # a quota higher up binds too
            with suppress(OSError, ValueError):  # no such file, or "max"
                files = (cgroups / controllers / folder.relative_to("/") / name for name in names)
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                limits += [math.ceil(quota / period)] if quota > 0 else []
    return min(limits)


@cache
def source_hash() -> str:
    """Tells two installs apart even if they carry one version number."""
    digest = hashlib.sha256()
    for package in Path(biasplan.__file__).parent, Path(__file__).parent.parent:
        for path in sorted(package.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            os.environ.pop(name, None) if value is None else os.environ.update({name: value})
