"""As a guest in someone else's program, or in a shell's pipe."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import reference
from running import BIN, SMALL_GRID, Launched, assert_same_rows, rows, stored_rows, sweep

GLOBAL_DRAWS = """
import random, time
import biasplan, numpy as np

def chain():
    first = random.randint(1, 99)
    time.sleep(0.001)
    return biasplan.TaskGraph.from_edges([(0, 1, first), (1, 2, int(np.random.randint(1, 99)))])
"""
# Libraries add filters and handlers when they are imported, so those are loaded beforehand.
STATE = """
import gc, logging, os, random, signal, sys, threading, warnings
import hydra.utils, matplotlib.figure, numba, numpy as np, pandas, pyarrow.dataset, scipy.special
import pipeline
from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins
from hydra.core.singleton import Singleton
from omegaconf import OmegaConf
from omegaconf.basecontainer import BaseContainer

def state():
    loggers = [logging.root, *(x for x in logging.root.manager.loggerDict.values() if isinstance(x, logging.Logger))]
    return {
        "random": random.getstate(),
        "np.random": np.random.get_state()[1].tolist() + list(np.random.get_state()[2:]),
        "np settings": (np.geterr(), np.get_printoptions()),
        "path": list(sys.path),
        "importers": list(sys.meta_path),
        "environment": dict(os.environ),
        "folder": os.getcwd(),
        "signals": [signal.getsignal(number) for number in signal.valid_signals()],
        "hooks": (sys.excepthook, sys.unraisablehook, sys.stdout, sys.stderr, warnings.showwarning),
        "filters": list(warnings.filters),
        "logging": [(x.name, x.level, x.disabled, *x.handlers) for x in loggers if x.level or x.disabled or x.handlers],
        "hydra": (dict(Singleton._instances), repr(ConfigStore.instance().repo)),
        "resolvers": dict(BaseContainer._resolvers),
        "gc": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "limits": (sys.getrecursionlimit(), sys.get_int_max_str_digits()),
        "rc": dict(dict.items(matplotlib.rcParams)),
        "threads": threading.enumerate(),
    }

def calls(store):
    line = ["family=custom", "family._target_=plug.chain", "graphs=12", "grid.b=2", "grid.lam=1", f"store={store}"]
    line += ["+hydra.job.env_set.GUEST=1", "executor=local"]
    yield pipeline.run_sweep(line, config_dir=f"{store}-conf")
    try:
        pipeline.run_sweep([*line, "+family.unknown=1"])
    except ValueError:
        yield "a refused sweep"
    yield pipeline.load_graph(store, pipeline.load(store).graph_id[0])
    yield pipeline.summary(store)
    yield (tables := pipeline.analyse(store, filters={"agent": "naive"}))
    yield pipeline.figures({name: tables[name] for name in ("summary", "reward_curves")})
    yield pipeline.to_latex(tables["summary"])
    yield pipeline.report(store, filters={"agent": "optimal"})

os.mkdir("s-conf")
Plugins.instance()  # Hydra loads these at its first use
random.seed(1), np.random.seed(2), random.gauss(), np.random.normal()
signal.signal(signal.SIGTERM, lambda *_: None)
OmegaConf.register_new_resolver("now", lambda: "mine", replace=True)
before = state()
for place, _ in enumerate(calls("s")):
    print("changed:", place, [name for name, value in state().items() if value != before[name]])
"""
# Nothing is loaded beforehand, as the first calls may come from threads too.
THREADS = """
import sys, threading, warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
import pipeline

def use(store):
    start.wait()
    pipeline.run_sweep([*sys.argv[1:], f"store={store}"])
    start.wait()
    tables = pipeline.analyse(store, filters={"agent": "naive"})
    page = pipeline.report(store, filters={"agent": "optimal"})
    drawn = pipeline.figures({name: tables[name] for name in ("summary", "reward_curves")})
    texts = pipeline.load(store).to_csv(), pipeline.summary(store).to_csv(), pipeline.to_latex(tables["summary"])
    return texts, list(drawn), [path.read_bytes() for path in sorted(page.parent.glob("*.png"))]

