"""The treatments that some graphs were given. A treatment is one level of each factor: one row for each graph.

Sweeps may have added the treatments in any order and as any number of grids. Here they are numbered in an order that
depends on their levels alone, so that sums over them do not depend on a store's history. The factor ``version`` tells
apart the settings that repeat one draw, and is 0 where there is only one.
"""

import hashlib
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from biasplan.exact import as_text, rounded
from biasplan.grids.grid import Grid
from biasplan.model.agents import agent_order, biases_if_known, is_users
from pipeline.analysis.scan.categorical import Categorical, Column, combinations

FACTORS = "agent", "version", "ties", "b", "lam", "reward"

# The stored columns that show a factor.
FACTOR_OF_TEXT_COLUMN = {"agent": "agent", "ties": "ties", "b_exact": "b", "lam_exact": "lam"}
_FACTOR_OF_COLUMN = FACTOR_OF_TEXT_COLUMN | {
    "b": "b",
    "lam": "lam",
    "reward": "reward",
    "reward_ratio": "reward",
    "reward_exact": "reward",
}


class VersionedGrid(NamedTuple):
    version: int
    grid: Grid


class Reward(NamedTuple):
    relative: bool  # to the graph's optimal cost
    value: Fraction


class Treatments:
    """``factors`` gives each treatment's level of each factor, exactly.

    A stored row shows a level by its label, which is exact text except for a reward ratio: that is a float. Treatments
    whose ratios round to the same float are lookalikes.
    """

    def __init__(self, grids: tuple[VersionedGrid, ...]) -> None:
        levels_by_grid = [_levels(version, grid) for version, grid in grids]
        levels, code_of_level = {}, {}
        for factor in FACTORS:
            distinct = set().union(*(own[factor] for own in levels_by_grid))
            levels[factor] = sorted(distinct, key=agent_order if factor == "agent" else None)
            code_of_level[factor] = {level: code for code, level in enumerate(levels[factor])}

        # A treatment's key is its flat position in the full factorial design of all these levels.
        self._factorial = tuple(len(levels[factor]) for factor in FACTORS)
        keys = []
        for own in levels_by_grid:
            own_codes = [[code_of_level[factor][level] for level in own[factor]] for factor in FACTORS]
            keys.append(np.ravel_multi_index(np.ix_(*own_codes), self._factorial).ravel())
        codes = dict(zip(FACTORS, np.unravel_index(np.unique(np.concatenate(keys)), self._factorial), strict=True))

        self.factors = {factor: Categorical(codes[factor], levels[factor]) for factor in FACTORS}
        self.versions = len(levels["version"])
        self.reward_bases = {"ratio" if reward.relative else "absolute" for reward in levels["reward"]}

        self._labels = {factor: [_label(level) for level in levels[factor]] for factor in FACTORS}
        self._code_of_label = {factor: _first_positions(self._labels[factor]) for factor in FACTORS}
        first_lookalike = np.array([self._code_of_label["reward"][label] for label in self._labels["reward"]])
        label_codes = codes | {"reward": first_lookalike[codes["reward"]]}
        self.label_keys = np.ravel_multi_index(tuple(label_codes.values()), self._factorial)  # equal for lookalikes
        self.has_lookalikes = bool((self.label_keys[1:] == self.label_keys[:-1]).any())
        self._theories: dict[str | None, dict[str, np.ndarray]] = {}

    def __len__(self) -> int:
        return len(self.label_keys)

    def level(self, factor: str, treatment: int) -> Any:
        codes, levels = self.factors[factor]
        return levels[codes[treatment]]

    def find(self, labels: Mapping[str, Categorical]) -> np.ndarray | None:
        """For each of some rows, the first treatment with its labels of all factors. None if some row has none."""
        codes = []
        for factor in FACTORS:
            own_codes = [self._code_of_label[factor].get(label, -1) for label in labels[factor].levels]
            if -1 in own_codes:
                return None
            codes.append(np.array(own_codes)[labels[factor].codes])
        keys = np.ravel_multi_index(tuple(codes), self._factorial)
        treatments = np.searchsorted(self.label_keys, keys).clip(max=len(self) - 1)
        return treatments if np.array_equal(self.label_keys[treatments], keys) else None

    def keys_without(self, *ignored: str) -> np.ndarray:
        """Numbers that are equal for treatments that differ only in the ignored factors."""
        codes = tuple(0 if factor in ignored else self.factors[factor].codes for factor in FACTORS)
        return np.ravel_multi_index(codes, self._factorial)

    def hashes(self, grouping: Collection[str]) -> np.ndarray:
        """Numbers that tell treatments apart in any store, but for the factors that these columns show.

        The sum over a graph's treatments thus stands for the grid that it was run on.
        """
        ignored = {"version", *map(_FACTOR_OF_COLUMN.get, grouping)}
        mixed = np.zeros(len(self), np.uint64)
        for factor in FACTORS:
            if factor not in ignored:
                mixed += self._level_hashes[factor]
                for _ in range(2):
                    mixed ^= mixed >> 32
                    mixed *= np.uint64(0x9E3779B97F4A7C15)
        return mixed

    @cached_property
    def _level_hashes(self) -> dict[str, np.ndarray]:
        def digest(level: Any) -> bytes:
            text = f"{level.relative} {as_text(level.value)}" if isinstance(level, Reward) else str(_label(level))
            return hashlib.blake2b(text.encode(), digest_size=8).digest()

        return {
            factor: np.frombuffer(b"".join(map(digest, levels)), "<u8")[codes]
            for factor, (codes, levels) in self.factors.items()
        }

    @cached_property
    def columns(self) -> dict[str, Column]:
        """The stored columns that a treatment determines, which need not be read. Each has the shape (treatments, 1).

        Those of ``theory`` come with them.
        """
        codes = {factor: own.codes[:, None] for factor, own in self.factors.items()}
        columns: dict[str, Column] = {}
        for name, factor in FACTOR_OF_TEXT_COLUMN.items():
            columns[name] = Categorical(codes[factor], self._labels[factor])
        for factor in "b", "lam":
            columns[factor] = np.array(self.factors[factor].levels, float)[codes[factor]]

        relative, amounts = self._rewards()
        columns["reward_basis"] = Categorical(relative, ["absolute", "ratio"])
        if self.reward_bases == {"ratio"}:
            columns["reward_ratio"] = amounts
        elif self.reward_bases == {"absolute"}:
            columns["reward"] = amounts
            columns["reward_exact"] = Categorical(codes["reward"], self._labels["reward"])
        return columns | self.theory()

    def theory(self, agent: str | None = None) -> dict[str, np.ndarray]:
        """What the model says of each treatment's agent, or of this agent in its place.

        Beside ``believed_b`` and ``believed_lam`` there are columns that are not stored. The spaces in their names keep
        them apart from any family's parameters.

            "agent number"      its place among the agents of these treatments, or -1
            "own b", "own lam"  the biases that the agent really has
            "too little"        whether the reward is so small that no agent takes an edge that costs anything
            "at stake"          the size of a loss in units of C_o: b − 1, which is the proven limit for sophisticated
                                agents, or the reward ratio if that is less
        """
        if agent not in self._theories:
            self._theories[agent] = self._theory(agent)
        return self._theories[agent]

    def _theory(self, agent: str | None) -> dict[str, np.ndarray]:
        agents = self.factors["agent"]
        numbers = agents.codes
        if agent is not None:
            numbers = np.full(len(self), agents.levels.index(agent) if agent in agents.levels else -1)
            agents = Categorical(np.zeros(len(self), int), [agent])
        b, lam, believed_b, believed_lam = self._biases(agents).T[:, :, None]
        reward_codes, rewards = self.factors["reward"]
        too_little = np.array([reward.value < 1 if reward.relative else reward.value == 0 for reward in rewards])
        relative, amounts = self._rewards()
        at_stake = np.minimum(np.maximum(b, believed_b) - 1, np.where(relative, amounts, np.inf))
        # No theorem covers a user's agent. It may set out whatever the reward, and lose at any b.
        is_built_in = np.array([not is_users(name) for name in agents.levels])[agents.codes, None]
        return {
            "agent number": numbers[:, None],
            "own b": b,
            "own lam": lam,
            "believed_b": believed_b,
            "believed_lam": believed_lam,
            "too little": too_little[reward_codes, None] & is_built_in,
            "at stake": np.where(is_built_in, at_stake, np.where(relative, np.maximum(amounts, 1), 1)),
        }

    def _rewards(self) -> tuple[np.ndarray, np.ndarray]:
        """Of each treatment, whether its reward is relative, and its amount."""
        codes, rewards = self.factors["reward"]
        relative = np.array([reward.relative for reward in rewards], np.int8)
        amounts = np.array([reward.value for reward in rewards], float)
        return relative[codes, None], amounts[codes, None]

    def _biases(self, agents: Categorical) -> np.ndarray:
        """The ``Biases`` of each treatment, worked out once for each agent, b and λ."""
        which, examples = combinations([agents.codes, self.factors["b"].codes, self.factors["lam"].codes])
        biases = [
            biases_if_known(agents.levels[agents.codes[at]], self.level("b", at), self.level("lam", at))
            for at in examples
        ]
        return np.array(biases, float)[which]


treatments_of = lru_cache(maxsize=16)(Treatments)


def _levels(version: int, grid: Grid) -> dict[str, Collection[Any]]:
    rewards = [Reward(grid.relative, value) for value in grid.rewards]
    return {
        "agent": grid.agents,
        "version": [version],
        "ties": grid.ties,
        "b": grid.b,
        "lam": grid.lam,
        "reward": rewards,
    }


def _label(level: Any) -> Any:
    if isinstance(level, Reward):
        return rounded(level.value) if level.relative else as_text(level.value)
    return as_text(level) if isinstance(level, Fraction) else level


def _first_positions(labels: list[Any]) -> dict[Any, int]:
    positions: dict[Any, int] = {}
    for position, label in enumerate(labels):
        positions.setdefault(label, position)
    return positions
