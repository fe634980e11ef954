"""A family's parameters: the combinations that a config asks for, and how a store records them."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from functools import lru_cache
from itertools import product
from typing import Any

from biasplan.errors import InputError, one_of
from biasplan.exact import as_text, exact
from biasplan.families.costs import Costs
from biasplan.grids.grid import exact_range
from pipeline.compose.checks import Problems, is_range


class Frozen:
    """Parameters as a key of a cache. They are equal if they are written alike, so 1 is not True."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.values, self._text = values, repr(values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frozen) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)


def combinations(given: dict[str, Any], function: Callable[..., Any]) -> list[dict[str, Any]]:
    """Every way to take one value from each list or range. The parameters named in ``paired`` go in step."""
    accepted = _parameters(function)
    if (getattr(function, "__module__", None) or "").startswith("biasplan."):
        given = _kept_whole(given, accepted)
    if "paired" in accepted or not isinstance(names := given.get("paired"), list):
        return _expanded("family", given)
    given = {name: value for name, value in given.items() if name != "paired"}
    places = _places(given)
    axes = {name: _expanded(f"family.{name}", places[one_of("parameter to pair", name, places)]) for name in names}
    if len({len(values) for values in axes.values()}) > 1:
        counts = " and ".join(f"{name} has {len(values)}" for name, values in axes.items())
        raise InputError(f"paired parameters need equally many values, but {counts}.")
    steps = [dict(zip(axes, values, strict=True)) for values in zip(*axes.values(), strict=True)] or [{}]
    return [chosen for step in steps for chosen in _expanded("family", _narrowed(given, step))]


def told_apart(some: list[dict[str, Any]], every: list[dict[str, Any]]) -> str:
    """Some of a family's combinations in words, by the parameters that vary. Nothing if they are all of them."""
    if len(some) == len(every):
        return ""
    flat = [recorded(one, exactly=False) for one in every]
    varying = {name for one in flat for name in one if any(other.get(name) != one[name] for other in flat)}
    shown = (recorded(one, exactly=False).items() for one in some)
    return " with " + "; ".join(" ".join(f"{name}={x}" for name, x in one if name in varying) for one in shown)


def with_defaults(function: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, Any]:
    arguments = {name: p.default for name, p in _parameters(function).items() if name != "rng"}
    problems = Problems()
    for name, value in given.items():
        with problems.noted():
            default = arguments[one_of("parameter", name, arguments)]
            arguments[name] = _costs(name, value, default) if isinstance(default, Costs) else value
    problems.add(*(f"family.{name} needs a value." for name, x in arguments.items() if x is inspect.Parameter.empty))
    problems.refuse()
    return arguments


def recorded(arguments: Mapping[str, Any], *, exactly: bool) -> dict[str, Any]:
    """Flat, JSON-ready parameters. ``exactly`` gives each number one spelling, so that 0.5 and 1/2 are one setting."""
    flat: dict[str, Any] = {}
    for name, value in arguments.items():
        if isinstance(value, Costs | dict):
            inner = recorded(_recorded_keys(value) if isinstance(value, Costs) else value, exactly=exactly)
            flat |= {f"{name}_{key}": x for key, x in inner.items()}
        elif isinstance(value, list | tuple):
            flat[name] = f"[{','.join(_spelt(x) if exactly else repr(x) for x in value)}]"
        else:
            plain = value is None or isinstance(value, bool) or (not exactly and isinstance(value, int | float | str))
            flat[name] = value if plain else _spelt(value)
    return flat


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except ValueError:  # some compiled functions have none; calling it will say what is wrong
        return {}


def _expanded(name: str, value: Any) -> list[Any]:
    if is_range(value):
        value = [int(x) if x.denominator == 1 else x for x in exact_range(name, value)]
    if isinstance(value, dict):
        choices = [_expanded(f"{name}.{key}", inner) for key, inner in value.items()]
        return [dict(zip(value, chosen, strict=True)) for chosen in product(*choices)]
    if value == []:
        raise InputError(f"{name} has no values. Give at least one.")
    entries = value if isinstance(value, list) else [value]
    return [x for entry in entries for x in (_expanded(name, entry) if isinstance(entry, dict) else [entry])]


def _places(tree: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Each parameter by its dotted name, nested ones too."""
    places = {}
    for name, value in tree.items():
        places[f"{prefix}{name}"] = value
        if isinstance(value, dict) and not is_range(value):
            places |= _places(value, f"{prefix}{name}.")
    return places


def _narrowed(tree: Any, step: dict[str, Any], name: str = "") -> Any:
    """The tree with each paired parameter as a list of one value."""
    if name in step:
        return [step[name]]
    if not isinstance(tree, dict):
        return tree
    return {key: _narrowed(value, step, f"{name}.{key}" if name else key) for key, value in tree.items()}


def _kept_whole(given: dict[str, Any], accepted: Mapping[str, inspect.Parameter]) -> dict[str, Any]:
    """A flat list is one value, not several, for a parameter that is a sequence by nature."""
    sequences = {name for name, parameter in accepted.items() if isinstance(parameter.default, tuple)}
    flat = {key for key in sequences & set(given) if isinstance(given[key], list) and list not in map(type, given[key])}
    return given | {key: [given[key]] for key in flat}


def _costs(name: str, value: Any, default: Costs) -> Costs:
    if not isinstance(value, dict):
        raise InputError(f"{name} has several keys. Write family.{name}.kind={value}.")
    return _changed_costs(
        default, Frozen({one_of(f"key of {name}", k, _keys_of(default)): x for k, x in value.items()})
    )


@lru_cache(maxsize=256)
def _changed_costs(default: Costs, changes: Frozen) -> Costs:
    return replace(default, **changes.values)


def _keys_of(costs: Costs) -> dict[str, Any]:
    return {key.name: getattr(costs, key.name) for key in fields(costs)}


def _recorded_keys(costs: Costs) -> dict[str, Any]:
    """A setting's id hashes these, so a key that the first releases lacked stays out of the kinds that they had."""
    return {key: value for key, value in _keys_of(costs).items() if key != "mean" or costs.kind == "exponential"}


def _spelt(value: object) -> str:
    try:
        return as_text(exact(value))
    except InputError:
        return str(value)
