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


def members(sessions: set[int]) -> set[int]:
    found = set()
    for name in os.listdir("/proc") if os.path.isdir("/proc") else []:
        with suppress(OSError, ValueError), open(f"/proc/{int(name)}/stat", "rb") as stat:
            state, _, _, session, *_ = stat.read().rpartition(b")")[2].split()
            if int(session) in sessions and state != b"Z":
                found.add(int(name))
    return found


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # Slurm sends it to every process of a job
    sessions = set(map(int, takewhile(lambda line: line.strip().isdecimal(), sys.stdin)))
    deadline = time.monotonic() + 2
    while sessions & members(sessions) and time.monotonic() < deadline:
        time.sleep(0.02)
    for session in sessions if not os.path.isdir("/proc") else []:
        with suppress(OSError):
            os.killpg(session, signal.SIGKILL)
    while (left := members(sessions)) and time.monotonic() < deadline + 3:
        for process in left:
            with suppress(OSError):
                os.kill(process, signal.SIGKILL)
        time.sleep(0.02)
    shutil.rmtree(sys.argv[1], ignore_errors=True)
