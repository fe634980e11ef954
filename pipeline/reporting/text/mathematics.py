"""Sentences with mathematics in them, set as LaTeX or as HTML with MathML, which needs no script and no download."""

import re
import unicodedata
from typing import NamedTuple

from markupsafe import Markup, escape

from biasplan.presentation.text.latex import latex_sentence


class Formula(str):
    """Mathematics as it is typed, such as ``(b−1)·C_o``, ``γ²`` or ``γ^(k−1)``."""


Prose = list[str]  # any piece that is not a Formula stays text

_WORD = r"(?<![_^])\b(?:[A-Za-z]{2,}(?:['-][a-z]+)*|a(?= [a-z]{2}))\b(?!_)"
_WORDS = re.compile(rf"((?:,?\s*{_WORD}[,:;]?)+\s*)")
_SCRIPT = r"\((?:[^()]|\([^()]*\))*\)|\d+|\w"
_TOKEN = re.compile(rf"(\d+(?:\.\d+)?|\S)(?:_({_SCRIPT}))?(?:\^({_SCRIPT}))?")
_SIGNS = {"≤": "le", "≥": "ge", "≠": "ne", "·": "cdot", "×": "times", "…": "dots", "∞": "infty", "∑": "sum", "∈": "in"}
_SPELLINGS = str.maketrans({"²": "^2", "³": "^3", "-": "−"})
_LATEX_SPELLINGS = {"−": "-", "′": "'", "{": r"\{", "}": r"\}", "%": r"\%"}


class _Symbol(NamedTuple):
    base: str
    subscript: str
    exponent: str


def typeset(statement: str) -> Prose:
    """One of our own statements: its words are text, and what lies between them is mathematics."""
    pieces = _WORDS.split(statement)  # formulas and words in turn
    return [piece if place % 2 else Formula(piece) for place, piece in enumerate(pieces) if piece]


def variables(prose: Prose) -> list[str]:
    """The letters of its formulas, such as ``b`` and ``C_o``."""
    found = []
    for formula in (piece for piece in prose if isinstance(piece, Formula)):
        for base, subscript, exponent in _symbols(formula):
            if base.isalpha():
                found.append(f"{base}_{subscript}" if subscript else base)
            found += variables([Formula(exponent)])
    return list(dict.fromkeys(found))


def as_latex(prose: Prose) -> str:
    return "".join(f"${_latex(piece)}$" if isinstance(piece, Formula) else latex_sentence(piece) for piece in prose)


def as_html(prose: Prose) -> Markup:
    pieces = (f"<math>{_mathml(piece)}</math>" if isinstance(piece, Formula) else escape(piece) for piece in prose)
    return Markup("".join(pieces))


def _symbols(formula: str) -> list[_Symbol]:
    def without_brackets(script: str) -> str:
        return script[1:-1] if script.startswith("(") else script

    return [
        _Symbol(base, without_brackets(subscript), without_brackets(exponent))
        for base, subscript, exponent in _TOKEN.findall(formula.translate(_SPELLINGS))
    ]


def _latex(formula: str) -> str:
    latex = ""
    for base, subscript, exponent in _symbols(formula):
        latex += _latex_base(base)
        if subscript:
            latex += f"_{{{_latex(subscript)}}}"
        if exponent:
            latex += f"^{{{_latex(exponent)}}}"
    return latex.strip()


def _latex_base(base: str) -> str:
    if base in _SIGNS:
        return f"\\{_SIGNS[base]} "
    if greek := re.fullmatch(r"GREEK (?P<case>SMALL|CAPITAL) LETTER (?P<name>\w+)", unicodedata.name(base[0], "")):
        name = greek["name"].lower().replace("lamda", "lambda")
        return f"\\{name if greek['case'] == 'SMALL' else name.capitalize()} "
    return _LATEX_SPELLINGS.get(base, base)


def _mathml(formula: str) -> str:
    parts = []
    for place, (base, subscript, exponent) in enumerate(_symbols(formula)):
        if base[0].isdigit():
            part = f"<mn>{base}</mn>"
        elif base.isalpha() or base in "()/…":  # as an operator, a browser would stretch or space it
            part = f"<mi>{base}</mi>"
        else:
            opening = '<mo lspace="0">' if place == 0 else "<mo>"
            part = f"{opening}{escape(base)}</mo>"
        if subscript:
            part = f"<msub>{part}<mrow>{_mathml(subscript)}</mrow></msub>"
        if exponent:
            part = f"<msup>{part}<mrow>{_mathml(exponent)}</mrow></msup>"
        parts.append(part)
    return "".join(parts)
