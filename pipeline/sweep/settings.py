"""A setting is a family with one value for each parameter and a seed. It determines graph number j for every j."""

import glob
import hashlib
import inspect
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from biasplan.errors import InputError, one_of
from biasplan.exact import as_decimal, as_text, exact
from biasplan.families.costs import Costs
from biasplan.grids.grid import Grid, exact_range
from biasplan.model.graph import TaskGraph, content_hash
from pipeline.plugins import code_hash, find_function, own_modules
from pipeline.sweep.sources import BuiltIn, Fixed, PlugIn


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


def requests(family: Mapping[str, Any], seed: int, graphs: int, grid: Grid) -> Iterator[Request]:
    """What one job asks for. Each setting has made a graph by the time it is returned, so its parameters are valid."""
    given = dict(family)
    if "_target_" not in given:
        raise InputError("the family has no _target_. Set it to the function that makes a graph, as MODULE.FUNCTION.")
    target = str(given.pop("_target_"))
    function = find_function(target)
    name = str(given.pop("name", None) or target.split(".")[-1])
    home = getattr(function, "__module__", None) or ""
    for parameters in _combinations("family", _kept_whole(given, function) if home.startswith("biasplan.") else given):
        about = {"family": name, "target": target, "parameters": parameters, "seed": None, "version": None}
        try:
            if home.startswith("biasplan.files"):
                yield from (Request(setting, 1, grid) for setting in _files(function, about))
            elif home == "biasplan.constructions":
                yield from _constructions(function, about, grid)
            elif home == "biasplan.families":
                yield Request(_built_in(function, about | {"seed": seed}), graphs, grid)
            else:
                yield Request(_plug_in(function, about | {"seed": seed}), graphs, grid)
        except InputError as error:
            raise InputError(f"family {name}: {error}") from None


def _built_in(function: Callable[..., TaskGraph], about: dict[str, Any]) -> Setting:
    arguments = _with_defaults(function, about["parameters"])
    about["parameters"] = _recorded(arguments, exactly=True)
    setting = Setting(_hash(about)[:16], about, BuiltIn(function, arguments, _hash(about)))
    setting.graph(0)
    return setting


def _files(read: Callable[..., TaskGraph], about: dict[str, Any]) -> Iterator[Setting]:
    options = _with_defaults(read, about["parameters"])
    pattern = str(Path(str(options.pop("path"))).expanduser())
    paths = [pattern] if Path(pattern).exists() else sorted(filter(_is_file, glob.glob(pattern, recursive=True)))
    if not paths:
        raise InputError(f"no file matches {pattern}. Check family.path.")
    for path in paths:
        graph = read(path, **options)
        # The same file is the same graph from any working folder; an edited one is another graph.
        known = about | {"parameters": {"path": path}, "version": content_hash(graph)}
        yield Setting(_hash(known | {"parameters": Path(path).name})[:16], known, Fixed(graph))


def _constructions(build: Callable[..., Any], about: dict[str, Any], grid: Grid) -> Iterator[Request]:
    """A construction's costs depend on (b, λ), so each point has a graph of its own, and a reward."""
    for b, lam in product(grid.b, grid.lam):
        arguments = _with_defaults(build, about["parameters"] | {"b": b, "lam": lam})
        try:
            instance = build(**arguments)
        except InputError as error:
            point = f"b={as_decimal(b)}, lam={as_decimal(lam)}"
            raise InputError(f"at the grid point {point}: {error} (grid=constructions suits most of them.)") from None
        known = about | {"parameters": _recorded(arguments, exactly=True), "version": content_hash(instance.graph)}
        rewards = (instance.reward,) if grid.relative else grid.rewards
        own_grid = replace(grid, b=(b,), lam=(lam,), rewards=rewards, relative=False)
        yield Request(Setting(_hash(known)[:16], known, Fixed(instance.graph)), 1, own_grid)


