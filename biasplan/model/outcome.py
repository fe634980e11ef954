"""What one agent did on one graph."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from html import escape

from biasplan.exact import as_decimal
from biasplan.model.agents import Status
from biasplan.model.arrays import Node
from biasplan.model.schedules import schedule_of


@dataclass(frozen=True)
class Outcome:
    """The exact result of a walk.

    ``switches`` counts the nodes after the source at which the plan changed; abandoning counts. It is None for a
    user's agent. ``edges`` holds the positions in ``graph.edges`` of those walked, which tells parallel edges apart.
    """

    status: Status
    path: tuple[Node, ...]
    cost: Fraction
    payoff: Fraction
    switches: int | None
    edges: tuple[int, ...] = field(repr=False)

    def _repr_html_(self) -> str:
        walk = {"path": path_text(self.path)}
        if schedule := schedule_of(self.path):
            walk = {"schedule": schedule.text(gives_up=self.status is not Status.COMPLETED)}
        cells = {
            "status": self.status,
            **walk,
            "cost": as_decimal(self.cost),
            "payoff": as_decimal(self.payoff),
            "switches": "" if self.switches is None else self.switches,
        }
        # The classes keep MathJax away from dollar signs in node names.
        rows = "".join(f"<tr><th>{name}</th><td>{escape(str(value))}</td></tr>" for name, value in cells.items())
        return f'<table class="tex2jax_ignore mathjax_ignore">{rows}</table>'


def path_text(nodes: Sequence[Node]) -> str:
    """A path on one line, with the middle of a long one left out."""
    shown = nodes if len(nodes) <= 30 else [*nodes[:20], f"({len(nodes) - 25:,} more)", *nodes[-5:]]
    return " → ".join(map(str, shown))
