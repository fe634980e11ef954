"""The grid points that some graphs were run on, in an order that depends on their values alone.

Sweeps may have added them in any order and as any number of grids. ``copy`` tells apart the settings that repeat one
draw, and is 0 where there is only one.
"""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from biasplan.exact import as_text, rounded
from biasplan.grids.grid import Grid
from biasplan.model.agents import agent_order, biases_of

Layout = tuple[tuple[int, Grid], ...]  # each grid, after its copy

AXES = "agent", "copy", "ties", "b", "lam", "reward"
TEXT_AXES = {"agent": "agent", "ties": "ties", "b_exact": "b", "lam_exact": "lam"}  # by the column that names each
_AXIS_OF_COLUMN = TEXT_AXES | {"b": "b", "lam": "lam"}
_AXIS_OF_COLUMN |= dict.fromkeys(["reward", "reward_ratio", "reward_exact"], "reward")


class Reward(NamedTuple):
    relative: bool
    value: Fraction

    @property
    def label(self) -> float | str:
        """What a stored row says of it. Two ratios can look alike."""
        return rounded(self.value) if self.relative else as_text(self.value)


class Coded(NamedTuple):
    """A column as positions in its distinct values."""

    codes: np.ndarray
    values: Sequence[Any]


Column = np.ndarray | Coded  # numbers, or text


class Points:
    """``axes`` gives each point's value on each axis."""

    def __init__(self, layout: Layout) -> None:
        boxes = [
            (grid.agents, (copy,), grid.ties, grid.b, grid.lam, [Reward(grid.relative, r) for r in grid.rewards])
            for copy, grid in layout
        ]
        values: list[list[Any]] = [
            sorted(set().union(*own), key=agent_order if axis == "agent" else None)
            for axis, own in zip(AXES, zip(*boxes, strict=True), strict=True)
        ]
        self._shape = tuple(map(len, values))
        ranks = [{value: rank for rank, value in enumerate(own)} for own in values]
        ranked = ([[rank[value] for value in own] for rank, own in zip(ranks, box, strict=True)] for box in boxes)
        keys = np.concatenate([np.ravel_multi_index(np.ix_(*box), self._shape).ravel() for box in ranked])
        codes = np.unravel_index(np.unique(keys), self._shape)
        self.axes = dict(zip(AXES, map(Coded, codes, values), strict=True))
        self.copies = len(self.axes["copy"].values)
        self.bases = {"ratio" if reward.relative else "absolute" for reward in self.axes["reward"].values}

        self._labels = {axis: [*map(_label, own)] for axis, own in zip(AXES, values, strict=True)}
        self._ranks = {
            axis: {label: rank for rank, label in reversed(list(enumerate(own)))} for axis, own in self._labels.items()
        }
        first_alike = np.array([self._ranks["reward"][label] for label in self._labels["reward"]])
        # Equal for points that differ only in ratios that round to one float.
        self.looks = np.ravel_multi_index((*codes[:-1], first_alike[codes[-1]]), self._shape)
        self.has_lookalikes = bool((self.looks[1:] == self.looks[:-1]).any())

    def __len__(self) -> int:
        return len(self.looks)

    def find(self, labels: Mapping[str, Coded]) -> np.ndarray | None:
        """For each row, the first point with its labels on all axes. None if some row has no point."""
        ranks = [
            np.array([self._ranks[axis].get(label, -1) for label in labels[axis].values])[labels[axis].codes]
            for axis in AXES
        ]
        if min(own.min() for own in ranks) < 0:
            return None
        looks = np.ravel_multi_index(tuple(ranks), self._shape)
        places = np.searchsorted(self.looks, looks).clip(max=len(self) - 1)
        return places if np.array_equal(self.looks[places], looks) else None

    def key(self, axes: Collection[str]) -> np.ndarray:
        """Equal for points that agree on these axes."""
        return np.ravel_multi_index(tuple(self.axes[axis].codes * (axis in axes) for axis in AXES), self._shape)

    def hashes(self, keys: Collection[str]) -> np.ndarray:
        """Tells points apart in any store, but for the axes that these columns name. A grid's hash is their sum."""
        mixed = np.zeros(len(self), np.uint64)
        for axis in sorted({*AXES} - {"copy", *map(_AXIS_OF_COLUMN.get, keys)}):
            mixed += self._hashes[axis]
            for _ in range(2):
                mixed ^= mixed >> 32
                mixed *= np.uint64(0x9E3779B97F4A7C15)
        return mixed

    @cached_property
    def _hashes(self) -> dict[str, np.ndarray]:
        def digest(value: Any) -> bytes:
            text = f"{value.relative} {as_text(value.value)}" if isinstance(value, Reward) else str(_label(value))
            return hashlib.blake2b(text.encode(), digest_size=8).digest()

        return {
            axis: np.frombuffer(b"".join(map(digest, values)), "<u8")[codes]
            for axis, (codes, values) in self.axes.items()
        }

    @cached_property
    def columns(self) -> dict[str, Column]:
        """The stored columns that the point determines, and a few more, each of shape (points, 1).

        "own b" and "own lam" are the biases that the agent has. "too little" marks the rewards at which no agent takes
        an edge that costs anything. "at stake" is the size of a loss in units of C_o: b − 1, which is proven for
        sophisticated agents, or the reward ratio if that is less. Spaces keep these apart from a family's parameters.
        """
        codes = {axis: own.codes[:, None] for axis, own in self.axes.items()}
        rewards = self.axes["reward"].values
        columns: dict[str, Column] = {name: Coded(codes[axis], self._labels[axis]) for name, axis in TEXT_AXES.items()}
        columns |= {axis: np.array(self.axes[axis].values, float)[codes[axis]] for axis in ("b", "lam")}
        relative = np.array([reward.relative for reward in rewards], np.int8)[codes["reward"]]
        columns["reward_basis"] = Coded(relative, ["absolute", "ratio"])
        columns["too little"] = np.array([r.value < 1 if r.relative else not r.value for r in rewards])[codes["reward"]]
        amounts = np.array([reward.value for reward in rewards], float)[codes["reward"]]
        if self.bases == {"ratio"}:
            columns["reward_ratio"] = amounts
        elif self.bases == {"absolute"}:
            columns |= {"reward": amounts, "reward_exact": Coded(codes["reward"], self._labels["reward"])}
        _, samples, agents = np.unique(self.key(["agent", "b", "lam"]), return_index=True, return_inverse=True)
        biases = np.array(
            [biases_of(*(self.value(axis, at) for axis in ("agent", "b", "lam"))) for at in samples], float
        )
        names = "own b", "own lam", "believed_b", "believed_lam"
        columns |= {name: own[agents, None] for name, own in zip(names, biases.T, strict=True)}
        strongest = np.maximum(biases[:, 0], biases[:, 2])[agents, None]
        return columns | {"at stake": np.minimum(strongest - 1, np.where(relative, amounts, np.inf))}

    def value(self, axis: str, place: int) -> Any:
        codes, values = self.axes[axis]
        return values[codes[place]]


points_of = lru_cache(maxsize=16)(Points)


def _label(value: Any) -> Any:
    return value.label if isinstance(value, Reward) else as_text(value) if isinstance(value, Fraction) else value
