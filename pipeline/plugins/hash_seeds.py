"""Calls a function in new processes with other hash seeds, in which a set of strings has another order."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from functools import partial

from pipeline.plugins import pickling

_PATIENCE_SECONDS = 60
_CHILD = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); import {__name__} as m; m.answer()"
_ANSWER = b"\nbiasplan answers\n"


def results_under(hash_seeds: Iterable[int], job: Callable[[], object]) -> list[object]:
    """Of the processes in which the job could be loaded and finished."""
    try:
        question = pickle.dumps(sys.path) + pickling.dumps(job)
    except Exception:  # it holds an open file, say
        return []
    with ThreadPoolExecutor(2) as threads:
        outputs = list(threads.map(partial(_output, question), hash_seeds))
    return [pickle.loads(output.rpartition(_ANSWER)[2]) for output in outputs if _ANSWER in output]


def answer() -> None:
    """In the new process."""
    with redirect_stdout(sys.stderr):
        result = pickle.load(sys.stdin.buffer)()
    sys.stdout.buffer.write(_ANSWER + pickle.dumps(result))


def _output(question: bytes, hash_seed: int) -> bytes:
    environment = os.environ | {"PYTHONHASHSEED": str(hash_seed), "PYTHONDONTWRITEBYTECODE": "1"}
    words = [sys.executable, "-P", "-c", _CHILD]
    try:
        done = subprocess.run(words, input=question, env=environment, capture_output=True, timeout=_PATIENCE_SECONDS)
    except subprocess.TimeoutExpired:
        return b""
    return done.stdout
