"""Applies an override to a config's values as Hydra does, and also lets a range replace a list, or a list a range."""

from typing import Any

from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import ConfigAttributeError, ConfigKeyError

from biasplan.errors import InputError, unknown
from pipeline.compose.application import explained
from pipeline.compose.overrides import Choice
from pipeline.compose.spelling import settled
from pipeline.compose.trees import at, dotted, mapped


def applied(section: dict[str, Any], choice: Choice, whole: dict[str, Any]) -> dict[str, Any]:
    """``section`` is the part of the config ``whole`` under the override's top-level key."""
    override, key, value = choice.override, choice.key, choice.value
    if override.package is not None:
        raise InputError(f"in {choice.line}: {key} is not a config group, so it takes no @.")
    present = at(section, tuple(key.split(".")))
    is_set = present not in (None, "???")
    if override.is_add() and is_set and not isinstance(value, dict | list):
        raise InputError(f"in {choice.line}: {key} has a value already. Drop the +, or write ++.")
    if is_set and not override.is_delete() and not {type(present), type(value)} & {list, dict}:
        # One value for another is most of a large multirun, and needs no merging.
        return mapped(section, lambda keys, old: value if dotted(keys) == key else old)
    config = OmegaConf.create(section)
    OmegaConf.set_struct(config, True)
    with explained(f"in {choice.line}"):
        if override.is_delete():
            if not is_set or (value is not None and settled({key: value}) != settled({key: present})):
                raise InputError(f"in {choice.line}: there is no such value to delete.")
            _delete(config, key)
        elif override.is_add() or override.is_force_add():
            OmegaConf.update(config, key, value, force_add=True)
        else:
            try:
                if {type(present), type(value)} == {list, dict}:
                    OmegaConf.update(config, key, None)
                OmegaConf.update(config, key, value)
            except (ConfigAttributeError, ConfigKeyError) as error:
                raise _unknown_key(choice, str(error.full_key), whole | section) from None
    return OmegaConf.to_container(config)  # type: ignore[return-value]


def _delete(config: DictConfig, key: str) -> None:
    parent, _, last = key.rpartition(".")
    node = OmegaConf.select(config, parent)
    with open_dict(config):
        del node[int(last) if OmegaConf.is_list(node) else last]


def _unknown_key(choice: Choice, key: str, whole: dict[str, Any]) -> InputError:
    *parents, word = key.split(".")
    node = at(whole, tuple(parents))
    node = node if isinstance(node, dict) else {}
    keys = [str(name) for name in node if name != "_target_"] or ["(none)"]
    inner = [f"{name}.{inner}" for name, value in node.items() if isinstance(value, dict) for inner in value]
    return InputError(f"in {choice.line}: {unknown('key', word, keys, also=inner)} (A new key needs a leading +.)")