def heckle():
    while not done.wait(0.002):
        warnings.warn("from another thread")

start, done = threading.Barrier(3, timeout=100), threading.Event()
warnings.filterwarnings("ignore", "from another thread")
threading.Thread(target=heckle, daemon=True).start()
with ThreadPoolExecutor(3) as threads:
    together = list(threads.map(use, "abc"))
done.set()
assert together[0][2] and together[0] == together[1] == together[2]
assert not any("from another thread" in Path(store, "report/index.html").read_text() for store in "abc")
"""


@pytest.fixture(autouse=True)
def _plug_in(monkeypatch):
    Path("plug.py").write_text(GLOBAL_DRAWS)
    monkeypatch.setenv("PYTHONHASHSEED", "0")


def python(script, line=""):
    Path("scripts").mkdir()
    Path("scripts/script.py").write_text(script)
    return Launched(f"scripts/script.py {line}", program=[sys.executable]).finish()


def test_the_process_is_left_as_it_was_found():
    changes = [line for line in python(STATE).out.splitlines() if line.startswith("changed:")]
    assert changes == [f"changed: {place} []" for place in range(8)]


def test_threads_get_the_answers_of_a_lone_caller():
    line = "family=custom family._target_=plug.chain graphs=30"
    python(THREADS, f"{line} {SMALL_GRID} executor=local")
    sweep("alone", line)
    for store in "abc":
        assert_same_rows(store, "alone")


@pytest.mark.parametrize("call", ["rng.integers(1, 9)", "rng.choice([1, 2], axis=0)", "rng.permuted([1, 2])[0]"])
def test_a_plug_in_that_expects_a_generator_is_told_a_remedy_that_works(call):
    graph = f"    return biasplan.TaskGraph.from_edges([(0, 1, int({call}))])\n"
    Path("modern.py").write_text(
        f"import biasplan, numpy as np\ndef refused(rng):\n{graph}"
        f"def mended(seed):\n    rng = np.random.default_rng(seed)\n{graph}"
    )
    assert "rng = np.random.default_rng(seed)" in sweep("s", "family=custom family._target_=modern.refused", code=2).err
    sweep("s", "family=custom family._target_=modern.mended")
    assert rows("s").optimal_cost.nunique() > 1


def without_reader(line, *streams):
    """The exit code of a command whose streams are pipes that nobody reads."""
    reading, writing = os.pipe()
    os.close(reading)
    command = Launched(line, **dict.fromkeys(streams, writing))
    os.close(writing)
    _, messages = command.communicate()
    assert "Broken pipe" not in (messages or "")
    return command.returncode


def test_a_reader_that_leaves_changes_neither_the_work_nor_its_exit_code():
    line = f"sweep -m graphs=6 {SMALL_GRID} executor=local"
    assert without_reader(f"{line} store=a,b", "stdout") == 0
    assert without_reader(f"{line} store=c", "stdout", "stderr") == 0
    assert [stored_rows(store) for store in "abc"] == [6 * 48] * 3
    assert without_reader(f"solve {reference.DATA / 'gym.csv'} --b 2 --lam 1 --reward 19", "stdout", "stderr") == 0
    assert without_reader("--help", "stdout") == 0
    assert without_reader("solve absent.csv --reward 19", "stdout", "stderr") == 2


@pytest.mark.parametrize("closed", [">&-", "2>&-"])
def test_a_stream_may_be_closed_from_the_start(closed):
    script = f'"$0" sweep graphs=6 {SMALL_GRID} executor=local store=s {closed}'
    done = subprocess.run(["sh", "-c", script, BIN / "biasplan"], capture_output=True, text=True)
    assert (done.returncode, stored_rows("s")) == (0, 6 * 48)
    assert "computing" not in done.stdout
