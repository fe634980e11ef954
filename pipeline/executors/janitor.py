"""Cleans up after an embedded Ray, however its driver ended. Run as: janitor.py FOLDER SESSION.

When the driver is killed, Ray's agents can outlive it by minutes, and its folder stays. This script waits for the
driver's end of its standard input to close. It then ends the processes of the driver's session that work in the
private folder, which only Ray's do, and removes the folder.
"""

import os
import shutil
import signal
import sys
import time
from contextlib import suppress


def kill_leftovers(folder: str, session: int) -> bool:
    found = False
    for name in os.listdir("/proc") if os.path.isdir("/proc") else []:
        with suppress(OSError, ValueError):
            if os.readlink(f"/proc/{name}/cwd") == folder and os.getsid(int(name)) == session:
                os.kill(int(name), signal.SIGKILL)
                found = True
    return found


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # Slurm sends it to every process of a job
    sys.stdin.read()
    for _ in range(100):
        if not kill_leftovers(os.path.realpath(sys.argv[1]), int(sys.argv[2])):
            break
        time.sleep(0.05)
    shutil.rmtree(sys.argv[1], ignore_errors=True)
