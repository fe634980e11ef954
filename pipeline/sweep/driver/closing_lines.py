"""What a sweep prints at its end: a table of totals, the next command, and whatever went wrong."""

import shlex
import shutil
import sys
from collections import defaultdict
from pathlib import Path

from biasplan.model.agents import agent_order, is_users
from pipeline.console import counted, say, text_table
from pipeline.store.constant_plug_ins import constant_plug_ins
from pipeline.store.describing import failure_lines, setting_label
from pipeline.store.records import Tally
from pipeline.sweep.driver.fill_store import Filled
from pipeline.sweep.driver.precision import Goal
from pipeline.sweep.driver.schedule import distinct_rows

_COLUMNS = "family", "agent", "rows", "completed", "mean gap", "max gap/bound", "violations"
_MOST_FAILURE_LINES = 20


def print_closing_lines(filled: Filled, seconds: float) -> int:
    """Returns the exit code."""
    sweep, after = filled.sweep, filled.after
    totals = _totals(filled)
    print(_table(totals))
    rows_asked = distinct_rows([order for order in sweep.orders if order.block.table == "results"])
    if sum(tally.rows for tally in totals.values()) > rows_asked:
        print("The table includes the rows that earlier sweeps stored for the same families and seeds.")
    if filled.goals:
        print("\n" + _precision_reached(filled.goals))
    if filled.big_integer_graphs:
        say(_slow_path_note(filled.big_integer_graphs))
    work = f"{filled.rows_computed:,} computed in {seconds:.1f} s" if filled.rows_computed else "nothing new computed"
    print(f"\nstore: {sweep.store} ({after.rows('results'):,} rows; {work})")
    print(f"next:  {_program()} report {shlex.quote(str(sweep.store))}")

    if caution := constant_plug_ins(after, {order.setting.id for order in sweep.orders}):
        say(f"warning: {caution}")
    failures = after.failures([order.block for order in sweep.orders]) if after.whole.failures else {}
    if failures:
        say("error: some graphs failed. The same command tries them again.")
        lines = failure_lines(after, failures)
        say("\n".join(lines[:_MOST_FAILURE_LINES]))
        if len(lines) > _MOST_FAILURE_LINES:
            say(f"  … and more; 'biasplan status {shlex.quote(str(sweep.store))}' lists all")
    elif message := after.incompleteness():
        say(f"note: this sweep is done, but {message}")
    violations = sum(tally.violations for tally in totals.values())
    if violations:
        say(f"error: {violations:,} rows break a proven bound. 'biasplan report' shows the worst.")
    return 1 if failures or violations else 0


def _program() -> str:
    """What to type for biasplan, which is not on the path if its environment is not active, as after ``make sweep``."""
    is_off_the_path = Path(sys.argv[0]).name == "biasplan" and not shutil.which("biasplan")
    return shlex.quote(sys.argv[0]) if is_off_the_path else "biasplan"


def _totals(filled: Filled) -> dict[tuple[str, str], Tally]:
    """By family and agent, over all stored rows of the sweep's settings."""
    family_of = {order.setting.id: order.setting.description["family"] for order in filled.sweep.orders}
    totals: dict[tuple[str, str], Tally] = defaultdict(Tally)
    for (setting, agent), tally in filled.after.whole.tallies.items():
        if setting in family_of:
            key = family_of[setting], agent
            totals[key] = totals[key].plus(tally)
    return totals


def _table(totals: dict[tuple[str, str], Tally]) -> str:
    lines = []
    for family, agent in sorted(totals, key=lambda key: (key[0], agent_order(key[1]))):
        tally = totals[family, agent]
        completed = f"{tally.completed / tally.rows:.1%}"
        mean_gap = f"{tally.gap_sum / tally.rows:.4g}"
        against_its_bound = ("", "") if is_users(agent) else (f"{tally.tightest:.3f}", tally.violations)
        lines.append((family, agent, f"{tally.rows:,}", completed, mean_gap, *against_its_bound))
    return text_table(_COLUMNS, lines, left=2)


def _slow_path_note(graphs: int) -> str:
    return (
        f"note: {counted(graphs, 'graph')} had numbers beyond the widest compiled integers, and took Python's big "
        "integers: exact, but far slower. Costs of like size, or fewer digits in costs and grid, keep a sweep compiled."
    )


def _precision_reached(goals: list[Goal]) -> str:
    lines = []
    if met := [goal.graphs for goal in goals if goal.is_met]:
        fewest, most = min(met), max(met)
        sizes = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
        lines.append(f"precision: reached in {len(met):,} of {len(goals):,} settings, with {sizes} graphs")
    for goal in goals:
        if not goal.is_met:
            lines.append(
                f"precision: hit the cap of {goal.graphs:,} graphs at ±{goal.half_width:.2g}, short of "
                f"±{goal.precision:g}: {setting_label(goal.order.setting.description)}"
            )
    return "\n".join(lines)
