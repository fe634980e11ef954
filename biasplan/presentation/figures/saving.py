"""Saves a matplotlib figure as the same bytes on every run, or shows it in a notebook."""

import html
import io
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure

from biasplan.presentation.figures.fonts import FAMILY, is_native, text_width
from biasplan.presentation.figures.style import MATPLOTLIB_LOCK

# Fonts that journals accept, text that stays text, and files that are the same on every run and of the figure's size.
_SAVING: dict[Any, Any] = {
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "biasplan",
    "text.hinting": "no_hinting",  # so that text is as wide in pixels as in a PDF
    "savefig.bbox": "standard",
}
_NO_DATES: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_SVG_TEXT = re.compile(
    rf"""(?P<opening><text style="[^"]*?(?P<size>[\d.]+)px[^"]*'{FAMILY}'[^;"]*)(?P<rest>[^>]*)>(?P<text>[^<]*)"""
)


class StandaloneFigure(Figure):
    """A figure that a notebook shows even if pyplot was never imported, and that any thread may draw or save."""

    lacks_glyphs = False  # find_fonts has warned once, in place of matplotlib's warning for each character

    def draw(self, renderer: RendererBase) -> None:
        with MATPLOTLIB_LOCK:
            if not self.lacks_glyphs:  # the filters belong to the whole process, so they are left alone if possible
                return super().draw(renderer)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
                super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with MATPLOTLIB_LOCK:
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


Picture = StandaloneFigure  # its name in released pickles


def save(figure: Figure, target: Path, kind: str) -> None:
    target.write_bytes(rendered(figure, kind))


def rendered(figure: Figure, kind: str) -> bytes:
    """``kind`` is pdf, png or svg."""
    with MATPLOTLIB_LOCK, _saving_settings():
        if kind == "png":
            dpi = min(200, 8000 / max(figure.get_size_inches()))
            return _png(_pixels(figure, dpi), dpi)
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, metadata=_NO_DATES[kind])
    if kind == "svg":
        return _SVG_TEXT.sub(_for_any_viewer, buffer.getvalue().decode()).encode()
    return buffer.getvalue()


@contextmanager
def _saving_settings() -> Iterator[None]:
    """Unlike ``rc_context``, it does not undo what another thread sets meanwhile under other keys."""
    before = {key: mpl.rcParams[key] for key in _SAVING}
    try:
        mpl.rcParams.update(_SAVING)
        yield
    finally:
        mpl.rcParams.update(before)


def _for_any_viewer(element: re.Match[str]) -> str:
    """A viewer that lacks our font takes a similar one, and keeps the text to the width that it has here."""
    size, text = float(element["size"]), html.unescape(element["text"])
    length = f' textLength="{text_width(text, size):.1f}" lengthAdjust="spacingAndGlyphs"' if is_native(text) else ""
    return f"{element['opening']}, 'Times New Roman', serif{element['rest']}{length}>{element['text']}"


def _pixels(figure: Figure, dpi: float) -> np.ndarray:
    width, height = np.round(figure.get_size_inches() * dpi).astype(int)
    renderer = RendererAgg(width, height, dpi)
    on_screen = figure.dpi
    figure.set_dpi(dpi)
    figure.draw(renderer)
    figure.set_dpi(on_screen)
    return np.asarray(renderer.buffer_rgba())


def _png(pixels: np.ndarray, dpi: float) -> bytes:
    """Rows without a filter. On line art, Pillow's search for the best one triples the time and saves nothing."""
    height, width, _ = pixels.shape
    rows = b"".join(b"\0" + row.tobytes() for row in pixels)
    per_metre = round(dpi / 0.0254)
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),  # 8-bit RGBA
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows, 2),
        b"IEND",
    ]
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
