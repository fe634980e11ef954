"""Real Ray, on loopback only: embedded, and as a cluster of a head and two nodes."""

import ipaddress
import os
import re
import shutil
import signal
import socket
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

import biasplan
import pipeline
from pipeline.executors import quiet
from pipeline.executors.host import usable_cpus

import reference
from running import (
    BIN,
    SMALL_GRID,
    Launched,
    assert_same_rows,
    cli,
    kill_campaign,
    rows,
    stored_rows,
    sweep,
    wait_until,
)

RAY = Path(__file__).parent.parent / "support" / "ray_on_loopback.py"

# Notes where each graph was made. Graphs wait while the file "hold" exists, so that tests can act mid-sweep.
PLUG_IN = """
import os, pathlib, time
import networkx as nx

def chain(rng, notes):
    node = os.environ.get("NODE")
    if node:
        pathlib.Path(notes, node).touch()
        while pathlib.Path(notes, "hold").exists():
            time.sleep(0.05)
    graph = nx.DiGraph()
    graph.add_weighted_edges_from((i, i + 1, int(rng.randint(1, 99))) for i in range(4))
    return graph

def fatal(rng):
    graph = chain(rng, None)
    if graph[0][1]["weight"] == FATAL and "RAY_JOB_ID" in os.environ:
        os._exit(1)
    return graph
"""


def is_loopback(address):
    return ipaddress.ip_address(address.removeprefix("::ffff:")).is_loopback


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Cluster:
    """``ray start`` processes, each in a working folder of its own."""

    def __init__(self, stack):
        self._stack, self._scratch = stack, stack.enter_context(quiet.scratch_folder())
        self.env, self.address = quiet.private_cluster(self._scratch), f"127.0.0.1:{free_port()}"
        self.nodes = []
        head = f"--head --port={self.address.split(':')[1]} --include-dashboard=false --temp-dir={self._scratch}/ray"
        brisk = '{"health_check_initial_delay_ms":0,"health_check_period_ms":500,"health_check_failure_threshold":6}'
        self.start("head", f"{head} --num-cpus=0 --system-config='{brisk}'")

    def start(self, name, options=None, env=None):
        (folder := self._scratch / name).mkdir()
        line = f"start --block --object-store-memory=100000000 {options or f'--address={self.address} --num-cpus=1'}"
        line += " --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0"
        env = self.env | {"NODE": name, "PYTHONUNBUFFERED": "1"} | (env or {})
        with open(log := folder / "log", "w") as output:
            node = Launched(line, program=[sys.executable, RAY], env=env, cwd=folder, stdout=output, stderr=output)
        self.nodes.append(node)
        self._stack.callback(node.wait)
        self._stack.callback(node.kill_all)
        wait_until(lambda: "Ray runtime started" in log.read_text() or node.poll() is not None)
        assert node.poll() is None, log.read_text()
        return node


@pytest.fixture
def cluster():
    with ExitStack() as stack:
        yield Cluster(stack)


def test_embedded_ray_is_quiet_and_gives_the_local_rows(tmp_path):
    """Also with a long TMPDIR, beside a second sweep, and in a folder with the user's own pipeline.py and conf/."""
    Path("pipeline.py").write_text("raise SystemExit('the wrong pipeline')")
    Path("conf").mkdir()
    Path("conf/config.yaml").write_text("graphs: [")
    (deep := tmp_path / ("long" * 30)).mkdir()
    (home := tmp_path / "home").mkdir()
    line = f"sweep -m family=layered,deadline graphs=40 {SMALL_GRID}"
    tracer = ["strace", "-f", "--seccomp-bpf", "-e", "trace=bind,connect,sendto,sendmsg", "-s0", "-o", "trace"]
    traced = Launched(
        f"{line} store=a batch.graphs=7 ray.workers=2",
        program=[*tracer * bool(shutil.which("strace")), BIN / "biasplan"],
        env={"TMPDIR": str(deep), "HOME": str(home)},
    )
    second = Launched(f"{line} store=b", preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]))
    assert traced.finish().err.count("starting Ray") == 1
    assert "starting Ray with 1 worker\n" in second.finish().err
    cli(f"{line} store=local executor=local")
    for command, store in (traced, "a"), (second, "b"):
        assert_same_rows(store, "local")
        command.assert_nothing_left()
    assert not any(home.glob("*ray*"))
    if not shutil.which("strace"):
        pytest.skip("the rows agree, but checking the network calls needs strace")
    calls = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', Path("trace").read_text())
    assert calls
    assert all(map(is_loopback, calls)), set(calls)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_ray_process(stop):
    command = Launched(f"sweep store=s graphs=1e7 {SMALL_GRID} batch.seconds=0.2")
    wait_until(lambda: stored_rows("s"))
    os.killpg(command.pid, stop)  # to every process, as a terminal and Slurm send it
    command.finish(code=130)
    command.assert_nothing_left()
    cli("verify s --sample 10")


