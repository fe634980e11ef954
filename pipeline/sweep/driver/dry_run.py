"""What a sweep would do. Graphs and rows are counted; size and time are scaled up from a sample, solved in memory."""

from collections import defaultdict
from typing import NamedTuple

from pipeline.console import byte_size, duration
from pipeline.store.coverage import distinct_graphs
from pipeline.store.paths import holds_store
from pipeline.store.snapshot import Snapshot, snapshot
from pipeline.sweep.config import Sweep
from pipeline.sweep.driver.schedule import distinct_rows, missing_orders
from pipeline.sweep.driver.user_agents import with_stored_agent_names
from pipeline.sweep.tasks import Order, Task
from pipeline.sweep.worker.run_task import run_task

_WARM_UP_SECONDS = 0.05
_SAMPLE_SECONDS = 0.2


class _Cost(NamedTuple):
    size: float
    seconds: float


def estimate(sweeps: list[Sweep]) -> str:
    missing = [order for sweep in sweeps for order in _missing(sweep)]
    alike: dict[tuple[str, str], list[Order]] = defaultdict(list)
    for order in missing:
        alike[order.block.table, order.setting.description["family"]].append(order)
    costs = [_sampled_cost(orders) for orders in alike.values()]
    facts = {
        "jobs": f"{sum(len(sweep.configs) for sweep in sweeps):,}",
        "graphs": f"{sum(distinct_graphs(order.block for order in sweep.orders) for sweep in sweeps):,}",
        "rows": f"{sum(distinct_rows(sweep.orders) for sweep in sweeps):,}",
        "rows to compute": f"{sum(order.block.rows for order in missing):,}",
        "estimated size": byte_size(sum(cost.size for cost in costs)),
        "estimated time": f"{duration(sum(cost.seconds for cost in costs))} on one core",
        "store": f"{', '.join(str(sweep.store) for sweep in sweeps)} (not touched)",
    }
    if any(order.precision for sweep in sweeps for order in sweep.orders):
        facts["precision"] = "these figures are for the cap; the sweep may stop sooner"
    return "\n".join(f"{name + ':':17}{value}" for name, value in facts.items())


def _missing(sweep: Sweep) -> list[Order]:
    view = snapshot(sweep.store) if holds_store(sweep.store) else Snapshot(sweep.store)
    return missing_orders(with_stored_agent_names(sweep, view).orders, view.coverage())


def _sampled_cost(orders: list[Order]) -> _Cost:
    """Of all these orders, going by the one in the middle."""
    sample = [orders[len(orders) // 2]]
    run_task(Task(sample, _WARM_UP_SECONDS))
    task = Task(sample, _SAMPLE_SECONDS)
    report = run_task(task)
    rows_done = task.rows - sum(order.block.rows for order in report.leftover(task))
    scale = sum(order.block.rows for order in orders) / rows_done
    return _Cost(scale * report.piece.size, scale * report.seconds)
