"""Checks on the shape of a config."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from biasplan.errors import InputError, one_of
from biasplan.exact import whole
from biasplan.grids.grid import Grid, exact_range, make_grid
from pipeline.executors import ExecutorOptions
from pipeline.store.paths import store_path

T = TypeVar("T")


class _SeveralError(InputError):
    def __init__(self, messages: list[str]) -> None:
        super().__init__("\n  ".join([f"the config has {len(messages)} faults:", *messages]))
        self.messages = messages

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)


class Problems:
    """Gathers the faults of a config, so that one error names them all."""

    def __init__(self, messages: Iterable[str] = ()) -> None:
        self.messages = dict.fromkeys(messages)

    def add(self, *messages: str) -> None:
        self.messages |= dict.fromkeys(messages)

    @contextmanager
    def noted(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(*error.messages if isinstance(error, _SeveralError) else [str(error)])

    def checked(self, check: Callable[..., T], *arguments: Any, **options: Any) -> T:
        """The result of a check. If that fails, the result is void, and ``refuse`` must come before any use of it."""
        with self.noted():
            return check(*arguments, **options)
        return None

    def refuse(self) -> None:
        if self.messages:
            raise _SeveralError(list(self.messages)) if len(self.messages) > 1 else InputError(*self.messages)


def section(node: Any, name: str, keys: Collection[str], *, optional: Collection[str] = ()) -> dict[str, Any]:
    """``node``, if it is a mapping with just these keys. A key that nothing reads is a mistake, so it is refused."""
    if not isinstance(node, dict):
        raise InputError(f"{name} must have the keys {', '.join(keys)}, not the value {node!r}.")
    problems = Problems()
    for key in node:
        if key == "experiment":
            problems.add("an experiment's file must open with the line '# @package _global_'.")
        elif (parts := str(key).partition("."))[0] in keys and parts[2]:
            problems.add(f"YAML takes {key} for one key. Write '{parts[0]}:', and indent '{parts[2]}:' below it.")
        elif key not in keys:
            problems.checked(one_of, f"key in {name}", key, keys)
    if absent := [f"'{key}'" for key in keys if key not in node and key not in optional]:
        lacks = f"the key {absent[0]}. Add it" if len(absent) == 1 else f"the keys {', '.join(absent)}. Add them"
        problems.add(f"{name} lacks {lacks}, or build on the default config from a file with another name.")
    problems.refuse()
    return node


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return value


def local_path(value: Any, name: str) -> Path:
    """A path on this machine, with ~ expanded."""
    if value in (None, "") or isinstance(value, list | dict):
        raise InputError(f"{name} must be one path, not {value!r}.")
    if (variable := re.match(r"\$([A-Za-z_]\w*)(?=/|$)", str(value))) and not os.path.exists(variable[0]):
        raise InputError(
            f"{name} opens with {variable[0]}, which only a shell expands. Write ${{oc.env:{variable[1]}}}."
        )
    try:
        os.fsencode(str(value))
        return store_path(str(value))
    except UnicodeError:
        raise InputError(f"{name} has letters that this locale cannot put in a path. Set LANG=C.UTF-8.") from None
    except InputError:
        raise InputError(f"{name} is the address {value}, but must be a path. Use a local or mounted one.") from None


def lasting_path(value: Any, name: str) -> Path:
    """A path for results. A job that Ray runs works in a folder that Ray deletes, or that goes with its container."""
    path = local_path(value, name)
    is_relative_in_a_job = "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ and not path.is_absolute()
    if is_relative_in_a_job or re.search("/session_[^/]*/runtime_resources/", str(path.resolve())):
        raise InputError(
            f"{name} is {path}, which in a Ray job lies in a folder that Ray may delete. "
            "Give an absolute path on a disk that lasts."
        )
    return path


def executor_options(config: dict[str, Any]) -> ExecutorOptions:
    ray = section(config["ray"], "ray", ("address", "workers", "wait_seconds"))
    return ExecutorOptions.checked(config["executor"], **ray)


def is_range(value: Any) -> bool:
    return isinstance(value, dict) and "start" in value and "stop" in value


def checked_grid(**axes: Any) -> Grid:
    """``make_grid``, which stops at its first fault, with every faulty value named."""
    problems = Problems()
    grid = problems.checked(make_grid, **axes)
    if problems.messages:
        for name, values in axes.items():
            harmless = {"b": 1, "lam": 0} | ({} if name.startswith("reward") else {"reward": 0})
            for value in values if isinstance(values, list) and values else [values]:
                if value is not None or not name.startswith("reward"):
                    problems.checked(make_grid, **harmless | {name: value})
    problems.refuse()
    return grid


def seeds(value: Any) -> list[int]:
    """One seed, or a list or range of them."""
    values: list[Any] = []
    for entry in value if isinstance(value, list) else [value]:
        values += exact_range("seed", entry) if is_range(entry) else [entry]
    if not values:
        raise InputError("seed has no values. Give at least one.")
    return list(dict.fromkeys(whole(seed, "seed") for seed in values))
