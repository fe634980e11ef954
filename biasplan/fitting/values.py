"""Runs the kernel of values on many decisions, at the narrowest safe width."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from biasplan.arithmetic.widths import BIG, Width, integer_array, narrowest
from biasplan.errors import TooLargeError, one_of
from biasplan.fitting import value_kernel
from biasplan.fitting.value_kernel import NOWHERE, Decisions
from biasplan.fitting.walks import Decision, GraphOptions
from biasplan.grids.batch_kernel import Networks
from biasplan.model.agents import TIES
from biasplan.model.arrays import Arrays
from biasplan.model.batch import offsets
from biasplan.solvers import DEFAULT_MEMORY, memory_bytes
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.step_kernel import Members, Network
from biasplan.solvers.steps import StepMemory

_LARGEST_EXCESS = 10**100  # its square must be a float


class OptionValues:
    """For agents whose biases, times ``scale``, are integers up to ``largest_bias``.

    The options of decision d are the columns from ``first_option[d]`` up to ``first_option[d + 1]``.
    """

    def __init__(self, decisions: Sequence[Decision], ties: str, scale: int, largest_bias: int) -> None:
        one_of("tie rule", ties, TIES)
        self._scale = scale
        # Stopping is valued at the reward, so each graph gets a denominator on which its rewards are whole too.
        tasks = dict.fromkeys(decision.task for decision in decisions)
        denominators: dict[GraphOptions, int] = {}
        for options, reward in tasks:
            so_far = denominators.get(options, options.arrays.denominator)
            denominators[options] = math.lcm(so_far, reward.denominator)
        graphs = {options: _over(options.arrays, denominator) for options, denominator in denominators.items()}

        self._never = 0
        for options, reward in tasks:
            arrays = graphs[options]
            scaled_reward = int(scale * reward * arrays.denominator)
            above_all_values = scaled_reward + 2 * largest_bias * (int(arrays.costs.max()) + 1) * arrays.size
            if above_all_values > _LARGEST_EXCESS * scaled_reward:
                raise TooLargeError("costs times biases are about 1e100 rewards or more, which chances cannot express.")
            self._never = max(self._never, above_all_values)

        self._width = width = narrowest(self._never)
        self._networks = _joined([Adjacency(arrays, ties) for arrays in graphs.values()], width)
        self.first_option = offsets(np.array([len(decision.options) for decision in decisions]))
        self._decisions = self._in_arrays(decisions, graphs)
        nodes, edges = max(arrays.size for arrays in graphs.values()), len(self._networks.joint.head)
        self._memory = StepMemory(nodes, edges, memory_bytes(DEFAULT_MEMORY), width, self._never)

    def excesses(self, agents: np.ndarray | Sequence[Sequence[int]]) -> np.ndarray:
        """For each agent and option, the value less the least at its decision, as a share of the reward.

        An agent is a row of scaled ``Biases``. Neighbours with one belief share one pass of step functions.
        """
        width = self._width
        members = Members(*map(width.array, agents.T if isinstance(agents, np.ndarray) else zip(*agents, strict=True)))
        out = np.empty((len(agents), self.first_option[-1]))
        arguments = self._decisions, members, width.number(self._scale), width.number(self._never), out
        while not width.run(value_kernel.fill_excesses, self._networks, self._memory.steps, *arguments):
            self._memory.grow()
        return out

    def _in_arrays(self, decisions: Sequence[Decision], graphs: dict[GraphOptions, Arrays]) -> Decisions:
        numbers = {options: number for number, options in enumerate(graphs)}
        run_graphs, run_rewards, rewards, sunk_costs, heads, costs = [], [], [], [], [], []
        for options, neighbours in groupby(decisions, lambda decision: decision.task.options):
            arrays, run = graphs[options], list(neighbours)
            factor = arrays.denominator // options.arrays.denominator
            own_rewards = [int(decision.task.reward * arrays.denominator) for decision in run]
            run_graphs.append(numbers[options])
            run_rewards.append(own_rewards)
            rewards += own_rewards
            for decision in run:
                sunk_costs.append(decision.sunk * factor)
                for option in decision.options:
                    is_in_network = arrays.source <= option.head <= arrays.target
                    heads.append(option.head - arrays.source if is_in_network else NOWHERE)
                    costs.append(option.cost * factor)
        width = self._width
        return Decisions(
            graph=np.array(run_graphs),
            least_reward=width.array([min(own) for own in run_rewards]),
            most_reward=width.array([max(own) for own in run_rewards]),
            first_decision=offsets(np.array([len(own) for own in run_rewards])),
            reward=width.array(rewards),
            sunk=width.array(sunk_costs),
            first_option=self.first_option,
            head=np.array(heads),
            cost=width.array(costs),
            value=width.zeros(len(costs)),
        )


def _over(arrays: Arrays, denominator: int) -> Arrays:
    """The same graph over a multiple of its denominator."""
    factor = denominator // arrays.denominator
    costs = integer_array([cost * factor for cost in arrays.costs.tolist()])
    return replace(arrays, costs=costs, denominator=denominator)


def _joined(adjacencies: Sequence[Adjacency], width: Width) -> Networks:
    networks = [adjacency.lists for adjacency in adjacencies]

    def end_to_end(field: str) -> list[int]:
        return [entry for network in networks for entry in getattr(network, field)]

    def numbers(field: str) -> Any:
        # A width takes no negative numbers in bulk, but ``most_sunk`` has -1 for a node that cannot be reached.
        entries = end_to_end(field)
        array = width.array([max(entry, 0) for entry in entries])
        for place in (place for place, entry in enumerate(entries) if entry < 0):
            array[place] = entries[place]
        return array

    first = offsets(np.concatenate([np.diff(network.first) for network in networks]))
    joint = Network(
        first=first.tolist() if width is BIG else first,
        head=end_to_end("head") if width is BIG else np.array(end_to_end("head"), np.uint32),
        cost=numbers("cost"),
        least_sunk=numbers("least_sunk"),
        most_sunk=numbers("most_sunk"),
        shortest=numbers("shortest"),
    )
    first_node = offsets(np.array([adjacency.size for adjacency in adjacencies]))
    return Networks(joint, source=first_node[:-1], target=first_node[1:] - 1)
