"""Takes a user's measures on some rows, in the form in which the built-in ones are taken."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from biasplan.errors import InputError
from pipeline.analysis.measures import Measure, Measured
from pipeline.analysis.scan.subsets import Rows
from pipeline.analysis.user_measures.evaluation import OnStoredRows
from pipeline.analysis.user_measures.expectations import fixed_treatments, reach_of, scale_of
from pipeline.analysis.user_measures.points import Points
from pipeline.analysis.user_measures.second_look import Sources
from pipeline.claims.parsing import EACH_AGENT, Expression
from pipeline.claims.tree import Amount, Comparison, Completes, Condition, Node, Operation, descendants

UNDEFINED = "_undefined"  # after a measure's name, the count of rows on which it has no value
UNMATCHED = "_unmatched"  # and of those among them that lack one of its agents


@dataclass(frozen=True, eq=False)
class UserMeasures:
    """They are taken on every row if ``by_agent``, and otherwise once for each graph and grid point."""

    expressions: Mapping[str, Expression]
    by_agent: bool

    @property
    def columns(self) -> tuple[str, ...]:
        needed = set()
        for expression in self.expressions.values():
            if not isinstance(expression.root, Condition):
                needed.add("optimal_cost")  # for the reach
            for node in descendants(expression.root):
                needed.update(_columns_of(node))
        return tuple(needed)

    def measure(self, rows: Rows, sources: Sources) -> Iterator[Measured]:
        if not self.by_agent:
            rows = rows.one_per_point()
        means, counts = {}, {}
        for name, expression in self.expressions.items():
            points = Points(rows, expression.agents)
            values = _values(expression, points, sources)
            fixed = fixed_treatments(expression.root, points)
            reach = reach_of(expression.root, points, fixed)
            means[name] = Measure(values, scale_of(expression.root), fixed=fixed, reach=reach)
            counts[name + UNDEFINED] = np.isnan(values) if values.dtype.kind == "f" else np.zeros((1, 1), bool)
            counts[name + UNMATCHED] = ~points.have_all_agents
        yield Measured(rows, means, counts=counts, by_agent=self.by_agent)


def speaks_of_each_agent(expressions: Mapping[str, Expression]) -> bool:
    return any(EACH_AGENT in expression.agents for expression in expressions.values())


def _columns_of(node: Node) -> tuple[str, ...]:
    """A comparison or a divisor may need a second look, which starts from the costs."""
    match node:
        case Amount(column):
            return (column,)
        case Completes():
            return ("status",)
        case Comparison() | Operation("/", is_constant=False):
            return "cost", "optimal_cost", "status"
    return ()


def _values(expression: Expression, points: Points, sources: Sources) -> np.ndarray:
    if not points.usable.any():
        return np.full((1, 1), np.nan)
    try:
        with np.errstate(over="raise"):
            values = OnStoredRows(points, sources).values(expression.root)
    except FloatingPointError:
        raise InputError(f"{expression.title} is too large for a float on some rows. Scale it down.") from None
    return values if points.have_all_agents.all() else np.where(points.have_all_agents, values, np.nan)
