"""The step-function dynamic program, on integers and flat arrays.

What a sophisticated (b′, λ′)-agent does at a node depends only on the reward ρ that it perceives there, and is a step
function of ρ. ``build_steps`` makes these functions in reverse topological order, each over the range of ρ that its
node can see. A step names an edge and the successor's step, so it stands for a whole path. Every agent that believes
its future selves to be (b′, λ′) then walks by looking steps up, at any reward.

Costs are integers. Biases are multiplied by ``scale`` to make them integers, and ρ and all values are in units of
1/scale of a cost. ``never`` exceeds every value and every ρ. The source is node 0 and the target is the last node.

This file is plain Python that allocates nothing. It runs as it is on big integers, and compiled at every width.
"""

from typing import Any, NamedTuple

COMPLETED, ABANDONED, NEVER_STARTED = 0, 1, 2


class Network(NamedTuple):
    """The edges of node u are first[u] to first[u+1], in the tie rule's order: of equal values the first wins."""

    first: Any
    head: Any
    cost: Any
    least_sunk: Any  # per node: the cheapest way in
    most_sunk: Any  # per node: the dearest way in, or -1 if there is none
    shortest: Any  # per node: the cheapest way to the target, or 0 if there is none


class Steps(NamedTuple):
    """The steps of node u are start[u] to stop[u], by rising ρ."""

    end: Any  # the step holds for ρ below this
    rest: Any  # the true cost of its path, or ``never`` if the agent stops
    edge: Any
    after: Any  # the step that the next self is on
    start: Any
    stop: Any
    cursor: Any  # scratch, per edge
    trail: Any  # the edges of the latest walk


class Members(NamedTuple):
    """The biases of several agents. Neighbours with one belief share one pass."""

    b: Any
    lam: Any
    believed_b: Any
    believed_lam: Any


class Walks(NamedTuple):
    """Each has an entry [member, reward]."""

    status: Any
    cost: Any
    steps: Any
    switches: Any


class Profiles(NamedTuple):
    """For each member, how it fares over all rewards."""

    least: Any  # the least reward at which it completes
    safe: Any  # the reward from which it always does
    payoff_drops: Any  # whether some larger reward gives a smaller payoff


def measure(network: Network, never: int) -> int:
    """Fill in the network's distances, and return the cost of the dearest path from the source."""
    first, head, cost, least_sunk, most_sunk, shortest = network
    target = len(shortest) - 1
    for node in range(target + 1):
        least_sunk[node], most_sunk[node], shortest[node] = never, -1, never
    least_sunk[0] = most_sunk[0] = shortest[target] = longest = 0
    for node in range(target):
        if most_sunk[node] >= 0:
            for edge in range(first[node], first[node + 1]):
                least_sunk[head[edge]] = min(least_sunk[head[edge]], least_sunk[node] + cost[edge])
                most_sunk[head[edge]] = max(most_sunk[head[edge]], most_sunk[node] + cost[edge])
                longest = max(longest, most_sunk[head[edge]])
    for node in range(target - 1, -1, -1):
        for edge in range(first[node], first[node + 1]):
            shortest[node] = min(shortest[node], cost[edge] + shortest[head[edge]])
    for node in range(target):
        if shortest[node] == never or most_sunk[node] < 0:
            shortest[node] = 0
    return longest


