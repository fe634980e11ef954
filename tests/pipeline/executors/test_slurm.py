"""How the Slurm script finds an address and handles its signal, with small scripts in place of Slurm."""

import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from running import Launched, wait_until

SCRIPT = Path(__file__).parents[3] / "docs" / "slurm.sbatch"
JOB = {"SLURMD_NODENAME": "n1", "SLURM_JOB_ID": "7", "SLURM_CPUS_ON_NODE": "1", "SLURM_JOB_NUM_NODES": "1"}


def tools(**scripts):
    for name, script in scripts.items():
        Path(name).write_text(f"#!/bin/sh\n{script}\n")
        Path(name).chmod(0o755)
    return JOB | {"PATH": f"{os.getcwd()}:{os.environ['PATH']}"}


@pytest.mark.parametrize(
    ("resolved", "interfaces", "chosen"),
    [
        ("10.1.0.5", "10.9.0.5", "10.1.0.5"),
        ("127.0.1.1", "fd00::1 10.9.0.5", "10.9.0.5"),
        ("127.0.1.1", "", "127.0.0.1"),
    ],
)
def test_a_node_takes_an_address_that_others_can_reach(resolved, interfaces, chosen):
    env = tools(scontrol="echo NodeAddr=n1", getent=f"echo {resolved} STREAM n1", hostname=f"echo {interfaces}")
    function = re.search(r"^own_ip\(\).*?^}", SCRIPT.read_text(), re.DOTALL | re.MULTILINE)[0]
    assert subprocess.check_output(["bash", "-euc", f"{function}; own_ip"], env=env, text=True) == f"{chosen}\n"


def test_the_signal_during_start_up_requeues_the_job():
    env = tools(scontrol='echo NodeAddr=n1; echo "$@" >>asked', python="touch starting; sleep 0.5; echo token")
    job = Launched(str(SCRIPT), program=["bash"], env=env)
    wait_until(Path("starting").exists)
    job.send_signal(signal.SIGUSR1)
    job.finish()
    assert Path("asked").read_text() == "requeue 7\n"
