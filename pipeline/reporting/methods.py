"""A methods paragraph, made from the store's own provenance."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from biasplan.exact import as_decimal
from biasplan.model.agents import agent_order
from pipeline.analysis.intervals import REPLICATES, SEED
from pipeline.store.coverage import distinct_graphs
from pipeline.store.describing import shown_parameters
from pipeline.store.reading import Condition
from pipeline.store.snapshot import Snapshot

_STATISTICS = (
    "Agents decide in exact rational arithmetic, and continue on equality. The graph is the independent unit: each "
    "estimate is a mean over graphs of that graph's own mean, and n counts graphs. Intervals are at 95%: Wilson's "
    "where each graph's value is 0 or 1, and otherwise expanded percentile intervals from a Poisson bootstrap over "
    f"graphs ({REPLICATES:,} replicates, seed {SEED}), which have no width if all graphs agree. One graph gives no "
    "interval. Ratios leave out the runs whose divisor is 0 or infinite. A run that seemed to break a bound in "
    "floating point was solved again exactly."
)


def methods(view: Snapshot, filters: Sequence[Condition]) -> str:
    blocks = [block for block in view.whole.blocks if block.table == "results"]
    families: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
    for block in blocks:
        families[view.settings[block.setting]["family"]][block.setting] = shown_parameters(view.settings[block.setting])
    described = []
    for family, settings in sorted(families.items()):
        names = dict.fromkeys(name for _, parameters in sorted(settings.items()) for name in parameters)
        values = (
            f"{name} {_set(sorted({str(p[name]) for p in settings.values() if name in p}, key=lambda x: (len(x), x)))}"
            for name in names
        )
        described.append(
            f"{family} ({distinct_graphs(b for b in blocks if b.setting in settings):,}; {', '.join(values)})"
        )

    grids = {block.grid for block in blocks}
    axes = {
        "b": {b for grid in grids for b in grid.b},
        "λ": {lam for grid in grids for lam in grid.lam},
        "R/C_o": {reward for grid in grids if grid.relative for reward in grid.rewards},
        "R": {reward for grid in grids if not grid.relative for reward in grid.rewards},
    }
    points = ", ".join(f"{name} {_set([*map(as_decimal, sorted(values))])}" for name, values in axes.items() if values)
    agents = ", ".join(sorted({agent for grid in grids for agent in grid.agents}, key=agent_order)).replace("_", " ")
    ties = " and ".join(sorted({rule for grid in grids for rule in grid.ties}))
    software = " and ".join(sorted({f"biasplan {run.versions['biasplan']}" for run in view.runs})) or "biasplan"
    chosen = " and ".join(f"{name} {operator} {value}" for name, operator, value in filters)
    return (
        "We simulated the model of Kleinberg, Oren and Raghavan (Planning with Multiple Biases, EC 2017) with "
        f"{software} on {distinct_graphs(blocks):,} graphs: {'; '.join(described)}. "
        f"The {view.rows('results'):,} runs cover {points}, for the agents {agents}, under the tie rule {ties}. "
        + (f"The statistics use only the runs with {chosen}. " if chosen else "")
        + _STATISTICS
    )


def _set(values: Iterable[str]) -> str:
    listed = list(values)
    shown = listed if len(listed) <= 12 else [*listed[:3], f"… {len(listed) - 4} more …", listed[-1]]
    return f"= {listed[0]}" if len(listed) == 1 else f"in {{{', '.join(shown)}}}"
