"""What one agent did on one graph."""

from dataclasses import dataclass, field
from fractions import Fraction

from biasplan.agents import Status
from biasplan.graph import Node


@dataclass(frozen=True)
class Outcome:
    """The exact result of a walk.

    ``switches`` counts the nodes after the source at which the plan changed; abandoning counts. ``edges`` holds the
    positions in ``graph.edges`` of the edges walked, which tells parallel edges apart.
    """

    status: Status
    path: tuple[Node, ...]
    cost: Fraction
    payoff: Fraction
    switches: int
    edges: tuple[int, ...] = field(repr=False)
