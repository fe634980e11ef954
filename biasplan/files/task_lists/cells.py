"""The shapes of a task list's cells: a duration such as "2 days", and predecessors such as "1FS, 2"."""

import re
from collections.abc import Container
from typing import NamedTuple

from biasplan.files.edge_list import NUMBER
from biasplan.files.tables.other_lists import NOTHING
from biasplan.files.tables.table import name_in

# Planners put a question mark after an estimate.
_UNIT = r"(?i:working |business )?(?P<unit>[^\W\d_]+\.?|[$€£])"
DURATION = re.compile(rf"(?P<currency>[$€£])?\s?(?P<number>{NUMBER.pattern})\s*(?:{_UNIT})?\??")

_LAG = r"[+-] ?[0-9][0-9.,]* ?(?:[^\W\d_]+|%)?\??"
_KIND = r"FS|SS|FF|SF|(?<![^\W\d])(?:fs|ss|ff|sf)"  # but not the end of a word such as staff
_WITH_A_KIND = re.compile(rf"(?P<task>.+?)[ :(\[]*(?P<kind>{_KIND})[ :]*(?P<lag>{_LAG})?[)\]]?")
_WITH_A_LAG = re.compile(rf"(?P<task>.+?) ?(?P<lag>{_LAG})")
_SEPARATORS = r"[,;\n]", r"[|/&]| and ", r" \+ ", r"\s"


class Link(NamedTuple):
    task: str
    kind: str = "FS"
    lag: str = ""


def links_in(cell: str, tasks: Container[str]) -> list[Link]:
    """What is no known task stays in the list as it is written, for the error."""
    return _split(cell, tasks, _SEPARATORS)


def _split(text: str, tasks: Container[str], separators: tuple[str, ...]) -> list[Link]:
    """A task's name may contain a separator, so each is tried only where the text is not one link."""
    name = name_in(text.strip())
    if "\n" not in text.strip() and (link := _link(name, tasks)):
        return [link]
    if name.lower() in NOTHING or name == "0":
        return []
    if not separators:
        return [Link(name)]
    links = [link for part in re.split(separators[0], text) for link in _split(part, tasks, separators[1:])]
    is_a_list = separators == _SEPARATORS or all(link.task in tasks for link in links)
    return links if is_a_list else [Link(name)]


def _link(text: str, tasks: Container[str]) -> Link | None:
    for name in text, text.removesuffix(".0"):  # pandas writes a column of ids with gaps as floats
        if name in tasks:
            return Link(name)
    if (match := _WITH_A_KIND.fullmatch(text)) and match["task"] in tasks:
        return Link(match["task"], match["kind"].upper(), match["lag"] or "")
    if (match := _WITH_A_LAG.fullmatch(text)) and match["task"] in tasks:
        return Link(match["task"], lag=match["lag"])
    return None
