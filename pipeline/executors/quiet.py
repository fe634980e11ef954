"""The environment in which Ray listens on loopback only and contacts nothing else."""

import os
import secrets
import site
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

# These must be set before Ray is imported.
ALWAYS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # or Ray asks the route to a public DNS server for its own address
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or it uploads the working folder under `uv run`
}

# A socket's path may have 103 bytes on macOS, and Ray adds about 70.
_LONGEST_TEMP_FOLDER = 16


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A private folder whose path is short enough for Ray's sockets. It goes when this process does."""
    usual = tempfile.gettempdir()
    folder = tempfile.mkdtemp(prefix="bp-", dir=usual if len(os.fsencode(usual)) <= _LONGEST_TEMP_FOLDER else "/tmp")
    janitor = [sys.executable, "-I", "-S", str(Path(__file__).with_name("janitor.py")), folder, str(os.getsid(0))]
    quietly: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(janitor, stdin=subprocess.PIPE, start_new_session=True, **quietly):
        yield Path(folder)


def private_cluster(home: Path) -> dict[str, str]:
    """The environment for Ray processes of our own, with ``home`` as their home."""
    # Without this file Ray queries cloud metadata addresses, even with usage statistics off.
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    return ALWAYS | {
        "HOME": str(home),
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        # Packages and caches in the real home must still be found.
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),
    }


@contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            os.environ.pop(name, None) if value is None else os.environ.update({name: value})
