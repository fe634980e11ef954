"""Each script runs in a fresh interpreter, where the threads also race to import, and a crash is only a failure."""

import subprocess
import sys

OPENING = """
import gc, random, signal, sys, warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
import biasplan

def in_threads(work, items):
    sys.setswitchinterval(1e-4)
    with ThreadPoolExecutor(4) as threads:
        return list(threads.map(work, items))

def state():
    return random.getstate(), sys.getrecursionlimit(), signal.getsignal(signal.SIGINT), list(warnings.filters)
"""


def run(script):
    done = subprocess.run([sys.executable, "-c", OPENING + script], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr[-2000:]


def test_designs_that_reach_z3_agree_with_those_made_in_turn():
    run("""
from biasplan.task_design import repairs
repairs._MOST_EFFORT = 0  # so that every question goes to z3

def work(weeks):
    graph = biasplan.constructions.overpaying_chain(n=weeks).graph
    plan = biasplan.design(graph, "aware:1/2", b=2, reward=20, through=[(f"v{weeks}", "t")], ties="eager")
    gc.collect(1)  # which frees other threads' terms too
    return plan

sizes = [3, 4, 5, 6] * 4
together, before = in_threads(work, sizes), state()
assert together == [work(weeks) for weeks in sizes]
assert all(plan.optimal and plan.deleted for plan in together)
assert state() == before
assert sys.modules["z3"].z3._main_ctx is None, "the calling program's context was used"
""")


def test_pictures_are_the_same_from_threads_and_leave_the_settings_alone():
    run("""
def work(job):
    number, kind = job
    graph, b, lam, reward = biasplan.constructions.tight_fan(n=2 + number % 3)
    outcome = biasplan.solve(graph, "doubly_naive", b=b, lam=lam, reward=reward)
    if kind == "notebook":
        return graph._repr_svg_(), outcome._repr_html_(), biasplan.draw(graph)._repr_png_()
    if kind == "regions":
        return biasplan.bias_regions(graph, "doubly_sophisticated", reward=reward)
    biasplan.draw(graph, {"doubly_naive": outcome}, path := Path(f"{number}.{kind}"))
    return path.read_bytes()

jobs = list(enumerate(["svg", "notebook", "pdf", "png", "regions"] * 4))
together, before = in_threads(work, jobs), state()
import matplotlib
assert matplotlib.rcParams["svg.fonttype"] == matplotlib.rcParamsOrig["svg.fonttype"] == "path"
settings = matplotlib.rcParams.copy()
assert together == in_threads(work, jobs) == [work(job) for job in jobs]
assert state() == before and matplotlib.rcParams.copy() == settings
""")


def test_threads_share_the_kernels_from_their_first_use():
    run("""
from biasplan.families import Costs, layered

def work(seed):
    graph = layered(seed, layers=5, costs=Costs("lognormal", resolution=seed % 2))
    frame = biasplan.solve_grid(graph, b=[1.5, 2], lam=[0, 0.5], reward_ratio=[1.5, 2])
    outcome = biasplan.solve(graph, "doubly_sophisticated", b=2, lam=0.5, reward=200)
    return frame.to_csv(), outcome, biasplan.completing_rewards(graph, "naive", b=2)

assert in_threads(work, range(16)) == [work(seed) for seed in range(16)]
""")
