"""Hydra's command line, for a command that takes a config. It is light, so that ``--help`` is quick."""

import argparse
from collections.abc import Callable
from typing import Any

from pipeline.compose.folders import CONF


def add_hydra_arguments(parser: argparse.ArgumentParser, config_name: str, examples: str) -> None:
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="Hydra overrides")
    parser.add_argument("-m", "--multirun", action="store_true", help="run every combination of comma-separated values")
    parser.add_argument("-c", "--cfg", choices=["job", "hydra", "all"], help="print the config instead of running it")
    parser.add_argument("-p", "--package", help="with --cfg: print only this part, such as family")
    parser.add_argument("--resolve", action="store_true", help="with --cfg: resolve interpolations")
    folder = parser.add_mutually_exclusive_group()
    folder.add_argument("-cd", "--config-dir", metavar="DIR", help="your own folder of configs")
    folder.add_argument("-cp", "--config-path", metavar="DIR", dest="config_dir", help="the same as --config-dir")
    parser.add_argument("-cn", "--config-name", metavar="NAME", default=config_name, help="another primary config")
    parser.add_argument("-i", "--info", choices=["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"],
                        nargs="?", const="all", help="print Hydra's own diagnostics")  # fmt: skip
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = f"examples:\n{examples}\n{_groups_and_keys(config_name)}"


def _groups_and_keys(config_name: str) -> str:
    """The help is read from the configs, whose comments explain the keys."""
    defaults, keys = (CONF / f"{config_name}.yaml").read_text(encoding="utf-8").split("\n\n", 1)
    keys += (CONF / "execution.yaml").read_text(encoding="utf-8")
    groups = ""
    for group in sorted(CONF.iterdir()):
        if group.is_dir() and f" {group.name}: " in defaults:
            options = sorted(path.stem for path in group.glob("*.yaml"))
            groups += f"  {group.name}: {', '.join(options)}\n"
    if groups:
        groups = f"config groups:\n{groups}\n"
    return f"{groups}keys and their defaults:\n{keys}"


def run_command(arguments: argparse.Namespace, task: Callable[[list[dict[str, Any]]], int]) -> int:
    """Give the configs of all jobs to ``task``, which returns the exit code; or only show what the flags ask for."""
    from pipeline.compose import showing
    from pipeline.compose.jobs import Call, compose

    call = Call(arguments.config_name, arguments.overrides, arguments.multirun, arguments.config_dir)
    if arguments.info:
        showing.show_info(call, arguments.info)
    elif arguments.cfg:
        showing.show_config(call, arguments.cfg, arguments.package, resolve=arguments.resolve)
    else:
        return compose(call).run(task)
    return 0
