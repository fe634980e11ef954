"""Which columns or attributes hold the ends of the edges."""

import re
from collections.abc import Sequence

from biasplan.errors import InputError
from biasplan.files.edge_list import Request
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
TAILS, HEADS = ({pair[side] for pair in _PAIRS} for side in (0, 1))
WEAK_TAILS, WEAK_HEADS = ({pair[side] for pair in _WEAK_PAIRS} for side in (0, 1))

NAME_THE_ENDS = "Name the ends' columns with --source-column and --target-column"


def word(title: str) -> str:
    """A title without case, punctuation, or a unit in brackets."""
    return re.sub(r"[(\[].*|[\W_]", "", title.lower())


def titled(name: str, titles: Sequence[str]) -> list[int]:
    """The columns that a user's name for one may mean."""
    exactly = [at for at, title in enumerate(titles) if " ".join(title.split()) == name]
    in_any_case = [at for at, title in enumerate(titles) if title.lower() == name.lower()]
    return (
        exactly or in_any_case or [at for at, title in enumerate(titles) if word(title) == word(name) == name.lower()]
    )


def named_column(name: str, titles: Sequence[str], *, positions: bool = False) -> int:
    found = titled(name, titles)
    if len(found) > 1:
        raise InputError(f"several columns are named {name}. Rename one, or give its position, counting from 1.")
    if found:
        return found[0]
    if positions and name.isdecimal() and 1 <= int(name) <= len(titles):
        return int(name) - 1
    choices = f"Choose from: {some_of(list(filter(None, titles)))}." if any(titles) else "The edges have none."
    raise InputError(f"there is no column or attribute {name!r}. {choices}")


def side_of(title: str) -> int | None:
    """0 if a title such as from_task hints at the tail, 1 if at the head."""
    if re.fullmatch(r"[UV]\d+", title):  # R's titles for any column
        return None
    parts = {word(title), *(part.lower() for part in re.findall("[A-Z]?[a-z]+|[A-Z]+", title))}
    tail, head = bool(parts & (TAILS | WEAK_TAILS)), bool(parts & (HEADS | WEAK_HEADS))
    return None if tail == head else int(head)


def known_ends(titles: Sequence[str], request: Request, *, positions: bool = False) -> tuple[int | None, int | None]:
    """The columns of the tail and the head, as far as the user or the usual words tell."""
    tail, head = (
        None if name is None else named_column(name, titles, positions=positions)
        for name in (request.source_column, request.target_column)
    )
    if tail is not None and tail == head:
        raise InputError("--source-column and --target-column name the same column. Give two different ones.")
    words = [word(title) for title in titles]
    tails, heads = (
        [at for at, name in enumerate(words) if name in usual and at != other] if given is None else [given]
        for given, other, usual in ((tail, head, TAILS | WEAK_TAILS), (head, tail, HEADS | WEAK_HEADS))
    )
    options = [(u, v) for u in tails for v in heads]
    if not options:
        return tails[0] if len(tails) == 1 else None, heads[0] if len(heads) == 1 else None
    strong = [(u, v) for u, v in options if words[u] not in WEAK_TAILS and words[v] not in WEAK_HEADS]
    weak_pairs = [(u, v) for u, v in options if (words[u], words[v]) in _WEAK_PAIRS]
    if paired := [(u, v) for pair in _PAIRS for u, v in options if (words[u], words[v]) == pair]:
        best = paired + [(u, v) for u, v in strong if all(u != a and v != b for a, b in paired)]
    else:
        best = strong + weak_pairs or options
    for chosen, side in zip(best[0], (tails, heads), strict=True):
        if sum(words[at] == words[chosen] for at in side) > 1:
            raise InputError(f"the header has two columns named {words[chosen]}. {NAME_THE_ENDS}, or keep one.")
    if len(best) > 1:
        readings = " or ".join(f"from {titles[u]!r} to {titles[v]!r}" for u, v in best[:4])
        if len({re.sub("node|id", "", words[u] + words[v]) for u, v in best}) > 1:
            raise InputError(f"the edges could lead {readings}. {NAME_THE_ENDS}.")
        request.warn(f"the edges could lead {readings}; taking the first. {NAME_THE_ENDS}")
    return best[0]
