"""Sentences with mathematics in them, set as LaTeX or as HTML with MathML, which needs no script and no download."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from markupsafe import Markup, escape

from biasplan.presentation.text.latex import latex_text


class Formula(str):
    """Mathematics as it is typed, such as ``(b−1)·C_o``, ``γ²`` or ``γ^(k−1)``."""


Prose = list[str]  # any piece that is not a Formula stays text

_WORD = r"(?<![_^])\b(?:[A-Za-z]{2,}(?:['-][a-z]+)*|a(?= [a-z]{2}))\b(?!_)"
_WORDS = re.compile(rf"((?:,?\s*{_WORD}[,:;]?)+\s*)")
_SCRIPT = r"\((?:[^()]|\([^()]*\))*\)|\d+|\w"
_TOKEN = re.compile(rf"(\d+(?:\.\d+)?|\S)(?:_({_SCRIPT}))?(?:\^({_SCRIPT}))?")
_SIGNS = {"≤": "le", "≥": "ge", "≠": "ne", "·": "cdot", "×": "times", "…": "dots", "∞": "infty", "∑": "sum", "∈": "in"}
_SPELLINGS = str.maketrans({"²": "^2", "³": "^3", "-": "−"})


def typeset(statement: str) -> Prose:
    """One of our own statements: its words are text, and what lies between them is mathematics."""
    return [piece if at % 2 else Formula(piece) for at, piece in enumerate(_WORDS.split(statement)) if piece]


def variables(prose: Prose) -> list[str]:
    """The symbols of its formulas, such as ``b`` and ``C_o``."""
    tokens = (token for piece in prose if isinstance(piece, Formula) for token in _tokens(piece))
    found = []
    for base, below, above in tokens:
        found += [f"{base}_{below}" if below else base] * base.isalpha() + variables([Formula(above)])
    return list(dict.fromkeys(found))


def as_latex(prose: Prose) -> str:
    def text(piece: str) -> str:
        # A long name, such as a path, may break anywhere, or it would stick out of a narrow column.
        parts = re.findall(r"\s+|\S{1,16}", piece)
        joined = (" " if part.isspace() else latex_text(part) + r"\allowbreak{}" * (len(part) == 16) for part in parts)
        return "".join(joined)

    return "".join(f"${_latex(piece)}$" if isinstance(piece, Formula) else text(piece) for piece in prose)


def as_html(prose: Prose) -> Markup:
    pieces = (f"<math>{_mathml(piece)}</math>" if isinstance(piece, Formula) else escape(piece) for piece in prose)
    return Markup("".join(pieces))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(items: Iterable[str], word: str = "and") -> str:
    """As in "a, b and c", or with semicolons if the items have commas."""
    *others, last = items
    if any(", " in item for item in [*others, last]) and len(others) > 1:
        return f"{'; '.join(others)}; {word} {last}"
    return f"{', '.join(others)} {word} {last}" if others else last


def _tokens(formula: str) -> Sequence[tuple[str, str, str]]:
    """Each symbol, with its subscript and its exponent."""
    found = _TOKEN.findall(formula.translate(_SPELLINGS))
    return [(base, *(part[1:-1] if part[:1] == "(" else part for part in scripts)) for base, *scripts in found]


def _latex(formula: str) -> str:
    def symbol(base: str) -> str:
        if base in _SIGNS:
            return f"\\{_SIGNS[base]} "
        if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(base[0], "")):
            name = greek[2].lower().replace("lamda", "lambda")
            return f"\\{name if greek[1] == 'SMALL' else name.capitalize()} "
        return {"−": "-", "′": "'", "{": r"\{", "}": r"\}", "%": r"\%"}.get(base, base)

    return "".join(
        symbol(base) + (f"_{{{_latex(below)}}}" if below else "") + (f"^{{{_latex(above)}}}" if above else "")
        for base, below, above in _tokens(formula)
    ).strip()


def _mathml(formula: str) -> str:
    parts = []
    for place, (base, below, above) in enumerate(_tokens(formula)):
        if base.isalpha() or base[0].isdigit() or base in "()/…":  # as an operator, a browser would stretch or space it
            tag = "mn" if base[0].isdigit() else "mi"
            part = f"<{tag}>{base}</{tag}>"
        else:
            part = f"""<mo{' lspace="0"' * (place == 0)}>{escape(base)}</mo>"""
        for tag, script in ("msub", below), ("msup", above):
            part = f"<{tag}>{part}<mrow>{_mathml(script)}</mrow></{tag}>" if script else part
        parts.append(part)
    return "".join(parts)
