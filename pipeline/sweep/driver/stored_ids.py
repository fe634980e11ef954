"""From the jobs' configs to sweeps that are ready to run. Stores are read here, but not changed.

A plug-in's id has a hash of its code, but most edits leave its graphs as they were. So where a store holds the same
plug-in, parameters and seed under another id, and today's code draws every graph stored there, that id is kept.

Release 0.1.0 drew a few graphs differently on different processors. So before such a store's graphs get more rows,
they are drawn again and compared.
"""

import json
from collections import defaultdict
from dataclasses import replace
from itertools import islice, product
from typing import Any

from biasplan.errors import InputError
from biasplan.families.costs import Costs, once_varied_by_processor
from biasplan.model.graph import content_hash
from pipeline.store.coverage import graph_id, graph_ranges
from pipeline.store.describing import setting_label
from pipeline.store.paths import holds_store
from pipeline.store.snapshot import Snapshot, snapshot
from pipeline.sweep.config import Sweep, checked_sweeps
from pipeline.sweep.driver.user_agents import check_agents
from pipeline.sweep.graph_sources import BuiltIn
from pipeline.sweep.repeatability import GuardedPlugIn, check_repeatable
from pipeline.sweep.settings import Setting
from pipeline.sweep.tasks import Order

# In a run's first config: for each id that it kept, the version of the code that it drew with.
_KEPT_IDS = "kept_ids"
_GRAPHS_AT_ONCE = 2000


def prepared_sweeps(configs: list[dict[str, Any]]) -> list[Sweep]:
    sweeps = checked_sweeps(configs)
    draws = {order.setting.id: order.setting.graph for sweep in sweeps for order in sweep.orders}
    check_repeatable([draw for draw in draws.values() if isinstance(draw, GuardedPlugIn)])
    check_agents([order for sweep in sweeps for order in sweep.orders])
    return [_with_stored_ids(sweep) for sweep in sweeps]


def refuse_other_graphs(missing: list[Order], view: Snapshot) -> None:
    """Raises rather than add rows under the id of a stored graph that is not the one drawn today."""
    suspects = {order.setting.id: order.setting for order in missing if order.setting.id in view.whole.settings}
    suspects = {name: setting for name, setting in suspects.items() if _may_have_varied(setting, view)}
    for name, setting in suspects.items():
        held = graph_ranges(block for block in view.whole.blocks if block.setting == name)
        wanted = graph_ranges(order.block for order in missing if order.setting.id == name)
        shared: list[int] = []
        for (_, held_start, held_stop), (_, start, stop) in product(held, wanted):
            shared += range(max(start, held_start), min(stop, held_stop))
        if not _draws_again(setting, name, shared, view):
            raise InputError(
                f"{view.root} holds graphs of {setting_label(setting.description)} that differ from those drawn today, "
                "as biasplan 0.1.0 drew some in a way that depended on the processor. Its rows are sound, and it can "
                "take more graphs on the same grid. For other grid points or reward sets, use a new store."
            )


def _may_have_varied(setting: Setting, view: Snapshot) -> bool:
    """A plug-in may draw with our families. Without a record of its runs, a store may be of any release."""
    if isinstance(setting.graph, BuiltIn):
        distributions = [value for value in setting.graph.arguments.values() if isinstance(value, Costs)]
        if not any(map(once_varied_by_processor, distributions)):
            return False
    elif not isinstance(setting.graph, GuardedPlugIn):
        return False
    releases = {run.versions["biasplan"] for run in view.runs if setting.id in run.settings}
    return not releases or "0.1.0" in releases


def _with_stored_ids(sweep: Sweep) -> Sweep:
    plug_ins = {o.setting.id: o.setting for o in sweep.orders if isinstance(o.setting.graph, GuardedPlugIn)}
    if not plug_ins or not holds_store(sweep.store):
        return sweep
    view = snapshot(sweep.store)
    namesakes = defaultdict(list)
    for name, description in view.settings.items():
        namesakes[_origin(description)].append(name)
    stored, kept = {}, {}
    for name, setting in plug_ins.items():
        stored[name] = _as_stored(setting, namesakes[_origin(setting.description)], view)
        if stored[name].id != name:
            kept[stored[name].id] = setting.description["version"]
    if not kept:
        return sweep
    orders = []
    for order in sweep.orders:
        setting = stored.get(order.setting.id, order.setting)
        orders.append(replace(order, setting=setting, block=order.block._replace(setting=setting.id)))
    return replace(sweep, orders=orders, configs=[sweep.configs[0] | {_KEPT_IDS: kept}, *sweep.configs[1:]])


def _as_stored(setting: Setting, namesakes: list[str], view: Snapshot) -> Setting:
    """The setting, under the id of a namesake that has the same graphs if there is one."""
    if not namesakes:
        return setting
    version = setting.description["version"]
    held = {name: _held_graphs(name, view) for name in namesakes}
    has_other_code = {name: _last_version(name, view) != version for name in namesakes}
    for name in sorted(namesakes, key=lambda name: (has_other_code[name], -len(held[name]))):
        if not has_other_code[name] or _draws_again(setting, name, held[name], view):
            return replace(setting, id=name, description=view.settings[name])
    if setting.id in namesakes:
        raise InputError(
            f"{view.root} holds graphs that another version of {setting.description['target']} drew under the id of "
            "this one. Go back to that version, or use a new store."
        )
    return setting


def _origin(description: dict[str, Any]) -> str:
    return json.dumps(description | {"version": None}, sort_keys=True)


def _last_version(name: str, view: Snapshot) -> str | None:
    """The code that last ran under an id. It has drawn, or was checked against, all graphs there."""
    for run in reversed(view.runs):
        if name in run.settings:
            return run.configs[0].get(_KEPT_IDS, {}).get(name, run.settings[name]["version"])
    return None


def _held_graphs(name: str, view: Snapshot) -> list[int]:
    ranges = {(b.start, b.stop) for b in view.whole.blocks if b.setting == name and b.table == "results"}
    return sorted({index for start, stop in ranges for index in range(start, stop)})


def _draws_again(setting: Setting, name: str, indices: list[int], view: Snapshot) -> bool:
    if not indices:
        return True
    from pipeline.store.reading import stored_graphs  # with pandas, which a sweep does not otherwise load

    waiting, size = iter(indices), 1  # a real change mostly shows in the first
    while chunk := {graph_id(name, index): index for index in islice(waiting, size)}:
        size = _GRAPHS_AT_ONCE
        try:
            graphs = stored_graphs(view, set(chunk))
            if any(content_hash(graphs[graph]) != content_hash(setting.graph(j)) for graph, j in chunk.items()):
                return False
        except Exception:  # the old code did not fail here, or the store has only the graph's reward sets
            return False
    return True
