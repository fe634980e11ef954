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
from pipeline.reporting.design import Design, merged
from pipeline.reporting.prose import Formula, Prose, counted, listing
from pipeline.reporting.series import spoken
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


def methods(design: Design, runs: int) -> Prose:
    view, filters, families = design.view, design.filters, design.families()
    software = listing(sorted(set(map(cited_version, view.runs))) or ["biasplan"])
    described = [_family(design, family, blocks) for family, blocks in families.items()]
    used = f"The statistics use {'only the' if filters else 'all'} {counted(runs, 'run')}"
    return [
        "We simulated the model of Kleinberg, Oren and Raghavan (Planning with Multiple Biases, EC 2017) with "
        f"{software} on {counted(_graphs(design, design.blocks), 'graph')}: {listing(described)}. ",
        *_grids(design),
        f"{used} with {listing(map(condition_text, filters))}. " if filters else f"{used}. ",
        f"Agents decide in exact rational arithmetic, and continue on equality. {METHOD} Ratios leave out the runs "
        "whose divisor is 0 or infinite. A run that seemed to break a bound in floating point was solved again "
        "exactly. The report's opening findings use wider intervals, with Bonferroni's correction for their number.",
    ]


def condition_text(condition: Condition) -> str:
    name, operator, value = condition
    values = [f"{one:.10g}" if isinstance(one, float) else str(one) for one in (value if "in" in operator else [value])]
    if name in ("agent", "status"):
        values = [*map(spoken, values)]
    return f"{_name(name)} {_RELATIONS.get(operator, operator)} {_values(values, 'or')}"


def _graphs(design: Design, blocks: Iterable[Block]) -> int:
    return sum(map(draws, streams(design.view, blocks)))


def _family(design: Design, family: str, blocks: list[Block]) -> str:
    settings = [_parameters(design.view.settings[setting]) for setting in sorted({block.setting for block in blocks})]
    values = {
        name: sorted({setting[name] for setting in settings if name in setting}, key=_by_number)
        for name in dict.fromkeys(name for setting in settings for name in setting)
    }
    parts = [f"{_name(name)} = {_values(own, 'or')}" for name, own in values.items()]
    combinations = len({tuple(setting.items()) for setting in settings})
    if combinations != math.prod(map(len, values.values())):
        parts.append(f"in {counted(combinations, 'combination')}")
    return f"{_graphs(design, blocks):,} of the family {family}" + (f" ({'; '.join(parts)})" if parts else "")


def _parameters(description: dict[str, Any]) -> dict[str, str]:
    """The parameters in words. Those of one cost distribution become one phrase."""
    given = {name: str(value) for name, value in shown_parameters(description).items()}
    if not description["target"].startswith("biasplan."):
        return given
    given = {name: as_decimal(from_text(x)) if re.fullmatch(r"\d+/\d+", x) else x for name, x in given.items()}
    for name in [name for name in given if name.endswith("_kind")]:
        prefix = name.removesuffix("kind")
        own = {key.removeprefix(prefix): given.pop(key) for key in list(given) if key.startswith(prefix)}
        continuous = "continuous and " if own.get("resolution") == "0" else ""
        options = [phrase.format(own[key]) for key, phrase in _COST_OPTIONS.items() if own.get(key, "0") != "0"]
        given[prefix.removesuffix("_")] = continuous + _COSTS[own["kind"]].format(**own) + "".join(options)
    return dict(sorted(given.items(), key=lambda item: item[0] == "seed"))


def _grids(design: Design) -> Prose:
    """A sentence for each grid, with the graphs that were run on it."""
    families, hosts = design.families(), defaultdict[Grid, list[str]](list)
    whole = {family: f"the {family} graphs" for family in families}
    for family, blocks in families.items():
        if design.view.settings[blocks[0].setting]["target"].startswith("biasplan.constructions."):
            for grid in _construction_grids(blocks):
                hosts[grid].append(f"the {family} graphs built for each point")
            continue
        total = _graphs(design, blocks)
        for grid, count in design.grids(blocks).items():
            hosts[grid].append(whole[family] if count == total else f"{count:,} of {whole[family]}")
    prose: Prose = []
    for grid, graphs in list(hosts.items())[:_MOST_GRIDS]:
        agents = f"the {listing(map(spoken, grid.agents))} agent{'s' * (len(grid.agents) > 1)}"
        prose += [
            f"On {'every graph' if graphs == [*whole.values()] else listing(graphs)} we ran {agents}",
            *_axes(grid),
        ]
    if len(hosts) > _MOST_GRIDS:
        prose.append(f"We ran {counted(len(hosts) - _MOST_GRIDS, 'further grid')}, which the store lists. ")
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
        prose += ["reward ", Formula("R"), f" = {rewards}" + " times the cost of the cheapest path" * grid.relative]
    return [*prose, f"; and the tie rule{'s' * (len(grid.ties) > 1)} {listing(grid.ties)}. "]


def _name(name: str) -> str:
    return "λ" if name == "lam" else spoken(name)


def _by_number(text: str) -> list[Any]:
    return [float(part) if place % 2 else part for place, part in enumerate(re.split(r"(\d+\.?\d*)", text))]


def _values(values: list[str], word: str) -> str:
    if len(values) > _MOST_VALUES:
        return f"{', '.join(values[:3])}, …, {values[-1]} ({len(values):,} values)"
    return listing(values, word) if values else "nothing"
