"""A methods paragraph, made from the store's own provenance. It names only values that were run, and on what."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from biasplan.exact import as_decimal, from_text
from biasplan.grids.grid import Grid
from pipeline.analysis.estimate.intervals import METHOD
from pipeline.analysis.scan.draws import draws, streams
from pipeline.console import counted
from pipeline.reporting.labels import listing, spoken
from pipeline.reporting.text.mathematics import Formula, Prose
from pipeline.reporting.text.selected_runs import SelectedRuns, merged
from pipeline.store.coverage import Block
from pipeline.store.describing import shown_parameters
from pipeline.store.provenance import cited_version
from pipeline.store.reading import Condition

_MOST_VALUES, _MOST_GRIDS = 12, 12
_COSTS = {
    "uniform": "uniform from {low} to {high}",
    "rising": "uniform from {low} to a top that rises to {high} as depth to the power {power}",
    "lognormal": "lognormal with median {median} and sigma {sigma}",
    "exponential": "exponential with mean {mean}",
}
_COST_OPTIONS = {"resolution": " in steps of {}", "free_share": " but free with probability {}"}
_RELATIONS = {"==": "=", "in": "=", "!=": "other than", "not in": "other than", "<=": "≤", ">=": "≥"}


def methods(selected: SelectedRuns, runs: int) -> Prose:
    versions = sorted({cited_version(run) for run in selected.view.runs})
    software = listing(versions or ["biasplan"])
    described = [_family(selected, family, blocks) for family, blocks in selected.families().items()]
    if selected.filters:
        used = f"only the {counted(runs, 'run')} with {listing(map(condition_text, selected.filters))}"
    else:
        used = f"all {counted(runs, 'run')}"
    return [
        "We simulated the model of Kleinberg, Oren and Raghavan (Planning with Multiple Biases, EC 2017) with "
        f"{software} on {counted(_graphs(selected, selected.blocks), 'graph')}: {listing(described)}. ",
        *_grids(selected),
        f"The statistics use {used}. ",
        f"Agents decide in exact rational arithmetic, and continue on equality. {METHOD} Ratios leave out the runs "
        "whose divisor is 0 or infinite. A run that seemed to break a bound in floating point was solved again "
        "exactly. The report's opening findings use wider intervals, with Bonferroni's correction for their number.",
    ]


def condition_text(condition: Condition) -> str:
    name, operator, value = condition
    given = value if operator in ("in", "not in") else [value]
    values = [f"{one:.10g}" if isinstance(one, float) else str(one) for one in given]
    if name in ("agent", "status"):
        values = [*map(spoken, values)]
    return f"{_name(name)} {_RELATIONS.get(operator, operator)} {_values(values, 'or')}"


def _graphs(selected: SelectedRuns, blocks: Iterable[Block]) -> int:
    return sum(map(draws, streams(selected.view, blocks)))


def _family(selected: SelectedRuns, family: str, blocks: list[Block]) -> str:
    setting_ids = sorted({block.setting for block in blocks})
    settings = [_parameters(selected.view.settings[setting_id]) for setting_id in setting_ids]
    values = defaultdict(set)
    for setting in settings:
        for name, value in setting.items():
            values[name].add(value)
    parts = [f"{_name(name)} = {_values(sorted(own, key=_by_number), 'or')}" for name, own in values.items()]
    combinations = len({tuple(setting.items()) for setting in settings})
    if combinations != math.prod(map(len, values.values())):
        parts.append(f"in {counted(combinations, 'combination')}")
    return f"{_graphs(selected, blocks):,} of the family {family}" + (f" ({'; '.join(parts)})" if parts else "")


def _parameters(description: dict[str, Any]) -> dict[str, str]:
    """The parameters in words. Those of one cost distribution become one phrase."""
    given = {name: str(value) for name, value in shown_parameters(description).items()}
    if not description["target"].startswith("biasplan."):
        return given
    for name, text in given.items():
        if re.fullmatch(r"\d+/\d+", text):
            given[name] = as_decimal(from_text(text))
    distributions = [name.removesuffix("_kind") for name in given if name.endswith("_kind")]
    for distribution in distributions:
        prefix = f"{distribution}_"
        own = [name for name in given if name.startswith(prefix)]
        given[distribution] = _distribution({name.removeprefix(prefix): given.pop(name) for name in own})
    if "seed" in given:
        given["seed"] = given.pop("seed")  # last
    return given


def _distribution(parameters: dict[str, str]) -> str:
    phrase = _COSTS[parameters["kind"]].format(**parameters)
    if parameters.get("resolution") == "0":
        phrase = f"continuous and {phrase}"
    for name, addition in _COST_OPTIONS.items():
        if parameters.get(name, "0") != "0":
            phrase += addition.format(parameters[name])
    return phrase


def _grids(selected: SelectedRuns) -> Prose:
    """A sentence for each grid, with the graphs that were run on it."""
    families = selected.families()
    graphs_of: dict[Grid, list[str]] = defaultdict(list)
    whole = {family: f"the {family} graphs" for family in families}
    for family, blocks in families.items():
        if selected.view.settings[blocks[0].setting]["target"].startswith("biasplan.constructions."):
            for grid in _construction_grids(blocks):
                graphs_of[grid].append(f"the {family} graphs built for each point")
            continue
        total = _graphs(selected, blocks)
        for grid, count in selected.grids(blocks).items():
            graphs_of[grid].append(whole[family] if count == total else f"{count:,} of {whole[family]}")
    prose: Prose = []
    for grid, graphs in list(graphs_of.items())[:_MOST_GRIDS]:
        where = "every graph" if graphs == list(whole.values()) else listing(graphs)
        agents = listing(map(spoken, grid.agents))
        prose += [f"On {where} we ran the {agents} {'agents' if len(grid.agents) > 1 else 'agent'}", *_axes(grid)]
    if len(graphs_of) > _MOST_GRIDS:
        prose.append(f"We ran {counted(len(graphs_of) - _MOST_GRIDS, 'further grid')}, which the store lists. ")
    return prose


def _construction_grids(blocks: list[Block]) -> tuple[Grid, ...]:
    """A construction has a graph for each (b, λ), and often a reward for each graph, which then goes unlisted."""
    grids = {block.grid for block in blocks}
    if len({grid.rewards for grid in grids}) > 1 and all(len(grid.rewards) == 1 for grid in grids):
        grids = {replace(grid, rewards=()) for grid in grids}
    return merged(frozenset(grids))


def _axes(grid: Grid) -> Prose:
    b, lam, rewards = (_values([*map(as_decimal, axis)], "and") for axis in (grid.b, grid.lam, grid.rewards))
    prose = [" with present bias ", Formula("b"), f" = {b}; sunk-cost bias ", Formula("λ"), f" = {lam}; "]
    if not grid.rewards:
        prose.append("each graph's own reward")
    else:
        unit = " times the cost of the cheapest path" if grid.relative else ""
        prose += ["reward ", Formula("R"), f" = {rewards}{unit}"]
    return [*prose, f"; and the tie {'rules' if len(grid.ties) > 1 else 'rule'} {listing(grid.ties)}. "]


def _name(name: str) -> str:
    return "λ" if name == "lam" else spoken(name)


def _by_number(text: str) -> list[Any]:
    """An order in which 9 comes before 10."""
    parts = re.split(r"(\d+\.?\d*)", text)  # words and numbers in turn
    return [float(part) if place % 2 else part for place, part in enumerate(parts)]


def _values(values: list[str], word: str) -> str:
    if len(values) > _MOST_VALUES:
        return f"{', '.join(values[:3])}, …, {values[-1]} ({len(values):,} values)"
    return listing(values, word) if values else "nothing"
