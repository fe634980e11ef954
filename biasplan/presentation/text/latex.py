"""Any text as LaTeX that prints as that text, with no package loaded."""

import re
import unicodedata

_MATHS = {
    "≈": r"\approx", "≤": r"\le", "≥": r"\ge", "−": "-", "·": r"\cdot", "→": r"\to", "∞": r"\infty", "′": "'",
    "λ": r"\lambda", "ρ": r"\rho", "ε": r"\varepsilon", "α": r"\alpha", "β": r"\beta",
}  # fmt: skip
_COMMANDS = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[]*-`'!?"},  # which could start an argument or a ligature
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "…": r"\ldots{}",
    "†": r"\dag{}",
    **{character: f"${command}$" for character, command in _MATHS.items()},
}
_SPECIAL = re.compile(r"[^ -~]+|[^\w ,.]|_")  # a run of characters outside ASCII, or one punctuation mark
_LETTERS = "ßæÆœŒøØłŁ–—‘’“”"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"
_ACCENT_COMMANDS = dict(zip(_ACCENTS, "`'^~\"rvc", strict=True))
_LONGEST_UNBROKEN = 16  # characters


def latex_text(text: object) -> str:
    """A word that pdflatex's standard fonts lack stays itself under LuaTeX and XeTeX; pdflatex prints code points."""
    line = unicodedata.normalize("NFC", " ".join(str(text).split()))
    return _SPECIAL.sub(lambda match: _escaped(match[0]), line)


def _escaped(characters: str) -> str:
    commands = [_command(character) for character in characters]
    spelled = "".join(
        command or f"{{[{ord(character):04X}]}}" for character, command in zip(characters, commands, strict=True)
    )
    if all(commands) or any(unicodedata.category(character) in ("Cc", "Cs") for character in characters):
        return spelled
    return rf"\ifdefined\Umathchar {characters}\else {spelled}\fi{{}}"


def _command(character: str) -> str | None:
    if character in _COMMANDS:
        return _COMMANDS[character]
    if " " <= character <= "~" or character in _LETTERS:
        return character
    base, *accents = list(unicodedata.normalize("NFD", character))
    if base.isalpha() and base.isascii() and len(accents) == 1 and accents[0] in _ACCENT_COMMANDS:
        return f"\\{_ACCENT_COMMANDS[accents[0]]}{{{base}}}"
    return None


def latex_sentence(text: str) -> str:
    """As ``latex_text``, but a long name, such as a path, may break, or it would stick out of a narrow column."""
    latex = ""
    for piece in re.findall(rf"\s+|\S{{1,{_LONGEST_UNBROKEN}}}", text):
        if piece.isspace():
            latex += " "
        else:
            latex += latex_text(piece) + (r"\allowbreak{}" if len(piece) == _LONGEST_UNBROKEN else "")
    return latex
