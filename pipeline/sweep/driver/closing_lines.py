"""What a sweep prints: its closing table, or the estimate of a dry run."""

import shlex
from collections import Counter, defaultdict

from biasplan.model.agents import agent_order
from pipeline.console import byte_size, duration, say, text_table
from pipeline.store.constant_plug_ins import constant_plug_ins
from pipeline.store.coverage import Coverage
from pipeline.store.describing import failure_lines, setting_label
from pipeline.store.paths import holds_store
from pipeline.store.records import Tally
from pipeline.store.snapshot import snapshot
from pipeline.sweep.config import Sweep
from pipeline.sweep.driver.fill_store import Filled
from pipeline.sweep.driver.precision import Goal
from pipeline.sweep.driver.schedule import missing_orders
from pipeline.sweep.worker.run_task import Order, Task, run_task


def report(filled: Filled, seconds: float) -> int:
    """Print the table and all failures. Returns the exit code."""
    sweep, after, computed, goals = filled
    families = {order.setting.id: order.setting.description["family"] for order in sweep.orders}
    totals: dict[tuple[str, str], Tally] = defaultdict(Tally)
    for (setting, agent), tally in after.whole.tallies.items():
        if setting in families:
            totals[families[setting], agent] = totals[families[setting], agent].plus(tally)
    lines = [
        (
            *key,
            f"{t.rows:,}",
            f"{t.completed / t.rows:.1%}",
            f"{t.gap_sum / t.rows:.4g}",
            f"{t.tightest:.3f}",
            t.violations,
        )
        for key, t in sorted(totals.items(), key=lambda item: (item[0][0], agent_order(item[0][1])))
    ]
    print(
        text_table(["family", "agent", "rows", "completed", "mean gap", "max gap/bound", "violations"], lines, left=2)
    )
    asked = _rows_asked(sweep)["results"]
    if sum(tally.rows for tally in totals.values()) > asked:
        print("The table includes the rows that earlier sweeps stored for the same families and seeds.")
    if goals:
        print("\n" + _precision_reached(goals))
    work = f"{computed:,} computed in {seconds:.1f} s" if computed else "nothing new computed"
    print(f"\nstore: {sweep.store} ({after.rows('results'):,} rows; {work})")
    print(f"next:  biasplan report {shlex.quote(str(sweep.store))}")

    if caution := constant_plug_ins(after, families):
        say(f"warning: {caution}")
    failures = after.failures([order.block for order in sweep.orders]) if after.whole.failures else {}
    if failures:
        say(
            "\n".join(
                ["error: some graphs failed. The same command tries them again.", *failure_lines(after, failures)]
            )
        )
    elif message := after.incompleteness():
        say(f"note: this sweep is done, but {message}")
    if violations := sum(tally.violations for tally in totals.values()):
        say(f"error: {violations:,} rows break a proven bound. 'biasplan report' shows the worst.")
    return 1 if failures or violations else 0


def estimate(sweeps: list[Sweep]) -> str:
    """Graphs and rows are counted. Size and time are scaled up from a sample of each family, solved in memory."""
    missing = [order for sweep in sweeps for order in missing_orders(sweep.orders, _held(sweep))]
    groups: dict[tuple[str, str], list[Order]] = defaultdict(list)
    for order in missing:
        groups[order.block.table, order.setting.description["family"]].append(order)
    size = seconds = 0.0
    for orders in groups.values():
        sample = orders[len(orders) // 2]
        for warm_up in 0, 0.05:  # one graph and then a large batch load the kernels, which should not be timed
            run_task(Task([sample], warm_up))
        timed = run_task(task := Task([sample], 0.2))
        rows = sample.block.rows - sum(order.block.rows for order in timed.leftover(task))
        share = sum(order.block.rows for order in orders) / rows
        size += share * sum(map(len, timed.piece.contents.values()))
        seconds += share * timed.seconds
    facts = {
        "jobs": f"{sum(len(sweep.configs) for sweep in sweeps):,}",
        "graphs": f"{sum(map(_graphs_asked, sweeps)):,}",
        "rows": f"{sum(_rows_asked(sweep).total() for sweep in sweeps):,}",
        "rows to compute": f"{sum(order.block.rows for order in missing):,}",
        "estimated size": byte_size(size),
        "estimated time": f"{duration(seconds)} on one core",
        "store": f"{', '.join(str(sweep.store) for sweep in sweeps)} (not touched)",
    }
    if any(order.precision for sweep in sweeps for order in sweep.orders):
        facts["precision"] = "these figures are for the cap; the sweep may stop sooner"
    return "\n".join(f"{name + ':':17}{value}" for name, value in facts.items())


def _held(sweep: Sweep) -> Coverage:
    return snapshot(sweep.store).coverage() if holds_store(sweep.store) else Coverage([], {})


def _graphs_asked(sweep: Sweep) -> int:
    ascending = sorted(sweep.orders, key=lambda order: order.block.stop)
    return sum({order.setting.id: order.block.stop for order in ascending}.values())


def _precision_reached(goals: list[Goal]) -> str:
    met, lines = [goal for goal in goals if goal.is_met], []
    if met:
        sizes = " to ".join(f"{size:,}" for size in sorted({end(goal.graphs for goal in met) for end in (min, max)}))
        lines.append(f"precision: reached in {len(met):,} of {len(goals):,} settings, with {sizes} graphs")
    for goal in goals:
        if not goal.is_met:
            lines.append(
                f"precision: hit the cap of {goal.graphs:,} graphs at ±{goal.half_width:.2g}, short of "
                f"±{goal.precision:g}: {setting_label(goal.order.setting.description)}"
            )
    return "\n".join(lines)


def _rows_asked(sweep: Sweep) -> Counter[str]:
    """For each table, with rows that several jobs ask for counted once."""
    rows: Counter[str] = Counter()
    asked = Counter((order.block.table, order.setting.id) for order in sweep.orders)
    alone = [order for order in sweep.orders if asked[order.block.table, order.setting.id] == 1]
    shared = [order for order in sweep.orders if asked[order.block.table, order.setting.id] > 1]
    for order in alone + missing_orders(shared, Coverage([], {})):
        rows[order.block.table] += order.block.rows
    return rows
