"""Runs a job in new processes with other hash seeds, in which a set of strings has another order."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from pipeline.plugins import pickling

T = TypeVar("T")

_PATIENCE_SECONDS = 60
_CHILD = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); import {__name__} as m; m.print_answers()"
_ANSWER = "biasplan answers "


def answers_under(hash_seeds: Iterable[int], job: Callable[[], Iterable[T]]) -> list[T]:
    """All that the job yields in those processes, as far as it can be loaded there, and until it fails or hangs."""
    try:
        question = pickle.dumps(sys.path) + pickling.dumps(job)
    except Exception:  # it holds an open file, say
        return []
    with ThreadPoolExecutor(2) as threads:
        outputs = list(threads.map(partial(_output, question), hash_seeds))
    lines = b"\n".join(outputs).decode(errors="replace").splitlines()  # among them whatever the user's code prints
    return [pickle.loads(bytes.fromhex(line.removeprefix(_ANSWER))) for line in lines if line.startswith(_ANSWER)]


def print_answers() -> None:
    """In the new process."""
    for answer in pickle.load(sys.stdin.buffer)():
        print(f"\n{_ANSWER}{pickle.dumps(answer).hex()}", flush=True)


def _output(question: bytes, hash_seed: int) -> bytes:
    environment = os.environ | {"PYTHONHASHSEED": str(hash_seed), "PYTHONDONTWRITEBYTECODE": "1"}
    words = [sys.executable, "-P", "-c", _CHILD]
    try:
        done = subprocess.run(words, input=question, env=environment, capture_output=True, timeout=_PATIENCE_SECONDS)
    except subprocess.TimeoutExpired as error:
        return (error.stdout or b"").rpartition(b"\n")[0]  # the last line may be cut
    return done.stdout
