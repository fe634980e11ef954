"""The typeface of every picture, how wide text is in it, and other fonts for the characters that it lacks."""

import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

from biasplan.presentation.figures.style import MATPLOTLIB_LOCK
from biasplan.presentation.text.wrapping import wrap

if TYPE_CHECKING:  # matplotlib loads on first use, so that knowing a drawing's limits costs no start-up time
    from matplotlib.figure import Figure
    from matplotlib.ft2font import FT2Font

# It comes with matplotlib, suits a paper, is narrow, and embeds in a PDF three times as fast as DejaVu Sans.
FAMILY = "STIXGeneral"
_MEASURED_AT = 100  # points


def text_width(text: str, size: float) -> float:
    """Of the longest line, in points."""
    return size * max(sum(map(_advance, line)) for line in text.split("\n"))


def is_native(text: str) -> bool:
    """Whether our font has all its characters, so that its width is known."""
    return not any(map(_is_foreign, text))


def printable(text: object) -> str:
    """On one line, and without the control characters that would spoil an SVG file."""
    line = " ".join(str(text).split())
    return "".join("\ufffd" if unicodedata.category(character) in ("Cc", "Cs") else character for character in line)


def wrapped(text: str, width: float, size: float) -> str:
    """In lines of at most ``width`` points."""
    return "\n".join(wrap(text, width, lambda line: text_width(line, size)))


def find_fonts(figures: Iterable["Figure"]) -> None:
    """Gives each text the installed fonts that it needs, and warns once of the characters that none has."""
    from matplotlib.text import Text

    lacking: set[str] = set()
    for figure in figures:
        for text in figure.findobj(Text):
            if foreign := sorted(filter(_is_foreign, set(text.get_text()))):
                families = {character: _family_with(character) for character in foreign}
                text.set_fontfamily([FAMILY, *dict.fromkeys(filter(None, families.values()))])
                if missing := {character for character, family in families.items() if family is None}:
                    lacking |= missing
                    figure.lacks_glyphs = True  # type: ignore[attr-defined]
    if lacking:
        listed = " ".join(sorted(lacking)[:10]) + (" …" if len(lacking) > 10 else "")
        warnings.warn(
            f"no installed font has {listed}, so PDF and PNG pictures show boxes; SVG and LaTeX files keep the text. "
            "Install a font for that script, such as one of the Noto fonts",
            stacklevel=3,
        )


@cache
def _own_font() -> "FT2Font":
    with MATPLOTLIB_LOCK:
        from matplotlib import font_manager
        from matplotlib.ft2font import FT2Font

        font = FT2Font(font_manager.findfont(FAMILY))
    font.set_size(_MEASURED_AT, 72)
    return font


def _is_foreign(character: str) -> bool:
    return unicodedata.category(character) not in ("Cc", "Cf") and not _own_font().get_char_index(ord(character))


@cache
def _advance(character: str) -> float:
    """In font sizes. Of a character from another font, a generous guess."""
    with MATPLOTLIB_LOCK:
        if _own_font().get_char_index(ord(character)):
            return _own_font().load_char(ord(character)).linearHoriAdvance / 2**16 / _MEASURED_AT
    return 0 if unicodedata.combining(character) else 1.15


@cache
def _family_with(character: str) -> str | None:
    with MATPLOTLIB_LOCK:
        return next((family for family, font in _installed_fonts() if font.get_char_index(ord(character))), None)


def _installed_fonts() -> Iterator[tuple[str, "FT2Font"]]:
    """Each family's regular face. Last Resort, which has a box for every character, does not count."""
    from matplotlib import font_manager

    for family in _installed_families():
        wanted = font_manager.FontProperties(family=[family])
        if not family.replace(" ", "").startswith("LastResort"):
            yield family, font_manager.get_font(font_manager.findfont(wanted))


@cache
def _installed_families() -> list[str]:
    from matplotlib import font_manager

    manager = font_manager.fontManager
    # matplotlib never refreshes its list, so it would miss the font that our warning asked for.
    for path in sorted(set(font_manager.findSystemFonts()) - {entry.fname for entry in manager.ttflist}):
        with suppress(OSError, RuntimeError):  # unreadable, or without outlines
            manager.addfont(path)
    regular = {entry.name for entry in manager.ttflist if entry.style == "normal" and entry.weight in (400, 500)}
    return sorted(regular, key=lambda family: (family != "DejaVu Sans", family))
