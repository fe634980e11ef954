"""The titles of columns and attributes: which one a user's name means, and which hold the ends of the edges."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from biasplan.errors import InputError
from biasplan.files.options import ReadOptions
from biasplan.model.routes import some_of

_PAIRS = (
    ("source", "target"),
    ("from", "to"),
    ("tail", "head"),
    ("src", "dst"),
    ("sourcenode", "targetnode"),
    ("fromnode", "tonode"),
    ("sourceid", "targetid"),
    ("fromid", "toid"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dest"),
)
# These could be node names, so alone they make no header.
_WEAK_PAIRS = (
    ("u", "v"),
    ("start", "end"),
    ("parent", "child"),
    ("node1", "node2"),
    ("predecessor", "successor"),
    ("before", "after"),
)
TAILS, HEADS = {tail for tail, _ in _PAIRS}, {head for _, head in _PAIRS}
WEAK_TAILS, WEAK_HEADS = {tail for tail, _ in _WEAK_PAIRS}, {head for _, head in _WEAK_PAIRS}
ALL_TAILS, ALL_HEADS = TAILS | WEAK_TAILS, HEADS | WEAK_HEADS

LABEL_TITLES = "label", "name", "text", "title"  # of a node; the first that it has is shown
_ROW_ID = re.compile(r"(edge|row|su)?(id|index|key|no|nr)|row|unnamed0|listedat|networkxkey")

NAME_THE_ENDS = "Name the ends' columns with --source-column and --target-column"


class EndColumns(NamedTuple):
    tail: int
    head: int


def plain(title: str) -> str:
    """A title without case, punctuation, or a unit in brackets."""
    return re.sub(r"[(\[].*|[\W_]", "", title.lower())


def is_row_id(title: str) -> bool:
    """Whether the column only numbers or identifies the rows."""
    return title in ("", "#", "№") or bool(_ROW_ID.fullmatch(plain(title)))


def matching_titles(name: str, titles: Sequence[str]) -> list[int]:
    """The places of the titles that a user's name for one may mean."""
    exactly = [at for at, title in enumerate(titles) if " ".join(title.split()) == name]
    in_any_case = [at for at, title in enumerate(titles) if title.lower() == name.lower()]
    without_unit = [at for at, title in enumerate(titles) if plain(title) == plain(name) == name.lower()]
    return exactly or in_any_case or without_unit


def named_column(name: str, titles: Sequence[str], *, positions: bool = False) -> int:
    """The one column that the user means. With ``positions``, a number that is no title counts columns from 1."""
    found = matching_titles(name, titles)
    if len(found) > 1:
        raise InputError(f"several columns are named {name}. Rename one, or give its position, counting from 1.")
    if found:
        return found[0]
    if positions and name.isdecimal() and 1 <= int(name) <= len(titles):
        return int(name) - 1
    choices = f"Choose from: {some_of(list(filter(None, titles)))}." if any(titles) else "The edges have none."
    raise InputError(f"there is no column or attribute {name!r}. {choices}")


def hinted_end(title: str) -> Literal["tail", "head"] | None:
    """The end that a title such as from_task hints at."""
    if re.fullmatch(r"[UV]\d+", title):  # R's titles for any column
        return None
    words = {plain(title), *(word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+", title))}
    tail, head = bool(words & ALL_TAILS), bool(words & ALL_HEADS)
    if tail == head:
        return None
    return "tail" if tail else "head"


def known_ends(
    titles: Sequence[str], options: ReadOptions, *, positions: bool = False
) -> tuple[int | None, int | None]:
    """The columns of the tail and the head, as far as the user or the usual words tell."""
    tail, head = (
        None if name is None else named_column(name, titles, positions=positions)
        for name in (options.source_column, options.target_column)
    )
    if tail is not None and tail == head:
        raise InputError("--source-column and --target-column name the same column. Give two different ones.")
    words = [plain(title) for title in titles]
    tails = [at for at, word in enumerate(words) if word in ALL_TAILS and at != head] if tail is None else [tail]
    heads = [at for at, word in enumerate(words) if word in ALL_HEADS and at != tail] if head is None else [head]
    if not tails or not heads:
        return (tails[0] if len(tails) == 1 else None), (heads[0] if len(heads) == 1 else None)

    best = _best_pairs([EndColumns(tail, head) for tail in tails for head in heads], words)
    for chosen, candidates in (best[0].tail, tails), (best[0].head, heads):
        if sum(words[at] == words[chosen] for at in candidates) > 1:
            raise InputError(f"the header has two columns named {words[chosen]}. {NAME_THE_ENDS}, or keep one.")
    if len(best) > 1:
        readings = " or ".join(f"from {titles[tail]!r} to {titles[head]!r}" for tail, head in best[:4])
        # source and source_id are the same node, once by name and once by number.
        if len({re.sub("node|id", "", words[tail] + words[head]) for tail, head in best}) > 1:
            raise InputError(f"the edges could lead {readings}. {NAME_THE_ENDS}.")
        options.warn(f"the edges could lead {readings}; taking the first. {NAME_THE_ENDS}")
    return best[0]


def _best_pairs(candidates: list[EndColumns], words: list[str]) -> list[EndColumns]:
    """A whole pair, such as from and to, beats any that shares a column with it. Weak words come last."""

    def spelt(ends: EndColumns) -> tuple[str, str]:
        return words[ends.tail], words[ends.head]

    whole = [ends for pair in _PAIRS for ends in candidates if spelt(ends) == pair]
    strong = [ends for ends in candidates if words[ends.tail] not in WEAK_TAILS and words[ends.head] not in WEAK_HEADS]
    if whole:
        taken = {at for ends in whole for at in ends}
        return whole + [ends for ends in strong if taken.isdisjoint(ends)]
    weak = [ends for ends in candidates if spelt(ends) in _WEAK_PAIRS]
    return strong + weak or candidates
