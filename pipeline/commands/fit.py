"""``biasplan fit``: which agent, with which biases, explains a table of walks."""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from biasplan.errors import InputError, one_of
from biasplan.model.agents import AGENTS, TIES
from pipeline.commands import executor_options, fit_options, graph_options
from pipeline.console import say

if TYPE_CHECKING:
    from pipeline.fitting.group_fit import FitJob, Fitted
    from pipeline.fitting.tables import FitTable
    from pipeline.fitting.walk_table import WalkTable

_FORMAT_OF_SUFFIX = {".csv": "csv", ".json": "json", ".tex": "latex", ".txt": "text"}
_PLOT_SUFFIXES = ".svg", ".pdf", ".png"
_MOST_PANELS = 100


def configure(parser: argparse.ArgumentParser) -> None:
    columns = "the columns graph (a file, relative to this one), reward and walk (such as s,v,t)"
    fit_options.add_graphs(parser, "WALKS", f"a table (CSV, text, .xlsx) with {columns}")
    parser.add_argument(
        "--by", action="append", default=[], metavar="COLUMN,...", help="fit each person or group, as in --by subject"
    )
    parser.add_argument("--format", choices=[*_FORMAT_OF_SUFFIX.values()], help="of what is printed (default text)")
    parser.add_argument(
        "--out", action="append", default=[], type=Path, metavar="FILE",
        help="also write the table to .csv, .json, .tex or .txt; repeat it for several",
    )  # fmt: skip
    parser.add_argument("--width", metavar="column|page|INCHES", help="of LaTeX (default: a one-column article's)")
    parser.add_argument("--plot", "--draw", type=Path, metavar="FILE", help="draw the likelihood to .svg, .pdf or .png")
    executor_options.add_executor(parser, processes_for="several people")


def run(arguments: argparse.Namespace) -> int:
    from biasplan.presentation.drawing import checked_target
    from pipeline.fitting.group_fit import fit_group
    from pipeline.fitting.jobs import run_jobs
    from pipeline.fitting.tables import FitTable, GroupFit

    if arguments.json and arguments.format not in (None, "json"):
        raise InputError(f"--json and --format {arguments.format} cannot both be printed. Write one with --out.")
    printed = "json" if arguments.json else arguments.format or "text"
    writers = _writers(arguments.width)
    formats = {path: _FORMAT_OF_SUFFIX[checked_target(path, (*_FORMAT_OF_SUFFIX,))] for path in arguments.out}
    if arguments.plot:
        checked_target(arguments.plot, _PLOT_SUFFIXES)
    one_of("tie rule", arguments.ties, TIES)
    agents, executor = fit_options.chosen_agents(arguments), fit_options.chosen_executor(arguments)
    observed = _read_walks(arguments)
    _refuse_to_overwrite(arguments.out, [Path(arguments.graph), *observed.graph_files])
    jobs = _jobs(observed, agents, arguments)

    sizes = [len(job.walks) for job in jobs]
    results = run_jobs(fit_group, jobs, executor, doing="fitting", sizes=sizes, unit="walks")

    groups = zip(observed.groups.items(), results, strict=True)
    table = FitTable(observed.by, [GroupFit(values, len(walks), result.fits) for (values, walks), result in groups])
    print(writers[printed](table), end="", flush=True)
    for path, kind in formats.items():
        path.write_text(writers[kind](table), encoding="utf-8")
        say(f"wrote {path}")
    if arguments.plot:
        _plot(jobs, results, arguments.plot)
    return 0


def _writers(width: str | None) -> dict[str, Callable[["FitTable"], str]]:
    from pipeline.fitting.tables import as_csv, as_json, as_latex, as_text
    from pipeline.reporting.widths import ONE_COLUMN_TEXT, inches

    latex = partial(as_latex, inches=inches(width or ONE_COLUMN_TEXT))
    return {"text": as_text, "csv": as_csv, "json": as_json, "latex": latex}


def _read_walks(arguments: argparse.Namespace) -> "WalkTable":
    """``--sheet`` is for the table of walks if that is a workbook, and else for the graphs."""
    from zipfile import is_zipfile

    from biasplan.files.options import ReadOptions
    from pipeline.fitting.walk_table import read_walk_table

    path = Path(arguments.graph)
    is_workbook = path.is_file() and is_zipfile(path)
    own_sheet, graphs_sheet = (arguments.sheet, None) if is_workbook else (None, arguments.sheet)
    options = ReadOptions.checked(path, encoding=arguments.encoding, decimal=arguments.decimal, sheet=own_sheet)
    by = [name for listed in arguments.by for name in graph_options.fields(listed) if name]
    observed = read_walk_table(options, by, partial(fit_options.read_graph, arguments, sheet=graphs_sheet))
    say(observed.summary)
    return observed


def _refuse_to_overwrite(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    for output in outputs:
        if output.exists() and any(map(output.samefile, inputs)):
            raise InputError(f"--out {output} would overwrite a file that is being fitted. Give another name.")


def _jobs(observed: "WalkTable", agents: list[str], arguments: argparse.Namespace) -> list["FitJob"]:
    """A figure has a panel for each agent with both biases or, if there are groups, for the best such of each."""
    from biasplan.fitting.search import free_axes_of
    from pipeline.fitting.group_fit import FitJob

    landscapes = 0
    if arguments.plot:
        if not any(len(free_axes_of(agent)) == 2 for agent in agents):
            raise InputError(f"--plot needs an agent with both biases. Add one of {', '.join(AGENTS[3:])}.")
        if len(observed.groups) > _MOST_PANELS:
            raise InputError(
                f"--plot holds {_MOST_PANELS} groups, not {len(observed.groups):,}. Drop it, or split the table."
            )
        landscapes = 1 if observed.by else len(agents)
    jobs = []
    for values, walks in observed.groups.items():
        whose = ", ".join(f"{title} {value}" for title, value in zip(observed.by, values, strict=True))
        jobs.append(FitJob(whose, walks, agents, arguments.ties, landscapes))
    return jobs


def _plot(jobs: Sequence["FitJob"], results: Sequence["Fitted"], path: Path) -> None:
    from biasplan.presentation.figures.likelihoods import Panel, likelihood_figure
    from biasplan.presentation.figures.saving import save

    panels = []
    for job, (fits, landscapes) in zip(jobs, results, strict=True):
        panels += [Panel(job.whose, fit, landscapes[fit.agent]) for fit in fits if fit.agent in landscapes]
    save(likelihood_figure(panels), path, path.suffix.lower().removeprefix("."))
    say(f"drew {path}")
