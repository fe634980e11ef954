"""Makes one store contain what its jobs ask for, computing only what is missing."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from pipeline.console import say
from pipeline.executors import Executor
from pipeline.store.coverage import Coverage, distinct_graphs
from pipeline.store.provenance import new_run
from pipeline.store.snapshot import Snapshot
from pipeline.store.writer import open_writer
from pipeline.sweep.config import Sweep
from pipeline.sweep.driver.precision import Goal, PrecisionGauge, Rounds
from pipeline.sweep.driver.schedule import missing_orders, untried_first
from pipeline.sweep.driver.stored_ids import refuse_other_graphs
from pipeline.sweep.driver.task_loop import TaskLoop
from pipeline.sweep.driver.user_agents import with_stored_agent_names
from pipeline.sweep.tasks import Order, Report, Task


class Filled(NamedTuple):
    """How a sweep ended."""

    sweep: Sweep  # with the graphs that its goals came to
    after: Snapshot
    rows_computed: int
    big_integer_graphs: int
    goals: list[Goal]


def fill_store(
    sweep: Sweep,
    command: str,
    executor: Callable[[], Executor[Task, Report]],
    new_gauge: Callable[[Order], PrecisionGauge],
    rows_to_follow: int,
) -> Filled:
    """``executor`` is called only if there is work. Without ``precision`` there is a single round."""
    with open_writer(sweep.store) as writer:
        before = writer.found
        sweep = with_stored_agent_names(sweep, before)
        _mention_changed_sources(sweep, before)
        held = before.coverage()
        on_record = Coverage((block for run in before.runs for block in run.wanted), {})
        run = new_run(command, sweep.configs)
        run.settings = {order.setting.id: order.setting.description for order in sweep.orders}
        rounds = Rounds(sweep.orders, new_gauge)
        loop = TaskLoop(sweep, writer, rows_to_follow)
        while True:
            wanted = rounds.orders()
            missing = missing_orders(wanted, held)
            refuse_other_graphs(missing, before)
            newly_wanted = missing_orders(wanted, on_record)
            if missing or newly_wanted:
                writer.record_runs(replace(run, wanted=[order.block for order in wanted]))
            if missing:
                loop.run(untried_first(missing, before.whole.failures), executor())
            if not rounds.advance(writer.records()):
                break
        return Filled(
            sweep=replace(sweep, orders=wanted),
            after=writer.records(),
            rows_computed=loop.rows_computed,
            big_integer_graphs=distinct_graphs(loop.big_integer_graphs),
            goals=rounds.goals,
        )


def _mention_changed_sources(sweep: Sweep, before: Snapshot) -> None:
    """A file or plug-in has changed if the store has the same setting in another version."""

    def without_version(description: dict[str, Any]) -> str:
        return repr(description | {"version": None})

    stored = {without_version(description) for description in before.whole.settings.values()}
    new = [order.setting.description for order in sweep.orders if order.setting.id not in before.whole.settings]
    changed = [description for description in new if without_version(description) in stored]
    for name in dict.fromkeys(description["parameters"].get("path", description["target"]) for description in changed):
        say(f"note: {name} has changed. Its graphs get new ids, and the store keeps the rows of the old ones too.")
