"""Runs the real command, in this process or in its own, and reads what it leaves with plain pandas."""

import contextlib
import io
import os
import random
import shlex
import shutil
import signal
import subprocess
import sys
import time
import uuid
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil
import pytest

from pipeline.cli import main

BIN = Path(sys.executable).parent
KEY = ["graph_id", "ties", "agent", "b", "lam", "reward", "reward_ratio"]
SMALL_GRID = "'grid.b=[1.5,2]' 'grid.lam=[0,1/2]' 'grid.reward_ratio=[1.25,2]'"

# For each n on its input, runs the command in a child that dies at its n-th change to the store.
DYING = """
import os, sys
from pipeline.cli import main
def watch(event, arguments):
    global left
    changes = event in ("os.rename", "os.remove", "os.mkdir") or (event == "open" and "w" in str(arguments[1]))
    if changes and "crashing" in str(arguments[0]):
        left -= 1
        if left == 0:
            os._exit(9)
import contextlib
from pipeline.store import outbox
if "DELIVER" in os.environ:  # even a few rows go through the inbox
    outbox._LARGE_ROWS = 1
with contextlib.redirect_stdout(sys.stderr):
    main([word.replace("crashing", "warm") for word in sys.argv[1:]])
for line in sys.stdin:
    if os.fork() == 0:
        left = int(line)
        sys.addaudithook(watch)
        sys.stdout = sys.stderr
        os._exit(main(sys.argv[1:]))
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


class Done(NamedTuple):
    code: int
    out: str
    err: str


def cli(line, *words, code=0):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            returned = main([*shlex.split(line), *map(str, words)])
        except SystemExit as exit_:
            returned = exit_.code
    assert returned == code, err.getvalue() + out.getvalue()
    return Done(returned, out.getvalue(), err.getvalue())


def sweep(store, overrides="", code=0):
    return cli(f"sweep executor=local graphs=6 {SMALL_GRID} {overrides}", f"store='{store}'", code=code)


def rows(store, table="results"):
    frame = pd.read_parquet(Path(store) / table)
    return frame.sort_values([key for key in KEY if key in frame], ignore_index=True)


def assert_same_rows(one, other, table="results"):
    pd.testing.assert_frame_equal(rows(one, table), rows(other, table), check_exact=True)


def file_states(folder):
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in Path(folder).rglob("*") if path.is_file()}


class Launched(subprocess.Popen):
    """A command in a process of its own. It and all its descendants carry a mark in their environment."""

    def __init__(self, line, *, program=(BIN / "biasplan",), env=None, **options):
        self.mark = uuid.uuid4().hex
        environment = os.environ | {"BIASPLAN_TEST_MARK": self.mark, "SPT_NOENV": "1"} | (env or {})
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        super().__init__([*program, *shlex.split(line)], env=environment, start_new_session=True, **pipes | options)

    def finish(self, code=0, timeout=240):
        try:
            out, err = self.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            self.kill_all()
            raise
        assert self.returncode == code, err + out
        assert "Traceback" not in err, err
        return Done(self.returncode, out, err)

    def family(self):
        found = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error, OSError):
                ours = os.getsid(process.pid) == self.pid or process.environ().get("BIASPLAN_TEST_MARK") == self.mark
                found += [process] * (ours and process.status() != psutil.STATUS_ZOMBIE)
        return found

    def network_ends(self):
        for process in self.family():
            with contextlib.suppress(psutil.NoSuchProcess):
                yield from (end for link in process.net_connections() for end in (link.laddr, link.raddr) if end)

    def kill_all(self):
        for process in self.family():
            with contextlib.suppress(psutil.Error):
                process.kill()

    def assert_nothing_left(self):
        try:
            wait_until(lambda: not self.family(), 30, lambda: [process.cmdline()[:3] for process in self.family()])
        finally:
            self.kill_all()


def wait_until(condition, seconds=120, describe=lambda: "timed out"):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, describe()
        time.sleep(0.05)


def stored_rows(store):
    results = Path(store) / "results"
    return len(pd.read_parquet(results, columns=["b"])) if any(results.glob("*.parquet")) else 0


def crashes(line, start=None):
    """Kills the command at its first change to the disk, then its second, and so on, yielding after each.

    The line ends where the store's name belongs, which is "crashing". Each time, that begins as a copy of ``start``.
    """
    server = Launched(line + " " * (line[-1] != "=") + "crashing", program=[sys.executable, "-c", DYING], stdin=-1)
    for moment in range(1, 100):
        shutil.rmtree("crashing", ignore_errors=True)
        if start:
            shutil.copytree(start, "crashing")
        print(moment, file=server.stdin, flush=True)
        if int(server.stdout.readline()) == 0:
            break
        yield
    server.finish()
    assert 8 < moment < 99


def _row_hashes(store):
    if not stored_rows(store):
        return pd.Index([])
    return pd.Index(pd.util.hash_pandas_object(pd.read_parquet(Path(store) / "results"), index=False))


def kill_campaign(folder, executor, *, kills, graphs=400_000):
    """SIGKILL a sweep at random moments and resume it. Counts the stores used, and kills that hit a partial one.

    The first rows are committed after two seconds, so the graphs must take several times that on a fast machine.
    """
    line, rng = f"sweep graphs={graphs} {SMALL_GRID} grid.agents=doubly_naive batch.seconds=0.05", random.Random(kills)
    Launched(f"{line} executor=local store={folder}/reference").finish()
    right, stores, partial, before = _row_hashes(folder / "reference"), 1, 0, pd.Index([])
    while kills:
        store = folder / str(stores)
        command = Launched(f"{line} executor={executor} store={store}", env={"TMPDIR": str(folder)})
        if rng.random() < 0.7:  # most kills fall while rows are being committed, the others during start-up
            wait_until(lambda: stored_rows(store) > len(before) or command.poll() is not None)  # noqa: B023
            time.sleep(rng.uniform(0, 2.5))
        else:
            time.sleep(rng.uniform(0, 5 if executor == "ray" else 1.5))
        command.send_signal(signal.SIGKILL)
        killed = command.wait() == -signal.SIGKILL
        command.assert_nothing_left()
        command.communicate()
        now = _row_hashes(store)
        assert now.is_unique, "a row was doubled"
        assert before.isin(now).all(), "a committed row was lost"
        assert now.isin(right).all(), "a row is wrong"
        kills, partial, before = kills - killed, partial + (killed and 0 < len(now) < len(right)), now
        if not kills or len(now) == len(right):
            Launched(f"{line} executor={executor} store={store}").finish()
            assert _row_hashes(store).sort_values().equals(right.sort_values())
            cli("verify --sample 20", store)
            stores, before = stores + bool(kills), pd.Index([])
    return stores, partial


def typeset(package, fragments):
    """The text that pdflatex prints for these files, with just that package loaded."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("needs pdflatex and pdftotext")
    body = "".join(f"\\input{{{path.resolve()}}}\\clearpage\n" for path in fragments)
    page = "\\pdfpagewidth=60cm\\pdfpageheight=40cm"
    Path("typeset.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{{package}}}{page}\\begin{{document}}\n{body}\\end{{document}}"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "typeset"], capture_output=True)
    assert done.returncode == 0, done.stdout[-1500:]
    return subprocess.check_output(["pdftotext", "typeset.pdf", "-"], text=True)
