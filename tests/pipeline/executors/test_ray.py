"""The private Ray, for real and on loopback only."""

import ipaddress
import os
import re
import shutil
import signal
import sys
from pathlib import Path

import pytest

import pipeline
from pipeline.executors import quiet
from pipeline.executors.host import usable_cpus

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

# Each habit here once worked only in the command's own process.
HABITS = """
import functools, importlib, os
import ray
import networkx as nx

@functools.cache
def length():
    return int(open("length.txt").read()) + int(open(os.path.expanduser("~/more.txt")).read())

def chain(rng):
    from kit.costs import draw
    graph = nx.DiGraph()
    graph.add_weighted_edges_from((i, i + 1, draw(rng)) for i in range(length()))
    if graph[0][1]["weight"] % 5 == 0:
        graph[1][2]["weight"] = importlib.import_module("ra" + "re").COST
    return graph
"""
FATAL = """
import os
import networkx as nx

def chain(rng):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from((i, i + 1, int(rng.randint(1, 99))) for i in range(4))
    if "RAY_JOB_ID" in os.environ and is_fatal(graph[0][1]["weight"]):
        os._exit(1)
    return graph

is_fatal = lambda cost: """
STILLBORN = """
import os, pathlib, sys
died = pathlib.Path({folder!r}, "died")
if "_worker.py" in " ".join(sys.orig_argv[:3]) and died.exists() and not (died / "again").exists():
    (died / "again").touch()
    os._exit(1)
"""
CALLER = """
import pathlib, sys, ray
import pipeline

ray.init(address="local", num_cpus=1, include_dashboard=False, object_store_memory=10**8, _temp_dir=sys.argv[1])
for cost in 3, 4:
    code = f"import biasplan; edge = lambda: biasplan.TaskGraph.from_edges([(0, 1, {cost})])"
    pathlib.Path("edited.py").write_text(code)
    sys.modules.pop("edited", None)
    pipeline.run_sweep(["family=custom", "family._target_=edited.edge", "graphs=2", f"store={cost}"])
assert ray.get(ray.remote(lambda: 7).remote()) == 7
"""


def is_loopback(address):
    return ipaddress.ip_address(address.removeprefix("::ffff:")).is_loopback


def named(command, word):
    return [process for process in command.family() if word in " ".join(process.cmdline()[:3])]


@pytest.mark.faults
def test_embedded_ray_is_quiet_and_gives_the_local_rows(tmp_path, monkeypatch):
    """Also with a long TMPDIR, beside a second sweep, and in a folder with the user's own pipeline.py and conf/."""
    Path("pipeline.py").write_text("raise SystemExit('the wrong pipeline')")
    Path("conf").mkdir()
    Path("conf/config.yaml").write_text("graphs: [")
    (deep := tmp_path / ("long" * 30)).mkdir()
    (home := tmp_path / "home").mkdir()
    (home / "more.txt").write_text("1")
    monkeypatch.setenv("HOME", str(home))
    Path("kit").mkdir()
    files = {"habits.py": HABITS, "length.txt": "3", "rare.py": "COST = 7", "kit/most.py": "MOST = 99"}
    files["kit/costs.py"] = "from .most import MOST\ndraw = lambda rng: int(rng.randint(1, MOST))"
    files["own/family/habits.yaml"] = "_target_: habits.chain"
    Path("own/family").mkdir(parents=True)
    for name, text in files.items():
        Path(name).write_text(text)
    line = f"sweep -m family=layered,deadline,habits graphs=40 {SMALL_GRID} --config-dir own"
    tracer = ["strace", "-f", "--seccomp-bpf", "-e", "trace=bind,connect,sendto,sendmsg", "-s0", "-o", "trace"]
    traced = Launched(
        f"{line} store=a batch.graphs=7 ray.workers=2",
        program=[*tracer * bool(shutil.which("strace")), BIN / "biasplan"],
        env={"TMPDIR": str(deep)},
    )
    second = Launched(
        f"{line} store=b executor=ray", preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    )
    assert traced.finish().err.count("starting Ray") == 1
    assert "starting Ray with 1 worker\n" in second.finish().err
    Launched(f"{line} store=local executor=local").finish()
    for command, store in (traced, "a"), (second, "b"):
        assert_same_rows(store, "local")
        command.assert_nothing_left()
    assert not any(home.glob("*ray*"))
    if not shutil.which("strace"):
        pytest.skip("the rows agree, but checking the network calls needs strace")
    calls = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', Path("trace").read_text())
    assert calls
    assert all(map(is_loopback, calls)), set(calls)