def _plug_in(function: Callable[..., Any], about: dict[str, Any]) -> Setting:
    from hydra.utils import instantiate

    given = about["parameters"]
    about["parameters"] = _recorded(given, exactly=False)
    try:
        arguments = {k: instantiate(v) if isinstance(v, dict) and "_target_" in v else v for k, v in given.items()}
        accepted = inspect.signature(function).parameters
        default_cost = None if "default_cost" in accepted else arguments.pop("default_cost", None)
        takes = {"rng", "seed"}.intersection(accepted)
        if fixed := takes.intersection(given):
            raise InputError(f"biasplan passes '{min(fixed)}' itself, anew for each graph. Set the top-level seed.")
        draw = PlugIn(partial(function, **arguments), takes, default_cost, _hash(about))
        first, again = content_hash(draw(0)), content_hash(draw(0))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{about['target']} raised {type(error).__name__}: {error}") from None
    if first != again:
        raise InputError(f"{about['target']} gave two graphs for one seed. Draw only from its rng or seed argument.")
    about["version"] = _hash([code_hash(function), first])
    return Setting(_hash(about)[:16], about, draw, tuple(module.__name__ for module in own_modules(function)))


def _is_file(path: str) -> bool:
    return Path(path).is_file()


def _combinations(name: str, value: Any) -> list[Any]:
    """Every way to take one value from each list or range in a tree of parameters."""
    if isinstance(value, dict) and "start" in value and "stop" in value:
        value = [int(x) if x.denominator == 1 else x for x in exact_range(name, value)]
    if isinstance(value, dict):
        choices = [_combinations(f"{name}.{key}", inner) for key, inner in value.items()]
        return [dict(zip(value, chosen, strict=True)) for chosen in product(*choices)]
    if value == []:
        raise InputError(f"{name} has no values. Give at least one.")
    entries = value if isinstance(value, list) else [value]
    return [x for entry in entries for x in (_combinations(name, entry) if isinstance(entry, dict) else [entry])]


def _kept_whole(given: dict[str, Any], function: Callable[..., Any]) -> dict[str, Any]:
    """A flat list is one value, not several, for a parameter that is a sequence by nature."""
    parameters = inspect.signature(function).parameters
    sequences = {name for name, parameter in parameters.items() if isinstance(parameter.default, tuple)}
    flat = {key for key in sequences & set(given) if isinstance(given[key], list) and list not in map(type, given[key])}
    return given | {key: [given[key]] for key in flat}


def _with_defaults(function: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, Any]:
    arguments = {name: p.default for name, p in inspect.signature(function).parameters.items() if name != "rng"}
    for name, value in given.items():
        default = arguments[one_of("parameter", name, arguments)]
        if isinstance(default, Costs):
            if not isinstance(value, dict):
                raise InputError(f"{name} has several keys. Write family.{name}.kind={value}.")
            value = replace(default, **{one_of(f"key of {name}", key, asdict(default)): x for key, x in value.items()})
        arguments[name] = value
    if absent := [name for name, value in arguments.items() if value is inspect.Parameter.empty]:
        raise InputError(f"family.{absent[0]} needs a value.")
    return arguments


def _recorded(arguments: Mapping[str, Any], *, exactly: bool) -> dict[str, Any]:
    """Flat, JSON-ready parameters. ``exactly`` gives each number one spelling, so that 0.5 and 1/2 are one setting."""
    flat: dict[str, Any] = {}
    for name, value in arguments.items():
        if isinstance(value, Costs | dict):
            inner = _recorded(asdict(value) if isinstance(value, Costs) else value, exactly=exactly)
            flat |= {f"{name}_{key}": x for key, x in inner.items()}
        elif isinstance(value, list | tuple):
            flat[name] = f"[{','.join(_spelt(x) if exactly else repr(x) for x in value)}]"
        else:
            plain = value is None or isinstance(value, bool) or (not exactly and isinstance(value, int | float | str))
            flat[name] = value if plain else _spelt(value)
    return flat


def _spelt(value: object) -> str:
    try:
        return as_text(exact(value))
    except InputError:
        return str(value)


def _hash(description: object) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()
