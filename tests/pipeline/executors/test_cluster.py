"""Real Ray clusters on loopback."""

import ipaddress
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import biasplan

import reference
from clusters import Cluster, free_port
from running import BIN, SMALL_GRID, Launched, assert_same_rows, cli, rows, stored_rows, sweep, wait_until

pytestmark = pytest.mark.faults

# Notes where each graph was made. Graphs wait while the file "hold" exists, so that tests can act mid-sweep.
PLUG_IN = """
import os, pathlib, time
import networkx as nx

def chain(rng, notes):
    if node := os.environ.get("NODE"):
        pathlib.Path(notes, node).touch()
        if node == "broken":
            os._exit(1)
        while pathlib.Path(notes, "hold").exists():
            time.sleep(0.05)
    graph = nx.DiGraph()
    graph.add_weighted_edges_from((i, i + 1, int(rng.randint(1, 99))) for i in range(4))
    return graph
"""
CORES_ASKED_FOR = """
import json, os, time
from ray._raylet import GcsClient
client = GcsClient(address=os.environ["ADDRESS"])
while True:
    print(len(json.loads(client.internal_kv_get(b"autoscaler_resource_request", None) or "[]")), flush=True)
    time.sleep(0.2)
"""


# Another job, which holds one CPU until its input ends.
HOG = """
import os, sys, ray
ray.init(address=os.environ["ADDRESS"])
group = ray.util.placement_group([{"CPU": 1}])
ray.get(group.ready())
print("holding", flush=True)
sys.stdin.read()
"""


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.mark.slow
def test_a_cluster_survives_a_killed_node_and_a_broken_one_and_uses_a_late_one(stack, tmp_path):
    cluster = Cluster(stack)
    Path("plug.py").write_text(PLUG_IN)
    Path("hold").touch()
    cluster.start("first")
    line = f"family=custom family._target_=plug.chain +family.notes={tmp_path} graphs=60 batch.graphs=4"
    command = cluster.run(f"sweep {SMALL_GRID} {line} store=s ray.address={cluster.address}")
    wait_until(lambda: Path("first").exists() or command.poll() is not None)
    for name in "late", "broken":
        cluster.start(name)
    wait_until(lambda: (Path("late").exists() and Path("broken").exists()) or command.poll() is not None)
    assert command.poll() is None, command.finish()
    ends = {end.ip for launched in [command, *cluster.nodes.values()] for end in launched.network_ends()}
    assert ends
    assert all(ipaddress.ip_address(end.removeprefix("::ffff:")).is_loopback for end in ends), ends
    cluster.stop("first")
    Path("hold").unlink()
    assert "raylet" not in command.finish().out
    sweep("local", line)
    assert_same_rows("s", "local")

    shutil.copy(reference.DATA / "gym.csv", "gym.csv")
    line = "sweep family=file family.path=gym.csv grid.b=2 grid.lam=1/2 grid.reward=19"
    wrong = cluster.run(f"{line} store=wrong ray.address={cluster.address}", env={"RAY_AUTH_TOKEN": "wrong"})
    Path("sitecustomize.py").write_text("import ray; ray.__version__ = '2.0.0'")
    older = cluster.run(f"{line} store=older ray.address={cluster.address}", env={"PYTHONPATH": "."}).finish(code=1).err
    assert all(words in older for words in ("Version mismatch", "2.0.0", "same Python patch version"))
    assert "TOKEN" not in older
    cluster.run(f"{line} store=gym ray.address=auto", env={"RAY_ADDRESS": cluster.address}).finish()
    assert rows("gym").set_index("agent").cost["doubly_sophisticated"] == 14
    assert "RAY_AUTH_TOKEN" in wrong.finish(code=1).err