def build_steps(
    network: Network, steps: Steps, b: int, lam: int, scale: int, never: int, window: tuple[int, int, int, int]
) -> bool:
    """Build the functions of a sophisticated (b, λ)-agent. False if they do not fit in ``steps``.

    They cover agents whose reward and sunk-cost bias lie in ``window``: least and most reward, least and most λ.
    """
    first, head, cost, least_sunk, most_sunk, shortest = network
    end, rest, edge_of, after, start, stop, cursor, _ = steps
    least_reward, most_reward, least_lam, most_lam = window
    target = len(shortest) - 1
    end[0], rest[0], start[target], stop[target] = never, 0, 0, 1
    used = 1
    for node in range(target - 1, -1, -1):
        if most_sunk[node] < 0:
            continue
        start[node] = used
        for edge in range(first[node], first[node + 1]):
            cursor[edge] = start[head[edge]]
        rho = least_reward + least_lam * least_sunk[node]
        most_rho = most_reward + most_lam * most_sunk[node]
        last_edge = last_step = -2
        while rho <= most_rho:
            best, best_edge, best_step, until = never, -1, -1, never
            for edge in range(first[node], first[node + 1]):
                if b * cost[edge] + scale * shortest[head[edge]] >= best:
                    continue
                step, shift = cursor[edge], lam * cost[edge]
                while end[step] <= rho + shift:
                    step += 1
                cursor[edge] = step
                until = min(until, end[step] - shift)
                value = b * cost[edge] + rest[step]
                if value < best:
                    best, best_edge, best_step = value, edge, step
            if best > rho:
                best_edge, best_step, until = -1, -1, min(until, best)
            if best_edge != last_edge or best_step != last_step:
                if used == len(end):
                    return False
                rest[used] = never if best_edge < 0 else scale * cost[best_edge] + rest[best_step]
                edge_of[used], after[used] = max(best_edge, 0), max(best_step, 0)
                last_edge, last_step = best_edge, best_step
                used += 1
            end[used - 1] = rho = until
        end[used - 1], stop[node] = never, used
    return True


def find_step(steps: Steps, node: int, rho: int) -> int:
    """The step of the node's function that holds at ρ."""
    low, high = steps.start[node] + 0, steps.stop[node] - 1
    while low < high:
        middle = (low + high) >> 1
        if steps.end[middle] <= rho:
            low = middle + 1
        else:
            high = middle
    return low


def same_path(steps: Steps, one: int, other: int) -> bool:
    """Whether two steps of one node, neither of which stops, stand for the same path."""
    while one != other:
        if steps.edge[one] != steps.edge[other]:
            return False
        one, other = steps.after[one], steps.after[other]
    return True


def choose(
    network: Network, steps: Steps, node: int, rho: int, b: int, believed_lam: int, never: int
) -> tuple[int, int, int]:
    """The edge taken (-1 to stop), the step believed to follow, and how far ρ can rise without changing them."""
    best, best_edge, best_step, slack = never, -1, -1, never
    for edge in range(network.first[node], network.first[node + 1]):
        next_rho = rho + believed_lam * network.cost[edge]
        step = find_step(steps, network.head[edge], next_rho)
        slack = min(slack, steps.end[step] - next_rho)
        value = b * network.cost[edge] + steps.rest[step]
        if value < best:
            best, best_edge, best_step = value, edge, step
    if best > rho:
        return -1, -1, min(slack, best - rho)
    return best_edge, best_step, slack


def walk(
    network: Network, steps: Steps, biases: tuple[int, int, int, int], reward: int, never: int
) -> tuple[int, int, int, int, int]:
    """Status, cost, edges walked, switches, and how far the reward can rise without changing the walk."""
    b, lam, believed_b, believed_lam = biases
    target = len(network.shortest) - 1
    node = sunk = walked = switches = plan = 0
    slack = never
    while node != target:
        rho = reward + lam * sunk
        if b == believed_b:  # it chooses as the self it believes in does
            step = plan if walked and lam == believed_lam else find_step(steps, node, rho)
            edge = -1 if steps.rest[step] == never else steps.edge[step]
            after = steps.after[step] + 0  # adding 0 makes it signed, as on the other branch
            room = steps.end[step] - rho
        else:
            edge, after, room = choose(network, steps, node, rho, b, believed_lam, never)
        slack = min(slack, room)
        if edge < 0:
            if walked:
                return ABANDONED, sunk, walked, switches + 1, slack
            return NEVER_STARTED, 0, 0, 0, slack
        if walked and not (edge == steps.edge[plan] and same_path(steps, after, steps.after[plan])):
            switches += 1
        steps.trail[walked] = edge
        node, plan = network.head[edge], after
        sunk += network.cost[edge]
        walked += 1
    return COMPLETED, sunk, walked, switches, slack


