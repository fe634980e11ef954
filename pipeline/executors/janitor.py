"""Cleans up after Ray, however the command ended. Run as: janitor.py FOLDER.

Ray's processes can hang, and outlive a killed driver by minutes. This script reads the numbers of sessions until its
input ends. It gives their leaders a moment to leave a cluster in good order, ends all their processes, and removes the
folder.
"""

import os
import shutil
import signal
import sys
import time
from contextlib import suppress
from itertools import takewhile

_GRACE_SECONDS = 2
_KILLING_SECONDS = 3
_PAUSE_SECONDS = 0.02


def members(sessions: set[int]) -> set[int]:
    """The live processes of these sessions. A session has the number of its leader."""
    found = set()
    for name in os.listdir("/proc"):
        with suppress(OSError, ValueError), open(f"/proc/{int(name)}/stat", "rb") as stat:
            after_command = stat.read().rpartition(b")")[2]
            state, _parent, _group, session, *_ = after_command.split()
            if int(session) in sessions and state != b"Z":
                found.add(int(name))
    return found


def end(sessions: set[int]) -> None:
    if not os.path.isdir("/proc"):  # only the leaders' own groups can be found
        for session in sessions:
            with suppress(OSError):
                os.killpg(session, signal.SIGKILL)
        return
    deadline = time.monotonic() + _GRACE_SECONDS
    while sessions & members(sessions) and time.monotonic() < deadline:
        time.sleep(_PAUSE_SECONDS)
    deadline += _KILLING_SECONDS
    while (left := members(sessions)) and time.monotonic() < deadline:
        for process in left:
            with suppress(OSError):
                os.kill(process, signal.SIGKILL)
        time.sleep(_PAUSE_SECONDS)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # Slurm sends it to every process of a job
    numbers = takewhile(lambda line: line.strip().isdecimal(), sys.stdin)
    end({int(number) for number in numbers})
    shutil.rmtree(sys.argv[1], ignore_errors=True)
