"""What a store says about itself, and its form in JSON: a record for each part, and the runs that asked for the rows.

In JSON a block is [table, setting, start, stop, place], where the place is that of its grid in the record's own list.
"""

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
        return Tally(
            rows=self.rows + other.rows,
            completed=self.completed + other.completed,
            gap_sum=self.gap_sum + other.gap_sum,
            tightest=max(self.tightest, other.tightest),
            violations=self.violations + other.violations,
        )


@dataclass
class Part:
    """The record of one file in each table. It is complete in itself, so damage elsewhere cannot orphan its rows."""

    files: dict[str, FileFacts] = field(default_factory=dict)  # by table
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)  # descriptions by id
    blocks: list[Block] = field(default_factory=list)
    failures: list[tuple[Block, str]] = field(default_factory=list)  # each with its reason
    optimal_costs: dict[str, Fraction] = field(default_factory=dict)  # by graph id; see Coverage
    tallies: dict[tuple[str, str], Tally] = field(default_factory=dict)  # by setting and agent
    agents: dict[str, str] = field(default_factory=dict)  # for each user's agent with rows here, a hash of its code

    def rows_of(self, table: str) -> int:
        """By the blocks, which the files must match."""
        return sum(block.rows for block in self.blocks if block.table == table)

    def absorb(self, other: "Part") -> None:
        """Take in all that another record says, but for its files."""
        self.settings |= other.settings
        self.agents |= other.agents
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
            "tallies": [[setting, agent, *tally] for (setting, agent), tally in self.tallies.items()],
            "agents": self.agents,
        }

    @classmethod
    def from_json(cls, body: dict[str, Any]) -> "Part":
        grids = [*map(_grid_from_json, body["grids"])]
        failed = {reason: _unpack(blocks, grids) for reason, blocks in body["failures"].items()}
        return cls(
            files={table: FileFacts(**facts) for table, facts in body["files"].items()},
            settings=body["settings"],
            blocks=_unpack(body["blocks"], grids),
            failures=[(block, reason) for reason, blocks in failed.items() for block in blocks],
            optimal_costs={graph: from_text(cost) for graph, cost in body["optimal_costs"].items()},
            tallies={(setting, agent): Tally(*numbers) for setting, agent, *numbers in body["tallies"]},
            agents=body.get("agents", {}),
        )


def by_reason(failures: Iterable[tuple[Block, str]]) -> dict[str, list[Block]]:
    grouped: dict[str, list[Block]] = {}
    for block, reason in failures:
        grouped.setdefault(reason, []).append(block)
    return {reason: joined(blocks) for reason, blocks in grouped.items()}


@dataclass
class Piece:
    """A part that is not committed yet: its record, and by table its files, at hand or ``delivered`` to the inbox."""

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


class Unsealed(NamedTuple):
    format: int | None  # None if not even that is legible
    body: Any  # None unless it matches its checksum


def seal(body: Any) -> bytes:
    """A JSON document that carries the format version and its own checksum."""
    return json.dumps({"biasplan_format": FORMAT, "sha256": _checksum(body), "body": body}).encode()


def unseal(content: bytes) -> Unsealed:
    try:
        document = json.loads(content)
        version = int(document["biasplan_format"])
    except (ValueError, TypeError, KeyError):
        return Unsealed(None, None)
    body = document.get("body")
    return Unsealed(version, body if document.get("sha256") == _checksum(body) else None)


def _checksum(body: Any) -> str:
    return hashlib.sha256(json.dumps(body).encode()).hexdigest()


def _pack(blocks: Iterable[Block], grids: dict[Grid, int]) -> list[list[Any]]:
    """Adds any new grid to ``grids``, which has the place of each."""
    packed = []
    for block in blocks:
        place = grids.setdefault(block.grid, len(grids))
        packed.append([block.table, block.setting, block.start, block.stop, place])
    return packed


def _unpack(packed: list[list[Any]], grids: list[Grid]) -> list[Block]:
    return [Block(table, setting, start, stop, grids[place]) for table, setting, start, stop, place in packed]


def _grid_to_json(grid: Grid) -> dict[str, Any]:
    numbers = {axis: [*map(as_text, getattr(grid, axis))] for axis in ("b", "lam", "rewards")}
    return {"ties": grid.ties, "agents": grid.agents, **numbers, "relative": grid.relative}


def _grid_from_json(body: dict[str, Any]) -> Grid:
    b, lam, rewards = (tuple(map(from_text, body[axis])) for axis in ("b", "lam", "rewards"))
    return Grid(tuple(body["ties"]), tuple(body["agents"]), b, lam, rewards, relative=body["relative"])