@pytest.mark.faults
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_ray_process(stop):
    command = Launched(f"sweep executor=ray store=s graphs=1e7 {SMALL_GRID} batch.seconds=0.2")
    wait_until(lambda: stored_rows("s"))
    os.killpg(command.pid, stop)  # to every process, as a terminal and Slurm send it
    command.finish(code=130)
    command.assert_nothing_left()
    cli("verify s --sample 10")


@pytest.mark.faults
@pytest.mark.slow
def test_random_kills_of_the_driver(tmp_path):
    _, partial = kill_campaign(tmp_path, "ray", kills=2)
    assert partial


@pytest.mark.faults
def test_a_graph_that_kills_its_worker_fails_alone():
    Path("plug.py").write_text(FATAL + "False")
    line = "family=custom family._target_=plug.chain"
    sweep("local", line)
    third = pipeline.load_graph("local", rows("local").query("graph_index == 2").graph_id.iloc[0])
    Path("plug.py").write_text(FATAL + f"cost == {third.edges[0][2]}")
    done = Launched(f"sweep executor=ray graphs=6 {SMALL_GRID} {line} store=s").finish(code=1)
    assert "its worker died" in done.err
    assert sorted(set(rows("s").graph_index)) == [0, 1, 3, 4, 5]


@pytest.mark.faults
@pytest.mark.slow
def test_a_plug_in_that_always_kills_is_given_up_and_the_rest_goes_on():
    Path("plug.py").write_text(FATAL + "True")
    Path("own/family").mkdir(parents=True)
    Path("own/family/fatal.yaml").write_text("_target_: plug.chain")
    line = f"sweep -m executor=ray family=fatal,fan graphs=20000 {SMALL_GRID} store=s --config-dir own"
    assert "not tried, as the setting's other graphs kept failing" in Launched(line).finish(code=1).err
    assert rows("s").family.value_counts().to_dict() == {"fan": 20000 * 48}


@pytest.mark.faults
@pytest.mark.slow
def test_the_only_worker_dies_and_so_does_its_successor_while_it_starts():
    Path("plug.py").write_text(FATAL + "not os.path.exists('died') and not os.mkdir('died')")
    Path("sitecustomize.py").write_text(STILLBORN.format(folder=os.getcwd()))
    line = f"sweep graphs=6 {SMALL_GRID} family=custom family._target_=plug.chain ray.workers=1 store=s"
    Launched(line, env={"PYTHONPATH": "."}).finish(timeout=150)
    assert Path("died/again").exists()
    assert len(rows("s")) == 6 * 48


@pytest.mark.faults
@pytest.mark.slow
def test_a_dead_raylet_is_not_blamed_on_graphs():
    command = Launched(f"sweep executor=ray store=s graphs=1e7 {SMALL_GRID} batch.graphs=1 batch.seconds=0.2")
    wait_until(lambda: stored_rows("s"))
    for process in named(command, "raylet/raylet"):
        process.kill()
    done = command.finish(code=1, timeout=90)
    assert done.out == ""
    assert "Ray" in done.err.splitlines()[-1]
    assert "failed:" not in cli("status s").out
    command.assert_nothing_left()


@pytest.mark.faults
@pytest.mark.slow
def test_workers_that_never_start_meet_a_deadline_and_a_frozen_ray_an_interrupt():
    Path("sitecustomize.py").write_text(
        "import sys, time\nif '_worker.py' in ' '.join(sys.orig_argv[:3]): time.sleep(999)"
    )
    impatient = Launched("sweep executor=ray store=a ray.wait_seconds=3", env={"PYTHONPATH": "."})
    frozen = Launched("sweep executor=ray store=b", env={"PYTHONPATH": "."})
    wait_until(lambda: named(frozen, "raylet/raylet"))
    for process in named(frozen, "on_ray"):
        process.suspend()
    frozen.send_signal(signal.SIGINT)
    frozen.finish(code=130, timeout=15)
    assert "executor=local" in impatient.finish(code=1, timeout=60).err
    for command in frozen, impatient:
        command.assert_nothing_left()


@pytest.mark.faults
def test_a_sweep_from_python_uses_the_callers_ray_and_leaves_it_running():
    Path("caller.py").write_text(CALLER)
    with quiet.scratch_folder() as folder:
        env = quiet.private_cluster(folder) | {"PYTHONDONTWRITEBYTECODE": "1"}
        done = Launched(f"caller.py {folder}", program=[sys.executable], env=env).finish()
    assert done.err.count("using this program's Ray") == 2
    assert [set(rows(store).optimal_cost) for store in "34"] == [{3}, {4}]


def test_an_address_in_the_environment_that_cannot_be_joined_is_refused(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "http://127.0.0.1:8265")
    assert "ray.address=local" in sweep("s", "executor=ray", code=2).err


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
