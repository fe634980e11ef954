"""The values of options, on integers and flat arrays, in the units of ``step_kernel``.

The chance of an option depends only on its excess: its value less the least at its decision, as a share of the reward.
The subtraction is exact, and only the share is rounded. So equal values have equal chances, however small the noise.
"""

from typing import Any, NamedTuple

from biasplan.grids.batch_kernel import Networks, network_of
from biasplan.solvers.step_kernel import Members, Steps, build_for_group, find_step

NOWHERE = -1  # the head of stopping, and of an edge to a node that the network leaves out as a dead end


class Decisions(NamedTuple):
    """A run is a stretch of decisions on one graph. Rewards and sunk costs are in the units of that graph's costs."""

    graph: Any  # per run
    least_reward: Any  # per run
    most_reward: Any  # per run
    first_decision: Any  # per run, and one more
    reward: Any  # per decision
    sunk: Any  # per decision
    first_option: Any  # per decision, and one more
    head: Any  # per option
    cost: Any  # per option
    value: Any  # scratch, per option


def fill_decision(
    steps: Steps, decisions: Decisions, decision: int, members: Members, member: int, scale: int, never: int, out: Any
) -> None:
    reward = scale * decisions.reward[decision]
    rho = reward + members.lam[member] * decisions.sunk[decision]
    options = range(decisions.first_option[decision], decisions.first_option[decision + 1])
    least = never
    for option in options:
        head, cost = decisions.head[option], decisions.cost[option]
        rest = never
        if head != NOWHERE:
            rest = steps.rest[find_step(steps, head, rho + members.believed_lam[member] * cost)]
        value = members.b[member] * cost + (rho if rest == never else rest)
        decisions.value[option] = value
        least = min(least, value)
    for option in options:
        out[member, option] = (decisions.value[option] - least) / reward


def fill_excesses(
    networks: Networks, steps: Steps, decisions: Decisions, members: Members, scale: int, never: int, out: Any
) -> bool:
    """Fill ``out[member, option]``. False if the steps do not fit."""
    for run in range(len(decisions.graph)):
        network = network_of(networks, decisions.graph[run])
        rewards = scale * decisions.least_reward[run], scale * decisions.most_reward[run]
        next_group = 0
        for member in range(len(members.b)):
            if member == next_group:
                next_group = build_for_group(network, steps, members, member, rewards, scale, never)
                if next_group < 0:
                    return False
            for decision in range(decisions.first_decision[run], decisions.first_decision[run + 1]):
                fill_decision(steps, decisions, decision, members, member, scale, never, out)
    return True
