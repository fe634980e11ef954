"""A process in which Ray listens on loopback only and contacts nothing else, and which leaves nothing behind."""

import multiprocessing
import os
import secrets
import site
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pipeline.executors.link import Link
from pipeline.executors.on_ray import CONNECT_SECONDS
from pipeline.interrupts import held_back

# These must be set before Ray is imported.
ALWAYS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # or Ray asks the route to a public DNS server for its own address
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or it uploads the working folder under `uv run`
}

# A socket's path may have 103 bytes on macOS, and Ray adds about 70.
_LONGEST_TEMP_FOLDER = 16
_OF_A_RAY_JOB = "RAY_ADDRESS", "RAY_JOB_CONFIG_JSON_ENV_VAR"
_APART: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "start_new_session": True}


@contextmanager
def ray_process(*, private: bool) -> Iterator[Link]:
    """The link to a new process that runs ``on_ray.main``, for a private Ray or to join a cluster."""
    ours, theirs = multiprocessing.Pipe()
    program = f"from pipeline.executors.on_ray import main; main({theirs.fileno()})"
    with _cleared_away() as (scratch, end_session):
        environment = {name: value for name, value in os.environ.items() if not private or name not in _OF_A_RAY_JOB}
        if paths := environment.get("PYTHONPATH"):
            environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))
        environment |= private_cluster(scratch) if private else _client()
        with theirs, held_back():
            # Ray puts the working folder first on the workers' path, where a user's pipeline.py would shadow ours.
            place: dict[str, Any] = {"cwd": scratch, "env": environment, "pass_fds": [theirs.fileno()]}
            end_session(subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.DEVNULL, **place, **_APART))
        link = Link(ours)
        try:
            yield link
        finally:
            link.close()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A private folder whose path is short enough for Ray's sockets. It goes when this process does."""
    with _cleared_away() as (folder, _):
        yield folder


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


def _client() -> dict[str, str]:
    has_token = {"RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"} & set(os.environ) or Path(
        "~/.ray/auth_token"
    ).expanduser().exists()
    mode = os.environ.get("RAY_AUTH_MODE", "token" if has_token else "disabled")
    # By default Ray retries for minutes at an address that answers but is not a cluster with a node on this machine.
    impatient = {
        "RAY_py_gcs_connect_timeout_s": str(CONNECT_SECONDS),
        "RAY_gcs_server_port_wait_time_s": "1",
        "RAY_gcs_server_request_timeout_seconds": "20",
    }
    token_file = {name: os.path.abspath(os.environ[name]) for name in {"RAY_AUTH_TOKEN_PATH"} & set(os.environ)}
    return ALWAYS | impatient | token_file | {"RAY_AUTH_MODE": mode}


@contextmanager
def _cleared_away() -> Iterator[tuple[Path, Callable[[subprocess.Popen[bytes]], None]]]:
    """A folder, and a function that takes a session's leader. A janitor removes both, however this process ends."""
    usual = tempfile.gettempdir()
    folder = tempfile.mkdtemp(prefix="bp-", dir=usual if len(os.fsencode(usual)) <= _LONGEST_TEMP_FOLDER else "/tmp")
    script = str(Path(__file__).with_name("janitor.py"))
    janitor: Any = subprocess.Popen([sys.executable, "-I", "-S", script, folder], stdin=subprocess.PIPE, **_APART)
    leaders = []

    def end_session(leader: subprocess.Popen[bytes]) -> None:
        leaders.append(leader)
        os.write(janitor.stdin.fileno(), b"%d\n" % leader.pid)

    try:
        yield Path(folder), end_session
    finally:
        with held_back():
            janitor.communicate(b"now\n")  # a process forked meanwhile may hold the pipe open
            for leader in leaders:
                leader.poll()
