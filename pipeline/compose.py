"""The Hydra application behind ``sweep`` and ``search``: command line in, one plain config for each job out.

``@hydra.main`` would run each job before composing the next, re-read every YAML file for it, and write folders of its
own. So this module drives Hydra's composer and sweeper directly, and is the only one that imports Hydra's internals.
"""

import argparse
import copy
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from biasplan.errors import InputError, unknown

if TYPE_CHECKING:
    from hydra._internal.hydra import Hydra
    from hydra.core.override_parser.types import Override
    from omegaconf import DictConfig

# A wheel carries conf/ inside this package; in a checkout it lies beside it.
_PACKAGE = Path(__file__).resolve().parent
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def add_hydra_arguments(parser: argparse.ArgumentParser, config_name: str, examples: str) -> None:
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="Hydra overrides")
    parser.add_argument("-m", "--multirun", action="store_true", help="run every combination of comma-separated values")
    parser.add_argument("-c", "--cfg", choices=["job", "hydra", "all"], help="print the config instead of running it")
    parser.add_argument("-p", "--package", help="with --cfg: print only this part, such as family")
    parser.add_argument("--resolve", action="store_true", help="with --cfg: resolve interpolations")
    parser.add_argument("-cd", "--config-dir", metavar="DIR", help="your own folder of configs, searched after ours")
    parser.add_argument("-cn", "--config-name", metavar="NAME", default=config_name, help="another primary config")
    parser.add_argument("-i", "--info", choices=["all", "config", "defaults", "searchpath"], nargs="?", const="all",
                        help="print Hydra's own diagnostics")  # fmt: skip
    primary = (CONF / f"{config_name}.yaml").read_text(encoding="utf-8")
    groups = [group for group in sorted(CONF.iterdir()) if group.is_dir() and f" {group.name}: " in primary]
    choices = "".join(f"  {g.name}: {', '.join(sorted(path.stem for path in g.glob('*.yaml')))}\n" for g in groups)
    keys = (
        "keys and their defaults:\n"
        + primary.split("\n\n", 1)[1]
        + (CONF / "execution.yaml").read_text(encoding="utf-8")
    )
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = f"examples:\n{examples}\n" + (f"config groups:\n{choices}\n" if groups else "") + keys


def compose(arguments: argparse.Namespace) -> list[dict[str, Any]]:
    """The resolved config of each job; none if the arguments only ask to be shown something."""
    from hydra.core.hydra_config import HydraConfig
    from hydra.types import RunMode
    from omegaconf import OmegaConf, open_dict

    name = arguments.config_name
    with _application(arguments.config_dir) as hydra:
        given = _parse(hydra, arguments.overrides)
        if arguments.info:
            hydra.show_info(arguments.info, name, arguments.overrides)
            return []
        if arguments.cfg in ("hydra", "all"):
            hydra.show_cfg(name, arguments.overrides, arguments.cfg, arguments.package, arguments.resolve)
            return []
        bases: dict[tuple[str, ...], tuple[DictConfig, DictConfig]] = {}

        def base(overrides: list["Override"]) -> tuple["DictConfig", "DictConfig"]:
            """The config with Hydra's own node, and without. YAML is read once for each choice of groups."""
            lines = tuple(str(o.input_line) for o in overrides if _picks_files(hydra, o, arguments.config_dir))
            if lines not in bases:
                whole = hydra.compose_config(name, list(lines), RunMode.RUN)
                job = copy.deepcopy(whole)
                with open_dict(job):
                    del job["hydra"]
                bases[lines] = whole, job
            return bases[lines]

        configs = []
        for overrides in _jobs(hydra, given, base, multirun=arguments.multirun):
            whole, job = base(overrides)
            HydraConfig.instance().set_config(whole)
            job = copy.deepcopy(job)
            for override in overrides:
                if not _picks_files(hydra, override, arguments.config_dir):
                    _apply(override, job)
            if arguments.cfg:
                shown = OmegaConf.select(job, arguments.package or "", throw_on_missing=False)
                print(OmegaConf.to_yaml(shown, resolve=arguments.resolve) if OmegaConf.is_config(shown) else shown)
            else:
                configs.append(OmegaConf.to_container(job, resolve=True, throw_on_missing=True))
        return configs  # type: ignore[return-value]


@contextmanager
def _application(config_dir: str | None) -> Iterator["Hydra"]:
    import yaml
    from hydra import version
    from hydra._internal.hydra import Hydra
    from hydra._internal.utils import create_config_search_path
    from hydra.core.global_hydra import GlobalHydra
    from hydra.errors import HydraException
    from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

    search_path = create_config_search_path(str(CONF))
    if config_dir is not None:
        if not Path(config_dir).is_dir():
            raise InputError(f"the config folder {config_dir} does not exist. Check --config-dir.")
        search_path.prepend("command-line", f"file://{Path(config_dir).resolve()}", anchor="schema")
    version.setbase("1.3")
    try:
        yield Hydra.create_main_hydra2("biasplan", search_path)
    except MissingMandatoryValue as error:
        raise InputError(f"{error.full_key} needs a value. Add {error.full_key}=... to the command.") from None
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, UnicodeError) as error:
        reason = str(error).split("Config search path:")[0].split("    full_key:")[0]
        hint = ". To replace a list by a range, put it in [ ]." if "DictConfig with ListConfig" in reason else ""
        raise InputError(f"the config is not valid: {' '.join(reason.split())}{hint}") from None
    finally:
        GlobalHydra.instance().clear()


