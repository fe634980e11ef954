"""A setting is a family with one value for each parameter and a seed. It determines graph number j for every j."""

import glob
import hashlib
import inspect
import json
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from biasplan.errors import InputError
from biasplan.exact import as_decimal
from biasplan.grids.grid import Grid
from biasplan.model.graph import TaskGraph, content_hash
from pipeline.compose.checks import Problems, local_path
from pipeline.console import say
from pipeline.plugins.functions import code_hash, find_function, modules_to_ship, takes_text
from pipeline.sweep.graph_sources import BuiltIn, Fixed, PlugIn
from pipeline.sweep.parameters import Frozen, combinations, recorded, told_apart, with_defaults
from pipeline.sweep.repeatability import GuardedPlugIn


@dataclass(frozen=True)
class Setting:
    id: str
    description: dict[str, Any]  # family, target, parameters, seed and version, as the store records them
    graph: Callable[[int], TaskGraph]
    modules: tuple[str, ...] = ()  # the user's own modules, which workers may not have


class Request(NamedTuple):
    """The first ``graphs`` graphs of a setting, on a grid."""

    setting: Setting
    graphs: int
    grid: Grid


def requests(family: Mapping[str, Any], seed: int, graphs: int, grid: Grid) -> list[Request]:
    """What one job asks for. Each setting has made a graph, so its parameters are valid."""
    given = dict(family)
    if "_target_" not in given:
        raise InputError("the family has no _target_. Set it to the function that makes a graph, as MODULE.FUNCTION.")
    target, given_name = str(given.pop("_target_")), given.pop("name", None)
    function = find_function(target)
    if isinstance(given_name, list | dict):
        raise InputError("family.name must be one name. For several, write -m family.name=A,B.")
    name = target.split(".")[-1] if given_name in (None, "") else str(given_name)
    home = getattr(function, "__module__", None) or ""
    every = combinations(given, function)
    found: list[Request] = []
    faults: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for parameters in every:
        description = {"family": name, "target": target, "parameters": parameters, "seed": None, "version": None}
        problems = Problems()
        with problems.noted():
            if home.startswith("biasplan.files"):
                found += [Request(setting, 1, grid) for setting in _files(function, description)]
            elif home == "biasplan.constructions":
                found += _constructions(function, description, grid)
            elif home == "biasplan.families":
                found.append(Request(_built_in(function, description | {"seed": seed}), graphs, grid))
            else:
                found.append(Request(_plug_in(function, description | {"seed": seed}), graphs, grid))
        for message in problems.messages:
            faults[message].append(parameters)
    messages = [f"family {name}{told_apart(faulty, every)}: {message}" for message, faulty in faults.items()]
    Problems(messages).refuse()
    return found


def _built_in(function: Callable[..., TaskGraph], description: dict[str, Any]) -> Setting:
    arguments, parameters = _checked_arguments(function, Frozen(description["parameters"]))
    recorded_as = description | {"parameters": parameters}
    stream = _hash(recorded_as)
    return Setting(stream[:16], recorded_as, BuiltIn(function, arguments, stream))


@lru_cache(maxsize=4096)
def _checked_arguments(function: Callable[..., TaskGraph], given: Frozen) -> tuple[dict[str, Any], dict[str, Any]]:
    """A family's arguments, and how they are recorded. All seeds share them, and the one graph that tries them."""

    def tried(parameters: dict[str, Any]) -> dict[str, Any]:
        arguments = with_defaults(function, parameters)
        BuiltIn(function, arguments, _hash(None))(0)
        return arguments

    problems = Problems()
    arguments = problems.checked(tried, given.values)
    if problems.messages:  # a family stops at its first faulty parameter, so try each one alone
        for name, value in given.values.items():
            alone = Problems()
            alone.checked(tried, {name: value})
            problems.add(*(message for message in alone.messages if message.startswith(f"{name} must")))
    problems.refuse()
    return arguments, recorded(arguments, exactly=True)


