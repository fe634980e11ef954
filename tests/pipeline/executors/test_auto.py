"""The default executor: in this process at once, and on Ray when the rest is worth its start."""

import re
import signal
import threading
from pathlib import Path

import pytest

from pipeline import console
from pipeline.errors import WorkError
from pipeline.executors import auto
from pipeline.executors.host import usable_cpus
from pipeline.executors.in_process import InProcess

from running import SMALL_GRID, Launched, assert_same_rows, cli, rows, sweep, wait_until

two_cores = pytest.mark.skipif(usable_cpus() < 2, reason="one core never moves to Ray")

# Slow in the command's own process only, and it notes where each graph was drawn.
SLOW_HERE = """
import os, time
from biasplan import TaskGraph

def chain(seed):
    if notes := os.environ.get("NOTES"):
        place = "ray" if "RAY_RAYLET_PID" in os.environ else "here"
        time.sleep(0.05 * (place == "here"))
        with open(notes, "a") as file:
            print(seed, place, file=file)
    return TaskGraph.from_edges([("s", "v", seed % 97), ("v", "t", seed % 89)])
"""


@pytest.mark.parametrize(
    "line",
    [
        "sweep graphs=50 store=s",
        "sweep -m graphs=400 precision=0.01 seed=0,1 'store=s${seed}'",
        "prove 'claim=cost(optimal) <= R' nodes=3",
        "search evaluations=200 nodes=4",
    ],
)
def test_small_work_stays_in_this_process_and_says_so_once(line):
    messages = cli(line).err
    assert messages.count("working in this process") == 1
    assert "starting Ray" not in messages


def test_a_slow_first_graph_is_no_forecast(monkeypatch):
    Path("plug.py").write_text(
        "import biasplan, time\n"
        "calls = []\n"
        "def chain(seed):\n"
        "    calls.append(seed)\n"
        "    time.sleep(0.7 * (len(calls) > 1 and len(set(calls)) == 1))\n"
        "    return biasplan.TaskGraph.from_edges([(0, 1, seed % 97)])"
    )
    monkeypatch.setattr(auto, "usable_cpus", lambda: 2)
    monkeypatch.setenv("PYTHONHASHSEED", "0")
    assert "starting Ray" not in cli("sweep family=custom family._target_=plug.chain graphs=200 store=s").err


class Simulated:
    """An auto executor whose tasks are their own seconds, and whose Ray is ready when the test says so."""

    def __init__(self, monkeypatch, cores, failure=None):
        self.now, self.places, self.starts = 0.0, [], 0
        self.ready = threading.Event()
        self.failure = failure
        monkeypatch.setattr(auto, "working_clock", lambda: self.now)
        self.executor = auto.AutoExecutor(lambda seconds: self._work("here", seconds), self._start_ray, cores)

    def run(self, *tasks):
        for task in tasks:
            assert self.executor.has_room()
            self.executor.submit(task)
            assert self.executor.collect() == [(task, "done")]

    def _work(self, place, seconds):
        self.now += seconds
        self.places.append(place)
        return "done"

    def _start_ray(self):
        self.starts += 1
        ray = InProcess(lambda seconds: self._work("ray", seconds))
        ray.wait_for_workers = self._wait
        return ray

    def _wait(self):
        assert self.ready.wait(60)
        if self.failure:
            raise self.failure


@pytest.mark.parametrize(
    ("cores", "worked", "forecast", "tasks_at_once", "starts"),
    [
        (2, 1, 60, 100, 1),
        (2, 1, 8, 100, 0),
        (64, 1, 9, 100, 1),
        (1, 100, 1e6, 100, 0),
        (64, 100, 1e6, 1, 0),  # one chain of a search
        (2, 0.01, 1e6, 100, 0),  # the forecast rests on next to nothing
        (2, 20, 0, 100, 1),  # many short jobs, or a proof's last size
    ],
)
def test_ray_starts_only_if_it_pays(monkeypatch, cores, worked, forecast, tasks_at_once, starts):
    simulated = Simulated(monkeypatch, cores)
    simulated.ready.set()
    simulated.executor.expect(forecast, tasks_at_once)
    simulated.run(worked, 0, 0)
    assert simulated.starts == starts


