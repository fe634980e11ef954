"""``biasplan choose``: the tasks that best tell agents and biases apart, and how many walks a person must do."""

import argparse
import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from biasplan.errors import InputError
from biasplan.exact import whole
from biasplan.fitting import DEFAULT_B, DEFAULT_LAM, DEFAULT_REWARD_RATIOS
from pipeline.commands import executor_options, fit_options
from pipeline.commands.graph_options import fields
from pipeline.commands.outcomes import in_a_cell, print_json
from pipeline.console import counted, say, text_table

if TYPE_CHECKING:
    from biasplan.fitting.choosing import Candidate
    from biasplan.fitting.recovery import Prospects
    from biasplan.grids.grid import Grid
    from pipeline.fitting.candidates import Origin

_USUAL_COUNT = 10
_EXAMPLES = """\
examples:
  biasplan choose family=layered,deadline --out outputs/tasks
  biasplan choose family=deadline family.weeks=4 --b 1.2,1.4 --noise 0.05 --walks 50,200
  biasplan choose my_graphs/ --count 6 --reward 20,30,40
"""


def configure(parser: argparse.ArgumentParser) -> None:
    purpose = "graph files, folders of them, or family=NAME and family.KEY=VALUE as for a sweep"
    fit_options.add_graphs(parser, "SOURCE", purpose, nargs="+")
    parser.formatter_class, parser.epilog = argparse.RawDescriptionHelpFormatter, _EXAMPLES

    def add_list(group: Any, flag: str, default: Sequence[str], purpose: str) -> None:
        listed = ",".join(default)
        group.add_argument(flag, default=listed, metavar="X,...", help=f"{purpose} (default {listed})")

    people = parser.add_argument_group("who is to be told apart")
    add_list(people, "--b", DEFAULT_B, "present biases")
    add_list(people, "--lam", DEFAULT_LAM, "sunk-cost biases")
    people.add_argument("--noise", default="0.02", help="as a share of the reward (default 0.02)")

    tasks = parser.add_argument_group("the tasks")
    tasks.add_argument("--count", metavar="N", help=f"how many to choose (default {_USUAL_COUNT}, or all if fewer)")
    tasks.add_argument("--graphs", default="100", metavar="N", help="to draw from each family (default 100)")
    rewards = tasks.add_mutually_exclusive_group()
    add_list(rewards, "--reward-ratio", DEFAULT_REWARD_RATIOS, "rewards to try, in cheapest paths' costs")
    rewards.add_argument("--reward", metavar="X,...", help="absolute rewards to try instead")
    tasks.add_argument("--out", type=Path, metavar="FOLDER", help="write the graphs, their rewards and simulated walks")

    simulation = parser.add_argument_group("the simulated experiments")
    add_list(simulation, "--walks", ["30", "60", "120", "240"], "how many each person does")
    simulation.add_argument("--people", default="36", metavar="N", help="for each of those; 0 for none (default 36)")
    simulation.add_argument("--seed", default="0", help="of the families and the people (default 0)")
    executor_options.add_executor(parser, processes_for="several people")