def _files(read: Callable[..., TaskGraph], description: dict[str, Any]) -> list[Setting]:
    from biasplan.files import read_graph_file

    options, signature = with_defaults(read, description["parameters"]), inspect.signature(read).parameters
    pattern = str(local_path(options.pop("path"), "family.path"))
    paths = [pattern] if Path(pattern).exists() else sorted(filter(_is_file, glob.glob(pattern, recursive=True)))
    if not paths:
        raise InputError(f"no file matches {pattern}. Check family.path.")
    chosen = {name: value for name, value in options.items() if value != signature[name].default}
    names = {name: str(value) for name, value in chosen.items() if value is not None and takes_text(signature[name])}
    settings, problems = [], Problems()
    for path in paths:
        with problems.noted():
            graph, summary, _ = read_graph_file(path, **options | names)
            say(summary)
            # The same file is the same graph from any working folder; an edited one is another graph.
            parameters = {"path": path} | recorded(chosen, exactly=True) | names
            recorded_as = description | {"parameters": parameters, "version": content_hash(graph)}
            settings.append(
                Setting(_hash(recorded_as | {"parameters": Path(path).name})[:16], recorded_as, Fixed(graph))
            )
    problems.refuse()
    return settings


def _constructions(build: Callable[..., Any], description: dict[str, Any], grid: Grid) -> list[Request]:
    """A construction's costs depend on (b, λ), so each point has a graph of its own, and a reward."""
    found, faults = [], defaultdict(list)
    for b, lam in product(grid.b, grid.lam):
        arguments = with_defaults(build, description["parameters"] | {"b": b, "lam": lam})
        try:
            instance = build(**arguments)
        except InputError as error:
            faults[str(error)].append(f"b={as_decimal(b)}, lam={as_decimal(lam)}")
            continue
        recorded_as = description | {
            "parameters": recorded(arguments, exactly=True),
            "version": content_hash(instance.graph),
        }
        rewards = (instance.reward,) if grid.relative else grid.rewards
        own_grid = replace(grid, b=(b,), lam=(lam,), rewards=rewards, relative=False)
        found.append(Request(Setting(_hash(recorded_as)[:16], recorded_as, Fixed(instance.graph)), 1, own_grid))
    if faults:
        reasons = []
        for reason, (first, *others) in faults.items():
            also = f" (Also at {'; '.join(others)}.)" if others else ""
            reasons.append(f"at the grid point {first}: {reason}{also}")
        raise InputError(f"{' And '.join(reasons)} (grid=constructions suits most of them.)")
    return found


def _plug_in(function: Callable[..., Any], description: dict[str, Any]) -> Setting:
    from hydra.utils import instantiate

    given = description["parameters"]
    description["parameters"] = recorded(given, exactly=False)
    try:
        arguments = {k: instantiate(v) if isinstance(v, dict) and "_target_" in v else v for k, v in given.items()}
        accepted = inspect.signature(function).parameters
        default_cost = None if "default_cost" in accepted else arguments.pop("default_cost", None)
        takes = {"rng", "seed"}.intersection(accepted)
        if fixed := takes.intersection(given):
            raise InputError(f"biasplan passes '{min(fixed)}' itself, anew for each graph. Set the top-level seed.")
        draw = PlugIn(partial(function, **arguments), takes, default_cost, _hash(description))
        first, again = content_hash(draw(0)), content_hash(draw(0))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{description['target']} raised {type(error).__name__}: {error}") from None
    if first != again:
        raise InputError(
            f"{description['target']} gave two graphs for one seed. Draw only from its rng or seed argument."
        )
    description["version"] = _hash([code_hash(function), first])
    guarded = GuardedPlugIn(**vars(draw), target=description["target"], first_graph=first)
    return Setting(_hash(description)[:16], description, guarded, modules_to_ship(function))


def _is_file(path: str) -> bool:
    return Path(path).is_file()


def _hash(description: object) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()