def _parse(hydra: "Hydra", lines: list[str]) -> list["Override"]:
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import OverrideParseException

    try:
        return OverridesParser.create(config_loader=hydra.config_loader).parse_overrides(lines)
    except OverrideParseException as error:
        hint = (
            "Spell λ as lam."
            if "λ" in error.override
            else """Write KEY=VALUE, or 'KEY="VALUE"' for special characters."""
        )
        raise InputError(f"cannot read the override {error.override!r}. {hint}") from None


def _jobs(hydra: "Hydra", given: list["Override"], base: Any, *, multirun: bool) -> Iterator[list["Override"]]:
    """The overrides of each job, as Hydra's basic sweeper combines them."""
    from hydra.types import RunMode

    settings = base([override for override in given if not override.is_sweep_override()])[0].hydra
    for role in "launcher", "sweeper":
        if not settings[role]._target_.startswith("hydra._internal."):
            raise InputError(f"biasplan schedules its jobs itself. Drop hydra/{role}; for a cluster, set ray.address.")
    if multirun or settings.mode == RunMode.MULTIRUN:
        given = _parse(hydra, [f"{key}={value}" for key, value in (settings.sweeper.params or {}).items()]) + given
    elif swept := [override.input_line for override in given if override.is_sweep_override()]:
        raise InputError(f"{swept[0]} has several values. Add -m for one job each, or write a list: KEY=[A,B].")
    choices = {override.get_key_element(): _choices(hydra, override) for override in given}
    return map(list, product(*choices.values()))


def _choices(hydra: "Hydra", override: "Override") -> list["Override"]:
    from biasplan.exact import as_decimal, exact
    from biasplan.grids.grid import exact_range

    if not override.is_sweep_override():
        return [override]
    if not override.is_discrete_sweep():
        raise InputError(
            f"{override.input_line} is not a finite sweep. Use a list of values or range(start,stop,step)."
        )
    key, sweep = override.get_key_element(), override.value()
    if override.is_range_sweep():  # Hydra's own float ranges drift, as in 0.30000000000000004
        ends = {end: getattr(sweep, end) for end in ("start", "stop", "step")}
        values = [as_decimal(value) for value in exact_range(key, ends) if value != exact(ends["stop"])]
    else:
        values = list(override.sweep_string_iterator())
    if not values:
        raise InputError(f"{override.input_line} has no values. Give at least one.")
    return _parse(hydra, [f"{key}={value}" for value in values])


def _picks_files(hydra: "Hydra", override: "Override", config_dir: str | None) -> bool:
    """Whether an override chooses from a config group or sets up Hydra, rather than setting a value."""
    group, choice = override.key_or_group, override.value()
    if override.is_hydra_override():
        return True
    if "." in group or isinstance(choice, dict) or not (options := _options(hydra, group)):
        return False
    if isinstance(choice, str) and "/" not in choice and choice.removesuffix(".yaml") not in options:
        if config_dir is None and Path("conf", group, f"{choice}.yaml").exists():
            raise InputError(f"the {group} '{choice}' is in your own conf folder. Add --config-dir conf.")
        raise unknown(group, choice, options)
    if not isinstance(choice, str) and not override.is_delete():
        raise InputError(f"{group} takes one of: {', '.join(options)}. For several, write -m {group}=A,B.")
    return True


@lru_cache(maxsize=64)
def _options(hydra: "Hydra", group: str) -> list[str]:
    return hydra.config_loader.get_group_options(group)


def _apply(override: "Override", job: "DictConfig") -> None:
    from hydra._internal.config_loader_impl import ConfigLoaderImpl
    from omegaconf import OmegaConf

    if not (override.is_add() or override.is_force_add() or override.is_delete()):
        node: Any = OmegaConf.to_container(job)
        for word in override.key_or_group.split("."):
            if isinstance(node, dict) and word not in node:
                keys = [key for key in node if key != "_target_"] or ["(none)"]
                inner = [f"{key}.{inner}" for key in keys if isinstance(node.get(key), dict) for inner in node[key]]
                error = unknown("key", word, keys, also=inner)
                raise InputError(f"in {override.input_line}: {error} (A new key needs a leading +.)")
            node = node[word] if isinstance(node, dict) else None
        if isinstance(node, list | dict) and type(node) is not type(override.value()):  # a range for a list, or back
            OmegaConf.update(job, override.key_or_group, None, merge=False)
    ConfigLoaderImpl._apply_overrides_to_config([override], job)
