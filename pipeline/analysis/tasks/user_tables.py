"""Checks users' measures against a store and a grouping, and says which tables they fill."""

import re
from collections.abc import Collection, Mapping, Sequence

from biasplan.errors import InputError
from pipeline.analysis.tasks.selection import Selection
from pipeline.analysis.tasks.worker import TableRequest
from pipeline.analysis.user_measures.measuring import UserMeasures, speaks_of_each_agent
from pipeline.claims.parsing import Expression, check_agents

# The stored columns in which the agents of one graph and grid point differ.
_OF_ONE_AGENT = "status", "cost", "payoff", "gap", "gap_bound", "steps", "switches", "believed_b", "believed_lam"
_OF_EVERY_TABLE = "graphs", "rows", "coverage", "agent"


def measure_requests(
    expressions: Mapping[str, Expression], selection: Selection, tables: Mapping[str, Sequence[str]]
) -> dict[str, TableRequest]:
    """``tables`` has the grouping of each. All group by agent, or none does."""
    keys = {key for own in tables.values() for key in own}
    _check_names(expressions, [*keys, *_OF_EVERY_TABLE])
    for expression in expressions.values() if selection.part_of else ():
        check_agents(expression, selection.agents(), "the graphs chosen have rows of")
    by_agent = "agent" in keys or speaks_of_each_agent(expressions)
    of_one_agent = keys.union(selection.filtered_columns()).intersection(_OF_ONE_AGENT)
    if of_one_agent and not by_agent and len(selection.agents(filtered=True)) > 1:
        raise InputError(
            f"the measures name their agents, so it is open whose {min(of_one_agent)} is meant. "
            "Add a filter such as agent=naive, or group by agent."
        )
    measures = UserMeasures(expressions, by_agent)
    return {name: TableRequest(measures, list(dict.fromkeys(own))) for name, own in tables.items()}


def _check_names(names: Collection[str], taken: Collection[str]) -> None:
    """Each measure gives its name to several columns, and to the pages of a figure."""
    for name in names:
        derived = re.compile(rf"{name}_(low|high|n|undefined|unmatched|\d+)")
        if name in taken or any(map(derived.fullmatch, taken)):
            raise InputError(f"a measure cannot be called {name}, as the table has such a column. Rename it.")
        if clash := next(filter(derived.fullmatch, names), None):
            raise InputError(f"the name {clash} belongs to the measure {name}. Rename one of them.")
