"""What the user says about a file: the arguments of ``read_graph``, which every stage of reading is given."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import NamedTuple, Self

from biasplan.errors import InputError
from biasplan.exact import Number, as_decimal, exact, positive, whole
from biasplan.files.edge_list import node_name
from biasplan.projects.project import Deadline

DEFAULT_STRAIN = 2
MAX_STRAIN = 10


class ReadOptions(NamedTuple):
    path: Path
    default_cost: Fraction | None = None
    encoding: str | None = None
    decimal: str | None = None
    source: str | None = None
    target: str | None = None
    source_column: str | None = None
    target_column: str | None = None
    cost_column: str | None = None
    node_cost: str | None = None
    sheet: str | None = None
    tasks: bool = False
    deadline: Deadline | None = None

    @classmethod
    def checked(
        cls,
        path: str | PathLike[str],
        *,
        default_cost: Number | None = None,
        decimal: str | None = None,
        tasks: bool = False,
        periods: Number | None = None,
        strain: Number | None = None,
        **names: str | int | None,
    ) -> Self:
        if decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}.")
        cost = None if default_cost is None else exact(default_cost, "the default cost", least=0)
        texts = {option: node_name(name) for option, name in names.items() if name is not None}
        if tasks not in (True, False):
            raise InputError(f"tasks must be true or false, not {tasks!r}.")
        if not tasks and (periods is not None or strain is not None):
            raise InputError("--periods and --strain apply to a task list. Add --tasks, or leave them out.")
        if tasks and (needless := texts.keys() & {"source", "target", "node_cost"}):
            flag = min(needless).replace("_", "-")
            raise InputError(f"--{flag} applies to a graph's nodes, which a task list does not name. Leave it out.")
        deadline = _deadline(periods, strain)
        return cls(path=Path(path), default_cost=cost, decimal=decimal, tasks=tasks, deadline=deadline, **texts)

    @property
    def end_columns(self) -> list[str]:
        """Those of the source's and the target's column that the user named."""
        return [name for name in (self.source_column, self.target_column) if name]

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.path}: {message}", stacklevel=2)

    @contextmanager
    def naming_the_file(self) -> Iterator[None]:
        """Errors raised inside open with the file's path."""
        try:
            yield
        except RecursionError:
            raise InputError(f"{self.path}: it is nested too deeply to be a graph file.") from None
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None


def _deadline(periods: Number | None, strain: Number | None) -> Deadline | None:
    if periods is None:
        if strain is not None:
            raise InputError(
                "--strain is the power to which a period's work is raised. Add --periods, or leave it out."
            )
        return None
    power = positive(DEFAULT_STRAIN if strain is None else strain, "strain")
    if power > MAX_STRAIN:
        raise InputError(f"strain must be at most {MAX_STRAIN}, not {as_decimal(power)}.")
    return Deadline(whole(periods, "periods", least=1), power)
