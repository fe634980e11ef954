"""What a store says about itself: a record for each part, and the runs that asked for the rows."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from biasplan.exact import as_text, from_text
from biasplan.grids.grid import Grid
from pipeline.store.coverage import Block, joined

FORMAT = 1


class FileFacts(NamedTuple):
    rows: int
    size: int
    sha256: str


class Tally(NamedTuple):
    """Totals over one setting and agent, from which a sweep's closing table needs no scan."""

    rows: int = 0
    completed: int = 0
    gap_sum: float = 0.0
    tightest: float = 0.0  # the largest gap over its bound
    violations: int = 0

    def plus(self, other: "Tally") -> "Tally":
        sums = Tally(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))  # type: ignore[arg-type]
        return sums._replace(tightest=max(self.tightest, other.tightest))


@dataclass
class Part:
    """The record of one file in each table. It is complete in itself, so damage elsewhere cannot orphan its rows."""

    files: dict[str, FileFacts] = field(default_factory=dict)
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    blocks: list[Block] = field(default_factory=list)
    failures: list[tuple[Block, str]] = field(default_factory=list)
    optimal_costs: dict[str, Fraction] = field(default_factory=dict)
    tallies: dict[tuple[str, str], Tally] = field(default_factory=dict)

    def absorb(self, other: "Part") -> None:
        """Take in all that another record says, but for its files."""
        self.settings |= other.settings
        self.blocks += other.blocks
        self.failures += other.failures
        self.optimal_costs |= other.optimal_costs
        for key, tally in other.tallies.items():
            self.tallies[key] = self.tallies.get(key, Tally()).plus(tally)

    def to_json(self) -> dict[str, Any]:
        grids: dict[Grid, int] = {}
        return {
            "files": {table: facts._asdict() for table, facts in self.files.items()},
            "settings": self.settings,
            "blocks": _pack(joined(self.blocks), grids),
            "failures": {reason: _pack(blocks, grids) for reason, blocks in by_reason(self.failures).items()},
            "grids": [*map(_grid_to_json, grids)],
            "optimal_costs": {graph: as_text(cost) for graph, cost in self.optimal_costs.items()},
            "tallies": [[*key, *tally] for key, tally in self.tallies.items()],
        }

    @classmethod
    def from_json(cls, body: dict[str, Any]) -> "Part":
        grids = [*map(_grid_from_json, body["grids"])]
        return cls(
            {table: FileFacts(**facts) for table, facts in body["files"].items()},
            body["settings"],
            _unpack(body["blocks"], grids),
            [(block, reason) for reason, blocks in body["failures"].items() for block in _unpack(blocks, grids)],
            {graph: from_text(cost) for graph, cost in body["optimal_costs"].items()},
            {(setting, agent): Tally(*numbers) for setting, agent, *numbers in body["tallies"]},
        )


def by_reason(failures: Iterable[tuple[Block, str]]) -> dict[str, list[Block]]:
    grouped: dict[str, list[Block]] = {}
    for block, reason in failures:
        grouped.setdefault(reason, []).append(block)
    return {reason: joined(blocks) for reason, blocks in grouped.items()}


@dataclass
class Piece:
    """Finished work on its way into a store: encoded files, at hand or ``delivered`` to its inbox, and their record."""

    record: Part
    contents: dict[str, bytes] = field(default_factory=dict)
    delivered: dict[str, Path] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return sum(facts.rows for facts in self.record.files.values())

    @property
    def size(self) -> int:
        return sum(facts.size for facts in self.record.files.values())

    def attach(self, table: str, content: bytes, rows: int) -> None:
        self.contents[table] = content
        self.record.files[table] = FileFacts(rows, len(content), hashlib.sha256(content).hexdigest())


@dataclass
class Run:
    """One ``biasplan sweep`` command: where it came from, and which rows it asked for."""

    command: str
    started: str
    versions: dict[str, str]
    configs: list[dict[str, Any]]
    settings: dict[str, dict[str, Any]]
    wanted: list[Block]

    def to_json(self) -> dict[str, Any]:
        grids: dict[Grid, int] = {}
        return vars(self) | {"wanted": _pack(self.wanted, grids), "grids": [*map(_grid_to_json, grids)]}

    @classmethod
    def from_json(cls, body: dict[str, Any]) -> "Run":
        wanted = _unpack(body["wanted"], [*map(_grid_from_json, body["grids"])])
        return cls(body["command"], body["started"], body["versions"], body["configs"], body["settings"], wanted)


def seal(body: Any) -> bytes:
    """A JSON document that carries the format version and its own checksum."""
    return json.dumps({"biasplan_format": FORMAT, "sha256": _checksum(body), "body": body}).encode()


def unseal(content: bytes) -> tuple[int | None, Any]:
    """The format version if legible, and the body if intact."""
    try:
        document = json.loads(content)
        version = int(document["biasplan_format"])
    except (ValueError, TypeError, KeyError):
        return None, None
    body = document.get("body")
    return version, body if document.get("sha256") == _checksum(body) else None


def _checksum(body: Any) -> str:
    return hashlib.sha256(json.dumps(body).encode()).hexdigest()


def _pack(blocks: Iterable[Block], grids: dict[Grid, int]) -> list[list[Any]]:
    return [[*block[:4], grids.setdefault(block.grid, len(grids))] for block in blocks]


def _unpack(packed: list[list[Any]], grids: list[Grid]) -> list[Block]:
    return [Block(table, setting, start, stop, grids[grid]) for table, setting, start, stop, grid in packed]


def _grid_to_json(grid: Grid) -> dict[str, Any]:
    numbers = {axis: [*map(as_text, getattr(grid, axis))] for axis in ("b", "lam", "rewards")}
    return {"ties": grid.ties, "agents": grid.agents, **numbers, "relative": grid.relative}


def _grid_from_json(body: dict[str, Any]) -> Grid:
    b, lam, rewards = (tuple(map(from_text, body[axis])) for axis in ("b", "lam", "rewards"))
    return Grid(tuple(body["ties"]), tuple(body["agents"]), b, lam, rewards, body["relative"])