def test_work_goes_on_while_ray_starts_but_a_long_task_waits_for_it(monkeypatch):
    simulated = Simulated(monkeypatch, cores=2)
    simulated.executor.expect(1000, 100)
    simulated.run(1, 1, 1, 30)
    threading.Timer(0.1, simulated.ready.set).start()
    simulated.run(30)
    assert simulated.places == ["here"] * 4 + ["ray"]


def test_a_ray_that_cannot_start_is_reported_and_the_work_goes_on(monkeypatch, capsys):
    simulated = Simulated(monkeypatch, cores=2, failure=WorkError("Ray could not start: no room."))
    simulated.ready.set()
    simulated.run(30, 30, 30)
    assert (simulated.places, simulated.starts) == (["here"] * 3, 1)
    assert "warning: staying in this process. Ray could not start: no room." in capsys.readouterr().err


def test_a_cluster_named_in_the_environment_is_not_passed_over(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "http://127.0.0.1:8265")
    assert "RAY_ADDRESS is" in cli("sweep graphs=1 store=s", code=2).err


def test_the_time_left_leaves_out_start_up_and_compilation(monkeypatch, capsys):
    now = 0
    monkeypatch.setattr(console.time, "monotonic", lambda: now)
    with console.Progress(10_001, "rows") as progress:
        for now, done in (10, 1), (20, 1001), (100, 1002), (110, 2002):
            if now == 100:
                progress.measure_afresh()
            progress.show(done)
    assert capsys.readouterr().err.splitlines()[1:] == [
        "  0%  1 rows",
        " 10%  1,001 rows  100/s  0:01:30 left",
        " 10%  1,002 rows",
        " 20%  2,002 rows  100/s  0:01:20 left",
    ]


def test_the_closing_lines_count_each_slow_graph_once():
    Path("plug.py").write_text(
        "import biasplan\n"
        "def chain(seed):\n"
        "    first, second = (1e-300, 1e300) if seed % 2 else (1, 2)\n"
        "    return biasplan.TaskGraph.from_edges([(0, 1, first), (1, 2, second)])"
    )
    done = sweep("s", "family=custom family._target_=plug.chain graphs=12 reward_sets=true batch.graphs=5")
    slow = rows("s").query("optimal_cost > 3").graph_id.nunique()
    assert 1 < slow < 12
    assert f"note: {slow} graphs had numbers beyond the widest compiled integers" in done.err


@pytest.mark.faults
@two_cores
def test_a_long_sweep_moves_to_ray_without_losing_or_repeating_a_graph(tmp_path):
    Path("plug.py").write_text(SLOW_HERE)
    line = "family=custom family._target_=plug.chain graphs=3000"
    command = Launched(f"sweep {SMALL_GRID} {line} store=s", env={"NOTES": f"{tmp_path}/notes", "PYTHONHASHSEED": "0"})
    assert re.search("working in this process.*starting Ray.*Ray has taken over", command.finish().err, re.DOTALL)
    command.assert_nothing_left()
    drawn = [note.split() for note in Path("notes").read_text().splitlines()]
    first_seed = drawn[0][0]  # every process draws graph 0, to check the plug-in
    others = [(seed, place) for seed, place in drawn if seed != first_seed]
    assert len(others) == len(dict(others)) == 2999
    assert {place for _, place in others} == {"here", "ray"}
    sweep("local", line)
    assert_same_rows("s", "local")


@pytest.mark.faults
@two_cores
def test_an_interrupt_while_ray_starts_leaves_nothing_behind():
    command = Launched(f"sweep {SMALL_GRID} graphs=1e8 store=s")
    assert any("starting Ray" in line for line in command.stderr)
    wait_until(lambda: len(command.family()) > 3)
    command.send_signal(signal.SIGINT)
    command.finish(code=130, timeout=20)
    command.assert_nothing_left()
    cli("verify s --sample 5")


@pytest.mark.faults
@pytest.mark.parametrize("choice", ["executor=auto", pytest.param("ray.workers=1", marks=pytest.mark.slow)])
def test_compilation_is_announced_and_loading_is_not(tmp_path, choice):
    cold = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (Launched(f"sweep graphs=50 {choice} store={store}", env=cold).finish().err for store in "ab")
    assert "compiling kernels" in first
    assert "compiling" not in second
    assert ("starting Ray" in first) == (choice != "executor=auto")
