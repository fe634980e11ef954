"""What passes between the driver and a worker: a task of orders goes out, and a report comes back."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from biasplan.grids.grid import Grid
from pipeline.plugins.agents import PlugInAgent
from pipeline.store.coverage import Block
from pipeline.store.records import Part, Piece
from pipeline.sweep.settings import Setting

if TYPE_CHECKING:
    from pipeline.claims.parsing import Expression


@dataclass(frozen=True)
class Order:
    """Rows to compute. ``twins`` are grids held already, whose rewards are given the other way and may coincide."""

    block: Block
    setting: Setting
    solver: str
    budget: int  # bytes for the solver's tables
    twins: tuple[Grid, ...] = ()
    precision: float | None = None  # if set, the block is only the most that may be computed
    agents: tuple[PlugInAgent, ...] = ()  # those of the grid that the user wrote
    measure: "Expression | None" = None  # what the precision is of, in place of the built-in estimates

    def between(self, start: int, stop: int) -> "Order":
        """The same for these graphs only."""
        return replace(self, block=self.block._replace(start=start, stop=stop))


@dataclass(frozen=True)
class Task:
    orders: list[Order]
    seconds: float  # after which the worker hands back what is not done
    losses: int = 0  # how often a worker died on these graphs
    inbox: Path | None = None  # where workers that see the store write their files
    workers: int = 1

    @property
    def rows(self) -> int:
        return sum(order.block.rows for order in self.orders)


@dataclass
class Report:
    piece: Piece = field(default_factory=lambda: Piece(Part()))
    undone: dict[int, int] = field(default_factory=dict)  # by an order's place in the task, its first graph not done
    seconds: float = 0.0  # of work
    seconds_loading: float = 0.0  # besides those, on compiling and loading kernels
    big_integer_graphs: list[Block] = field(default_factory=list)  # those that took the slow path
    is_large: bool = False

    @classmethod
    def of_nothing(cls, task: Task) -> "Report":
        return cls(undone={place: order.block.start for place, order in enumerate(task.orders)})

    def leftover(self, task: Task) -> list[Order]:
        return [
            task.orders[place].between(start, task.orders[place].block.stop) for place, start in self.undone.items()
        ]
