"""What the user says about a file: the arguments of ``read_graph``, which every stage of reading is given."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import NamedTuple, Self

from biasplan.errors import InputError
from biasplan.exact import Number, exact
from biasplan.files.edge_list import node_name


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

    @classmethod
    def checked(
        cls,
        path: str | PathLike[str],
        *,
        default_cost: Number | None = None,
        decimal: str | None = None,
        **names: str | int | None,
    ) -> Self:
        if decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}.")
        cost = None if default_cost is None else exact(default_cost, "the default cost", least=0)
        texts = {option: node_name(name) for option, name in names.items() if name is not None}
        return cls(path=Path(path), default_cost=cost, decimal=decimal, **texts)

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
