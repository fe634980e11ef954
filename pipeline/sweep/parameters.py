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
    paired = given.get("paired")
    if "paired" in accepted or not isinstance(paired, list):
        return _expanded("family", given)

    given = {name: value for name, value in given.items() if name != "paired"}
    by_name = _by_dotted_name(given)
    axes = {name: _expanded(f"family.{name}", by_name[one_of("parameter to pair", name, by_name)]) for name in paired}
    if len({len(values) for values in axes.values()}) > 1:
        counts = " and ".join(f"{name} has {len(values)}" for name, values in axes.items())
        raise InputError(f"paired parameters need equally many values, but {counts}.")
    steps = [dict(zip(axes, values, strict=True)) for values in zip(*axes.values(), strict=True)] or [{}]
    return [chosen for step in steps for chosen in _expanded("family", _narrowed(given, step))]


def told_apart(some: list[dict[str, Any]], every: list[dict[str, Any]]) -> str:
    """Some of a family's combinations in words, by the parameters that vary. Nothing if they are all of them."""
    if len(some) == len(every):
        return ""
    flat = [recorded(combination, exactly=False) for combination in every]
    varying = {name for one in flat for name in one if any(other.get(name) != one[name] for other in flat)}
    descriptions = []
    for combination in some:
        parameters = recorded(combination, exactly=False)
        descriptions.append(" ".join(f"{name}={value}" for name, value in parameters.items() if name in varying))
    return " with " + "; ".join(descriptions)


def with_defaults(function: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, Any]:
    arguments = {name: p.default for name, p in _parameters(function).items() if name != "rng"}
    problems = Problems()
    for name, value in given.items():
        with problems.noted():
            default = arguments[one_of("parameter", name, arguments)]
            arguments[name] = _costs(name, value, default) if isinstance(default, Costs) else value
    for name, value in arguments.items():
        if value is inspect.Parameter.empty:
            problems.add(f"family.{name} needs a value.")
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
            kept_as_they_are = bool | None if exactly else bool | int | float | str | None
            flat[name] = value if isinstance(value, kept_as_they_are) else _spelt(value)
    return flat


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except ValueError:  # some compiled functions have none; calling it will say what is wrong
        return {}


def _expanded(name: str, value: Any) -> list[Any]:
    """The values that a list or range stands for. For a mapping, every combination of those of its keys."""
    if is_range(value):
        value = [int(x) if x.denominator == 1 else x for x in exact_range(name, value)]
    if isinstance(value, dict):
        choices = [_expanded(f"{name}.{key}", inner) for key, inner in value.items()]
        return [dict(zip(value, chosen, strict=True)) for chosen in product(*choices)]
    if value == []:
        raise InputError(f"{name} has no values. Give at least one.")
    values = []
    for entry in value if isinstance(value, list) else [value]:
        values += _expanded(name, entry) if isinstance(entry, dict) else [entry]
    return values


def _by_dotted_name(tree: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Each parameter by its dotted name, nested ones too."""
    places = {}
    for name, value in tree.items():
        places[f"{prefix}{name}"] = value
        if isinstance(value, dict) and not is_range(value):
            places |= _by_dotted_name(value, f"{prefix}{name}.")
    return places


def _narrowed(tree: Any, step: dict[str, Any], name: str = "") -> Any:
    """The tree with each paired parameter as a list of one value."""
    if name in step:
        return [step[name]]
    if not isinstance(tree, dict):
        return tree
    return {key: _narrowed(value, step, f"{name}.{key}" if name else key) for key, value in tree.items()}


def _kept_whole(given: dict[str, Any], accepted: Mapping[str, inspect.Parameter]) -> dict[str, Any]:
    """For a parameter that is a sequence by nature, a list nested no deeper than its default is one value."""
    kept = dict(given)
    for name, value in given.items():
        is_a_sequence = name in accepted and isinstance(accepted[name].default, tuple)
        if is_a_sequence and isinstance(value, list) and _depth(value) <= _depth(accepted[name].default):
            kept[name] = [value]
    return kept


def _depth(value: Any) -> int:
    return 1 + max(map(_depth, value), default=0) if isinstance(value, list | tuple) else 0


def _costs(name: str, value: Any, default: Costs) -> Costs:
    if not isinstance(value, dict):
        raise InputError(f"{name} has several keys. Write family.{name}.kind={value}.")
    for key in value:
        one_of(f"key of {name}", key, _keys_of(default))
    return _changed_costs(default, Frozen(value))


@lru_cache(maxsize=256)
def _changed_costs(default: Costs, changes: Frozen) -> Costs:
    return replace(default, **changes.values)


def _keys_of(costs: Costs) -> dict[str, Any]:
    return {key.name: getattr(costs, key.name) for key in fields(costs)}


def _recorded_keys(costs: Costs) -> dict[str, Any]:
    """A setting's id hashes these, so a key that the first releases lacked stays out of the kinds that they had."""
    return {key: value for key, value in _keys_of(costs).items() if key != "mean" or costs.kind == "exponential"}


def _spelt(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_spelt, value))}]"
    try:
        return as_text(exact(value))
    except InputError:
        return str(value)
