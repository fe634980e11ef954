"""The step kernel over many graphs in one call.

A kernel takes the ``graphs`` in turn, fills ``out`` at each one's place among them, and returns how many it finished:
it stops at a graph whose steps do not fit.
"""

from typing import Any, NamedTuple

from biasplan.solvers.step_kernel import Members, Network, Profiles, Steps, Walks, measure, profile_all, walk_all


class Networks(NamedTuple):
    """Graphs end to end in one network. Edges are numbered throughout, but a head counts from its graph's source."""

    joint: Network
    source: Any
    target: Any


def network_of(networks: Networks, graph: int) -> Network:
    first, head, cost, least_sunk, most_sunk, shortest = networks.joint
    start, stop = networks.source[graph], networks.target[graph] + 1
    return Network(
        first[start : stop + 1], head, cost, least_sunk[start:stop], most_sunk[start:stop], shortest[start:stop]
    )


def measure_graphs(networks: Networks, graphs: Any, never: int, longest: Any) -> None:
    for graph in graphs:
        longest[graph] = measure(network_of(networks, graph), never)


def walk_graphs(
    networks: Networks, steps: Steps, members: Members, scale: int, graphs: Any, never: Any, rewards: Any, out: Walks
) -> int:
    for at, graph in enumerate(graphs):
        own = Walks(out.status[at], out.cost[at], out.steps[at], out.switches[at])
        if not walk_all(network_of(networks, graph), steps, members, rewards[at], scale, never[at], own):
            return at
    return len(graphs)


def profile_graphs(
    networks: Networks, steps: Steps, members: Members, scale: int, graphs: Any, never: Any, most: Any, out: Profiles
) -> int:
    for at, graph in enumerate(graphs):
        own = Profiles(out.least[at], out.safe[at], out.payoff_drops[at])
        if not profile_all(network_of(networks, graph), steps, members, most[at], scale, never[at], own):
            return at
    return len(graphs)
