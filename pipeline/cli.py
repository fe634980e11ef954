"""The ``biasplan`` command. It imports only the chosen subcommand, so that it starts quickly."""

import argparse
import gc
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from biasplan import __version__
from biasplan.errors import InputError, TooLargeError, one_of
from pipeline.console import outlast_readers, say
from pipeline.errors import WorkError
from pipeline.interrupts import listening

COMMANDS = {
    "sweep": "solve graph families over a (b, lam, reward) grid, into a store",
    "status": "show what a store holds, lacks and failed at",
    "verify": "check a store's files and recompute a sample of its rows",
    "merge": "join several stores into one, each row once",
    "summary": "print one table of statistics from a store",
    "report": "write a store's statistics, figures and LaTeX tables",
    "solve": "walk every agent through one graph file",
    "explain": "explain or draw one row of a store",
    "rewards": "find the exact rewards at which each agent completes a graph",
    "regions": "map what each agent does at every (b, lam), or find the biases behind a walk",
    "fit": "estimate people's biases from a table of the walks that they took",
    "choose": "choose the tasks that best tell biases apart, and see how many walks that takes",
    "design": "edit a graph so that an agent finishes, at the least reward or with the fewest edits",
    "search": "search for worst-case graphs",
    "prove": "prove or refute a claim for all small graphs and all costs",
    "paper": "recompute every example and claim of the paper",
}

_HELP = """usage: biasplan COMMAND [ARGUMENTS]

Exact experiments on agents with present bias and sunk-cost bias.

{}

Run 'biasplan COMMAND --help' for details.
Exit codes: 0 done, 1 work failed or a proven bound broke, 2 bad input, 130 interrupted.""".format(
    "\n".join(f"  {name:9}{purpose}" for name, purpose in COMMANDS.items())
)


def entry() -> int:
    """The console script. Most of its objects are modules that live to the end, so it collects garbage rarely."""
    gc.set_threshold(100_000)
    outlast_readers()
    code = main()
    gc.freeze()
    return code


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or words[0] in ("-h", "--help", "--version"):
        print(f"biasplan {__version__}" if words == ["--version"] else _HELP)
        return 0
    try:
        with listening(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            name = one_of("command", words[0], COMMANDS)
            command = import_module(f"pipeline.commands.{name}")
            parser = argparse.ArgumentParser(prog=f"biasplan {name}", description=COMMANDS[name].capitalize() + ".")
            command.configure(parser)
            code: int = command.run(parser.parse_intermixed_args(words[1:], argparse.Namespace(words=words)))
            sys.stdout.flush()
            return code
    except (InputError, TooLargeError, WorkError, OSError) as error:
        say(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        say("error: out of memory. Lower memory_budget or the size of the graphs.")
        return 1
    except KeyboardInterrupt:
        say("interrupted")
        return 130