def test_random_kills_of_the_driver(tmp_path):
    _, partial = kill_campaign(tmp_path, "ray", kills=2, graphs=60_000)
    assert partial


def test_a_graph_that_kills_its_worker_fails_alone():
    Path("plug.py").write_text(PLUG_IN + "FATAL = -1")
    line = "family=custom family._target_=plug.fatal"
    sweep("local", line)
    third = pipeline.load_graph("local", rows("local").query("graph_index == 2").graph_id.iloc[0])
    Path("plug.py").write_text(PLUG_IN + f"FATAL = {third.edges[0][2]}")
    done = Launched(f"sweep graphs=6 {SMALL_GRID} {line} store=s").finish(code=1)
    assert "its worker died" in done.err
    assert sorted(set(rows("s").graph_index)) == [0, 1, 3, 4, 5]


def test_a_cluster_survives_a_killed_node_and_uses_a_late_one(cluster, tmp_path):
    Path("plug.py").write_text(PLUG_IN)
    Path("hold").touch()
    first = cluster.start("first")
    line = f"family=custom family._target_=plug.chain +family.notes={tmp_path} graphs=60 batch.graphs=4"
    command = Launched(f"sweep {SMALL_GRID} {line} store=s ray.address={cluster.address}", env=cluster.env)
    wait_until(lambda: Path("first").exists() or command.poll() is not None)
    cluster.start("late")
    wait_until(lambda: Path("late").exists() or command.poll() is not None)
    assert command.poll() is None, command.finish()
    processes = [process for launched in [command, *cluster.nodes] for process in launched.family()]
    ends = {
        end.ip for process in processes for link in process.net_connections() for end in (link.laddr, link.raddr) if end
    }
    assert ends
    assert all(map(is_loopback, ends)), ends
    first.kill_all()
    Path("hold").unlink()
    command.finish()
    sweep("local", line)
    assert_same_rows("s", "local")

    shutil.copy(reference.DATA / "gym.csv", "gym.csv")
    line = "sweep family=file family.path=gym.csv grid.b=2 grid.lam=1/2 grid.reward=19 store=gym"
    wrong = Launched(f"{line} ray.address={cluster.address}", env=cluster.env | {"RAY_AUTH_TOKEN": "wrong"})
    assert "RAY_AUTH_TOKEN" in wrong.finish(code=1).err
    Launched(f"{line} ray.address=auto", env=cluster.env | {"RAY_ADDRESS": cluster.address}).finish()
    assert rows("gym").set_index("agent").cost["doubly_sophisticated"] == 14


def test_workers_without_this_biasplan_are_diagnosed(cluster, tmp_path):
    line = f"sweep store=s ray.address={cluster.address}"
    assert "has had no CPUs" in Launched(f"{line} ray.wait_seconds=1", env=cluster.env).finish(code=1).err
    other = shutil.copytree(Path(biasplan.__file__).parent, tmp_path / "other" / "biasplan")
    cluster.start("odd", env={"PYTHONPATH": str(other.parent)})
    for code, message in (
        ("__version__ = '0.0.1'", "has biasplan 0.0.1"),
        ("raise ModuleNotFoundError", "cannot load biasplan"),
    ):
        (other / "__init__.py").write_text(code)
        assert message in Launched(line, env=cluster.env).finish(code=1).err
    assert stored_rows("s") == 0


@pytest.mark.parametrize("listening", [False, True])
def test_an_address_without_ray_fails_and_never_falls_back(listening):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1] if listening else free_port()
        done = Launched(f"sweep store=s ray.address=127.0.0.1:{port}").finish(code=1, timeout=60)
    assert f"Ray cluster at 127.0.0.1:{port}" in done.err
    assert stored_rows("s") == 0


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/job/step", {"job/cpu.max": "50000 100000", "job/step/cpu.max": "max 100000"}),
        (
            "3:cpu,cpuacct:/docker/1",
            {"cpu,cpuacct/cpu.cfs_quota_us": "100000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
        ),
    ],
)
def test_container_limits_bound_the_workers(tmp_path, membership, files):
    for name, text in (files | {"membership": membership}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    assert usable_cpus(tmp_path / "membership", tmp_path) == 1
    assert usable_cpus(tmp_path / "membership", tmp_path / "unlimited") == len(os.sched_getaffinity(0))