@pytest.mark.slow
def test_a_cluster_without_cores_is_asked_for_some_and_one_without_this_biasplan_is_diagnosed(stack, tmp_path):
    cluster = Cluster(stack)
    line = f"sweep store=s ray.address={cluster.address}"
    assert "has had no CPUs" in cluster.run(f"{line} ray.wait_seconds=1").finish(code=1).err
    other = shutil.copytree(Path(biasplan.__file__).parent, tmp_path / "other" / "biasplan")
    cluster.start("odd", env={"PYTHONPATH": str(other.parent)})
    for code, message in (
        ("__version__ = '0.0.1'", "has biasplan 0.0.1"),
        ("raise ModuleNotFoundError", "cannot load biasplan"),
    ):
        (other / "__init__.py").write_text(code)
        assert message in cluster.run(line).finish(code=1).err
    assert stored_rows("s") == 0

    shutil.rmtree(other)
    watcher = cluster.run("", [sys.executable, "-c", CORES_ASKED_FOR], env={"ADDRESS": cluster.address})
    stack.callback(watcher.communicate)
    stack.callback(watcher.kill_all)
    command = cluster.run(f"{line} graphs=1e9 ray.workers=40")
    stack.callback(command.kill_all)
    wait_until(lambda: int(watcher.stdout.readline()) == 40)
    command.kill()
    command.communicate()
    wait_until(lambda: int(watcher.stdout.readline()) == 0)


def test_a_sweep_says_when_it_waits_for_cpus_and_not_when_it_holds_them_itself(stack, tmp_path):
    cluster = Cluster(stack)
    cluster.start("only")
    env = cluster.env | {"ADDRESS": cluster.address}
    hog = Launched("", program=[sys.executable, "-c", HOG], env=env, stdin=subprocess.PIPE)
    stack.callback(hog.kill_all)
    assert hog.stdout.readline() == "holding\n"
    Path("plug.py").write_text(PLUG_IN)
    Path("hold").touch()
    line = f"family=custom family._target_=plug.chain +family.notes={tmp_path} graphs=6"
    with open("messages", "w") as messages:
        command = Launched(
            f"sweep {SMALL_GRID} {line} store=s ray.address={cluster.address}", env=cluster.env, stderr=messages
        )
    stack.callback(command.kill_all)
    waiting = "waiting for a free CPU: other jobs hold the cluster's 1 CPU\n"
    wait_until(lambda: waiting in Path("messages").read_text(), seconds=60)
    assert not Path("only").exists()
    hog.communicate()
    wait_until(Path("only").exists)
    time.sleep(8)  # now its own task holds the one CPU, for longer than it took to speak
    Path("hold").unlink()
    command.communicate(timeout=60)
    assert (command.returncode, stored_rows("s")) == (0, 6 * 48)
    assert Path("messages").read_text().count(waiting) == 1


@pytest.mark.slow
def test_a_submitted_job_joins_its_cluster_and_refuses_a_store_that_would_vanish(stack, tmp_path):
    port = free_port()
    cluster = Cluster(stack, f"--dashboard-port={port}")
    cluster.start("only")
    Path("job").mkdir()
    Path("job/plug.py").write_text(PLUG_IN)
    line = f"graphs=6 family=custom family._target_=plug.chain +family.notes={tmp_path}"
    script = f"unset NODE; biasplan sweep {line} store=relative; biasplan sweep {line} store={tmp_path}/s"
    Path("job/run.sh").write_text(f"PATH={BIN}:$PATH; {script}")
    submit = f"job submit --address=http://127.0.0.1:{port} --working-dir=job -- sh run.sh"
    log = cluster.run(submit, [BIN / "ray"]).finish().out
    assert "store is relative, which in a Ray job lies in a folder that Ray may delete" in log
    assert "joining the Ray cluster" in log
    assert "starting Ray" not in log
    assert Path("only").exists()
    cli(f"sweep {line} executor=local store=local --config-dir job")
    assert_same_rows("s", "local")


def test_an_address_without_ray_fails_and_never_falls_back():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        ports = listener.getsockname()[1], free_port()
        commands = {port: Launched(f"sweep store=s{port} ray.address=127.0.0.1:{port}") for port in ports}
        for port, command in commands.items():
            assert f"Ray cluster at 127.0.0.1:{port}" in command.finish(code=1, timeout=60).err
            assert stored_rows(f"s{port}") == 0