def run(arguments: argparse.Namespace) -> int:
    from biasplan.fitting.choosing import hypotheses_of
    from biasplan.fitting.likelihood import checked_noise
    from pipeline.fitting.candidates import gather_candidates
    from pipeline.fitting.study import Study
    from pipeline.fitting.task_folder import check_folder, write_folder

    grid = _grid(arguments)
    count = None if arguments.count is None else whole(arguments.count, "--count", least=1)
    graphs, seed = whole(arguments.graphs, "--graphs", least=1), whole(arguments.seed, "--seed")
    sizes = sorted({whole(size, "--walks", least=1) for size in fields(arguments.walks) or [""]})
    people = whole(arguments.people, "--people")
    hypotheses = hypotheses_of(grid.agents, grid.b, grid.lam)
    executor = fit_options.chosen_executor(arguments)
    study = Study(grid.agents, hypotheses, checked_noise(arguments.noise), arguments.ties, executor)
    if arguments.out:
        check_folder(arguments.out)
    read_graph = partial(fit_options.read_graph, arguments)
    origins = gather_candidates(arguments.graph, grid, read_graph, graphs=graphs, seed=seed)

    tasks = study.chosen_tasks(list(origins), count or min(_USUAL_COUNT, len(origins)))
    experiments = {size: study.experiments(tasks, people=people, walks=size, seed=seed) for size in sizes}
    rows = _facts_of_tasks(tasks, origins, arguments.out)
    if arguments.out:
        write_folder(arguments.out, tasks, experiments[sizes[0]])
        say(f"wrote {arguments.out}")
    elif not all(isinstance(origins[task], Path) for task in tasks):
        say("add --out FOLDER to keep the chosen graphs")
    if not arguments.json:
        print(f"{len(tasks):,} of {counted(len(origins), 'task')}, to tell {len(hypotheses):,} kinds of people apart\n")
        print(_table_of_tasks(rows), flush=True)

    prospects = study.prospects(experiments) if people else {}
    if arguments.json:
        print_json({"tasks": rows, "simulation": [_figures(size, people, own) for size, own in prospects.items()]})
    elif people:
        print(f"\n{people:,} simulated people with the noise {study.noise:g}, who do these tasks in turn\n")
        print(_table_of_prospects(prospects))
    return 0


def _grid(arguments: argparse.Namespace) -> "Grid":
    from biasplan.fitting.search import MOST_BIAS
    from biasplan.grids.grid import make_grid

    is_relative = arguments.reward is None
    grid = make_grid(
        b=fields(arguments.b),
        lam=fields(arguments.lam),
        reward=None if is_relative else fields(arguments.reward),
        reward_ratio=fields(arguments.reward_ratio) if is_relative else None,
        agents=fit_options.chosen_agents(arguments),
        ties=arguments.ties,
    )
    if max(*grid.b, *grid.lam) >= MOST_BIAS:
        raise InputError(f"a fit estimates biases below {MOST_BIAS}. Give a smaller --b or --lam.")
    if 0 in grid.rewards:
        raise InputError("rewards must be above 0, because noise is measured as a share of them.")
    return grid


def _facts_of_tasks(
    tasks: Sequence["Candidate"], origins: Mapping["Candidate", "Origin"], folder: Path | None
) -> list[dict[str, Any]]:
    from biasplan.solvers.single import optimal_cost
    from pipeline.fitting.task_folder import graph_files

    rows, files = [], graph_files(tasks)
    for task in tasks:
        cheapest = optimal_cost(task.graph)
        ratio = task.reward / cheapest if cheapest else None
        file = str(folder / files[task.graph]) if folder else None
        rows.append({"graph": str(origins[task]), "reward": task.reward, "reward_ratio": ratio, "file": file})
    return rows


def _table_of_tasks(rows: Sequence[Mapping[str, Any]]) -> str:
    texts = ["graph", "file"] if rows[0]["file"] else ["graph"]
    lines = []
    for row in rows:
        ratio = "–" if row["reward_ratio"] is None else f"{float(row['reward_ratio']):.3g}"
        lines.append([*(row[name] for name in texts), in_a_cell(row["reward"]), ratio])
    return text_table([*texts, "reward", "reward ratio"], lines, left=len(texts))


def _table_of_prospects(prospects: Mapping[int, "Prospects"]) -> str:
    def share(value: float) -> str:
        return "–" if math.isnan(value) else f"{value:.0%}"

    def error(value: float) -> str:
        return "–" if math.isnan(value) else "no estimate" if value == math.inf else f"{value:.3f}"

    header = ["walks", "right agent wins", "is ruled out", "error in b", "error in λ", "b covered", "λ covered"]
    rows = []
    for walks, own in prospects.items():
        errors, coverage = [own.b_error, own.lam_error], [own.b_coverage, own.lam_coverage]
        rows.append([f"{walks:,}", share(own.wins), share(own.ruled_out), *map(error, errors), *map(share, coverage)])
    note = "Errors are medians. They and the coverage of the 95% intervals are over the people who have that bias."
    return f"{text_table(header, rows, left=0)}\n\n{note}"


def _figures(walks: int, people: int, prospects: "Prospects") -> dict[str, Any]:
    figures = {name: value if math.isfinite(value) else None for name, value in prospects._asdict().items()}
    return {"walks": walks, "people": people} | figures
