"""The step kernel over many graphs in one call.

A kernel takes the graphs from ``begin`` to ``end`` in turn, and returns the one at which it stopped: ``end``, or a
graph whose steps do not fit. It fills ``out`` from the place of the team's first member among all walkers.
"""

from typing import Any, NamedTuple

from biasplan.solvers.step_kernel import Members, Network, Profiles, Steps, Walks, measure, profile_all, walk_all


class Networks(NamedTuple):
    """Graphs end to end in one network. Edges are numbered throughout, but a head counts from its graph's source."""

    joint: Network
    source: Any
    target: Any


class TeamWork(NamedTuple):
    """One team on all graphs of a batch. ``never`` and ``rewards`` have an entry for each graph."""

    members: Members
    first_walker: int
    scale: int
    never: Any
    rewards: Any  # to walk at; for profiles, the most


def network_of(networks: Networks, graph: int) -> Network:
    first, head, cost, least_sunk, most_sunk, shortest = networks.joint
    start, stop = networks.source[graph], networks.target[graph] + 1
    return Network(
        first[start : stop + 1], head, cost, least_sunk[start:stop], most_sunk[start:stop], shortest[start:stop]
    )


def measure_graphs(networks: Networks, never: int, longest: Any) -> None:
    for graph in range(len(longest)):
        longest[graph] = measure(network_of(networks, graph), never)


def walk_graphs(networks: Networks, steps: Steps, work: TeamWork, begin: int, end: int, out: Walks) -> int:
    """``out`` starts with the graph ``begin``."""
    for graph in range(begin, end):
        at, walker = graph - begin, work.first_walker
        own = Walks(out.status[at][walker:], out.cost[at][walker:], out.steps[at][walker:], out.switches[at][walker:])
        network = network_of(networks, graph)
        if not walk_all(network, steps, work.members, work.rewards[graph], work.scale, work.never[graph], own):
            return graph
    return end


def profile_graphs(networks: Networks, steps: Steps, work: TeamWork, begin: int, end: int, out: Profiles) -> int:
    """``out`` starts with the graph ``begin``."""
    for graph in range(begin, end):
        at, walker = graph - begin, work.first_walker
        own = Profiles(out.least[at][walker:], out.safe[at][walker:], out.payoff_drops[at][walker:])
        network = network_of(networks, graph)
        if not profile_all(network, steps, work.members, work.rewards[graph], work.scale, work.never[graph], own):
            return graph
    return end
