"""The words of the DOT language, in one pass."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from biasplan.errors import InputError

NAME, QUOTED, HTML, END = "name", "quoted", "html", "the end"
_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}

_GAP = r"(?:[ \t\n\f\v\ufeff]+|/\*.*?\*/|(?://|#)[^\n]*)*+"
_LETTER = r"[A-Za-z0-9_.\x80-\U0010ffff]"
# Graphviz would cut 1a or v1.2 in two, and week-1 too. The first two are plainly one name; the last is refused.
_TOKEN = re.compile(
    rf'{_GAP}(?:(?P<mark>->|--|[{{}}\[\];,:=+<])|(?P<quoted>"(?:[^"\\]++|\\.)*+")'
    rf"|(?P<name>(?:(?<!{_LETTER})-(?=[.0-9]))?{_LETTER}+)|(?P<other>.?))",
    re.DOTALL,
)
# Likewise a value such as 1e3, 1/3 or 1,000 stays whole.
_VALUE = re.compile(rf'{_GAP}(?P<name>[-+.0-9](?:[^\s,;\[\]{{}}"/#]|,[0-9]|/(?![/*]))*+)', re.DOTALL)
_ANGLE = re.compile("[<>]")
_ESCAPE = re.compile(r"\\.", re.DOTALL)


class Token(NamedTuple):
    kind: str  # a keyword or mark stands for itself
    text: str
    line: int


class Markup(str):
    """An HTML string, without its outer brackets."""


class Tokens:
    """A cursor. ``next`` is the token that has not been taken yet."""

    def __init__(self, text: str) -> None:
        self._rest = _scan(text)
        self.next = next(self._rest)

    def take(self, *kinds: str) -> Token | None:
        if (token := self.next).kind not in kinds:
            return None
        self.next = next(self._rest)
        return token

    def expect(self, *kinds: str) -> Token:
        if token := self.take(*kinds):
            return token
        raise self.unexpected(" or ".join(map(repr, kinds)))

    def at_id(self) -> bool:
        return self.next.kind in (NAME, QUOTED, HTML)

    def id(self) -> str:
        if (token := self.take(NAME, QUOTED, HTML)) is None:
            raise self.unexpected("a name")
        if token.kind == NAME or self.next.kind != "+":
            return token.text
        parts = [token.text]
        while self.take("+"):
            parts.append(self.expect(QUOTED, HTML).text)
        return "".join(parts)

    def unexpected(self, wanted: str) -> InputError:
        found = "the end of the file" if self.next.kind == END else repr(self.next.text[:40])
        return _invalid(self.next.line, f"expected {wanted}, not {found}")


def _scan(text: str) -> Iterator[Token]:
    position, kind = 0, ""
    line, counted_to = 1, 0
    while True:
        match = (kind == "=" and _VALUE.match(text, position)) or _TOKEN.match(text, position)
        assert match  # the last alternative matches anything
        kind, position = str(match.lastgroup), match.end()
        word, start = match[kind], match.start(kind)
        line += text.count("\n", counted_to, start)
        counted_to = start
        if kind == NAME:
            kind = word.lower() if word.lower() in _KEYWORDS else NAME
        elif kind == QUOTED:
            word = _ESCAPE.sub(_unescaped, word[1:-1])
        elif word == "<":
            position = _end_of_html(text, start, line)
            kind, word = HTML, Markup(text[start + 1 : position - 1])
        elif kind == "mark":
            kind = word
        elif not word:
            kind = END
        elif word == '"' or text.startswith("/*", start):
            raise _invalid(line, "a quote or comment is never closed")
        else:
            raise _invalid(line, f"{word!r} must be inside quotes, with the whole name")
        yield Token(kind, word, line)


def _unescaped(escape: re.Match[str]) -> str:
    return {'\\"': '"', "\\\n": ""}.get(escape[0], escape[0])


def _end_of_html(text: str, start: int, line: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    raise _invalid(line, "a '<' is never closed")


def _invalid(line: int, problem: str) -> InputError:
    return InputError(f"line {line}: the DOT is not valid: {problem}.")
