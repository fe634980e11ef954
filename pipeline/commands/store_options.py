"""Arguments of the commands that read stores."""

import argparse
import re

from biasplan.errors import InputError


def add_selection(parser: argparse.ArgumentParser, default_by: str) -> None:
    """``default_by`` is for the help."""
    parser.add_argument("store", metavar="STORE")
    parser.add_argument("--by", metavar="COLUMN,...", help=f"the grouping (default {default_by})")
    add_where(parser, "such as 'b>=2', lam=1/2 or family=layered,deadline")
    parser.add_argument(
        "--measure", action="append", default=[], dest="measures", metavar="'NAME: EXPRESSION'",
        help="your own, such as 'saved: (cost(naive) - cost(doubly_naive))/R'; a condition gives a share; repeatable",
    )  # fmt: skip


def add_where(parser: argparse.ArgumentParser, examples: str) -> None:
    joining = "repeat it, or join conditions with 'and'"
    parser.add_argument("--where", action="append", default=[], metavar="CONDITION", help=f"{examples}; {joining}")


def chosen_selection(arguments: argparse.Namespace) -> tuple[list[str] | None, list[tuple[str, str, object]]]:
    """The grouping, if one is given, and the filters."""
    by = None if arguments.by is None else [key.strip() for key in arguments.by.split(",") if key.strip()]
    return by, chosen_filters(arguments)


def chosen_measures(arguments: argparse.Namespace) -> list[str]:
    """A user's agent that has to walk again may be in the working folder."""
    if arguments.measures:
        from pipeline.plugins.functions import allow_imports_from

        allow_imports_from(None)
    return list(arguments.measures)


def chosen_filters(arguments: argparse.Namespace) -> list[tuple[str, str, object]]:
    filters: list[tuple[str, str, object]] = []
    for text in arguments.where:
        for condition in re.split(r"\s+and\s+(?=\w+\s*[<>=!])", text):
            if not (match := re.fullmatch(r"\s*(\w+)\s*(==|!=|<=|>=|=|<|>)\s*(\S.*?)\s*", condition, re.DOTALL)):
                raise InputError(
                    f"cannot read --where {condition!r}. Write COLUMN, one of = != < <= > >=, and a value."
                )
            name, operator, value = match.groups()
            quoted = re.fullmatch(r"""(['"])([^'"]*)\1""", value)
            values = [quoted[2]] if quoted else [word.strip() for word in value.split(",")]
            filters.append((name, {"=": "in", "==": "in", "!=": "not in"}.get(operator, operator), values))
    return filters