def build_for_group(
    network: Network, steps: Steps, members: Members, begin: int, rewards: tuple[int, int], scale: int, never: int
) -> int:
    """Build the functions that member ``begin`` and its neighbours believe in, for rewards from the least to the most.

    Returns where the next group begins, or -1 if the steps do not fit.
    """
    b, lam, close = members.believed_b[begin], members.believed_lam[begin], begin
    least_lam = most_lam = lam
    while close < len(members.b) and members.believed_b[close] == b and members.believed_lam[close] == lam:
        least_lam, most_lam = min(least_lam, members.lam[close]), max(most_lam, members.lam[close])
        close += 1
    window = rewards[0], rewards[1], least_lam, most_lam
    return close if build_steps(network, steps, b, lam, scale, never, window) else -1


def biases_at(members: Members, member: int) -> tuple[int, int, int, int]:
    return members.b[member], members.lam[member], members.believed_b[member], members.believed_lam[member]


def walk_all(
    network: Network, steps: Steps, members: Members, rewards: Any, scale: int, never: int, out: Walks
) -> bool:
    """Walk each member at each reward. False if the steps do not fit."""
    least, most = never, 0
    for column in range(len(rewards)):
        least, most = min(least, rewards[column]), max(most, rewards[column])
    close = 0
    for member in range(len(members.b)):
        if member == close:
            close = build_for_group(network, steps, members, member, (least, most), scale, never)
            if close < 0:
                return False
        biases = biases_at(members, member)
        holds_from = slack = status = cost = walked = switches = 0
        for column in range(len(rewards)):
            if not 0 <= rewards[column] - holds_from < slack:
                holds_from = rewards[column]
                status, cost, walked, switches, slack = walk(network, steps, biases, holds_from, never)
            out.status[member, column], out.cost[member, column] = status, cost
            out.steps[member, column], out.switches[member, column] = walked, switches
    return True


def profile_all(
    network: Network, steps: Steps, members: Members, most: int, scale: int, never: int, out: Profiles
) -> bool:
    """Walk each member once for each stretch of rewards up to ``most``. False if the steps do not fit."""
    least, close = scale * network.shortest[0], 0  # nobody starts for less than the cheapest path costs
    for member in range(len(members.b)):
        if member == close:
            close = build_for_group(network, steps, members, member, (least, most), scale, never)
            if close < 0:
                return False
        biases, reward = biases_at(members, member), least
        completed, paid = False, 0  # on the stretch just below
        out.least[member], out.payoff_drops[member] = never, False
        while reward <= most:
            status, cost, _, _, slack = walk(network, steps, biases, reward, never)
            completes = status == COMPLETED
            if completes and not completed:
                out.least[member], out.safe[member] = min(out.least[member], reward), reward
            payoff = (reward if completes else 0) - cost * scale
            payoff_just_below = (reward if completed else 0) - paid * scale
            if reward > 0 and payoff < payoff_just_below:
                out.payoff_drops[member] = True
            reward, completed, paid = reward + slack, completes, cost
    return True


def walk_stretches(
    network: Network, steps: Steps, biases: tuple[int, int, int, int], reward: int, most: int, never: int, out: Any
) -> tuple[int, int]:
    """Walk once for each stretch of rewards from ``reward`` to ``most``, until ``out`` is full.

    A row of ``out`` is the stretch's least reward, status and cost. Returns the rows filled and the next reward.
    """
    filled = 0
    while reward <= most and filled < len(out):
        status, cost, _, _, slack = walk(network, steps, biases, reward, never)
        out[filled, 0], out[filled, 1], out[filled, 2] = reward, status, cost
        filled, reward = filled + 1, reward + slack
    return filled, reward
