"""A process in which Ray listens on loopback only and contacts nothing else, and which leaves nothing behind."""

import multiprocessing
import os
import secrets
import site
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from pipeline.executors.messages import Link
from pipeline.executors.on_ray import CONNECT_SECONDS
from pipeline.executors.options import RAY_JOB_VARIABLES
from pipeline.interrupts import held_back

# These must be set before Ray is imported.
ALWAYS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # or Ray asks the route to a public DNS server for its own address
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or it uploads the working folder under `uv run`
}

# A socket's path may have 103 bytes on macOS, and Ray adds about 70.
_LONGEST_TEMP_FOLDER = 16
_DETACHED: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "start_new_session": True}


@contextmanager
def ray_process(*, private: bool) -> Iterator[Link]:
    """The link to a new process that runs ``on_ray.main``, for a private Ray or to join a cluster."""
    ours, theirs = multiprocessing.Pipe()
    program = f"from pipeline.executors.on_ray import main; main({theirs.fileno()})"
    with closing(_Janitor()) as janitor:
        with theirs, held_back():
            process = subprocess.Popen(
                [sys.executable, "-c", program],
                # Ray puts the working folder first on the workers' path, where a user's pipeline.py would shadow ours.
                cwd=janitor.folder,
                env=_environment(janitor.folder, private=private),
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                **_DETACHED,
            )
            janitor.watch(process)
        link = Link(ours)
        try:
            yield link
        finally:
            if private:  # it has no cluster to take leave of, and may still be starting
                process.kill()
            link.close()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A private folder whose path is short enough for Ray's sockets. It goes when this process does."""
    with closing(_Janitor()) as janitor:
        yield janitor.folder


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


def _environment(home: Path, *, private: bool) -> dict[str, str]:
    inherited = dict(os.environ)
    if search_path := inherited.get("PYTHONPATH"):  # the process works in another folder
        inherited["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, search_path.split(os.pathsep)))
    if not private:
        return inherited | _cluster_client()
    for name in RAY_JOB_VARIABLES:
        inherited.pop(name, None)
    return inherited | private_cluster(home)


def _cluster_client() -> dict[str, str]:
    """The environment for joining someone else's cluster."""
    # By default Ray retries for minutes at an address that answers but is not a cluster with a node on this machine.
    settings = ALWAYS | {
        "RAY_py_gcs_connect_timeout_s": str(CONNECT_SECONDS),
        "RAY_gcs_server_port_wait_time_s": "1",
        "RAY_gcs_server_request_timeout_seconds": "20",
    }
    has_token = "RAY_AUTH_TOKEN" in os.environ or Path("~/.ray/auth_token").expanduser().exists()
    if "RAY_AUTH_TOKEN_PATH" in os.environ:
        has_token = True
        settings["RAY_AUTH_TOKEN_PATH"] = os.path.abspath(os.environ["RAY_AUTH_TOKEN_PATH"])
    settings["RAY_AUTH_MODE"] = os.environ.get("RAY_AUTH_MODE", "token" if has_token else "disabled")
    return settings


class _Janitor:
    """A new folder, and the script that removes it and ends the watched processes, however this process ends."""

    def __init__(self) -> None:
        parent = tempfile.gettempdir()
        if len(os.fsencode(parent)) > _LONGEST_TEMP_FOLDER:
            parent = "/tmp"
        self.folder = Path(tempfile.mkdtemp(prefix="bp-", dir=parent))
        command = [sys.executable, "-I", "-S", str(Path(__file__).with_name("janitor.py")), str(self.folder)]
        self._script: Any = subprocess.Popen(command, stdin=subprocess.PIPE, **_DETACHED)
        self._watched: list[subprocess.Popen[bytes]] = []

    def watch(self, leader: subprocess.Popen[bytes]) -> None:
        """The leader of a session, all of whose processes are to end."""
        self._watched.append(leader)
        os.write(self._script.stdin.fileno(), b"%d\n" % leader.pid)

    def close(self) -> None:
        with held_back():
            self._script.communicate(b"now\n")  # a process forked meanwhile may hold the pipe open
            for leader in self._watched:
                leader.poll()  # so that it does not stay a zombie
