"""What every print figure shares: its fonts, its settings and its file formats."""

import io
import threading
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager, style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.textpath import TextToPath
from PIL import Image

from bootcox_core.figures.style import printable

POINTS_PER_INCH = 72
WIDTH = 482.0  # points: 170 mm, a journal's full width
TEXT_SIZE, NOTE_SIZE = 7.0, 6.0
INK, FAINT, SHADE = "#111111", "#555555", "#F0F0F0"
DPI = {"png": 300, "tiff": 600}  # journals ask for 600 where there are lines and text
_VECTOR_DPI = 300  # of the points in a crowded vector figure
NO_FONT = (
    "[U+…] stands for a letter that no font on this computer has. Rename the term, or use SVG."
)
_FONT = "DejaVu Sans"  # comes with matplotlib, so figures look the same on every computer
_SETTINGS = {
    "font.family": [_FONT, "sans-serif"],
    "font.size": TEXT_SIZE,
    "text.parse_math": False,
    "text.hinting": "no_hinting",  # text keeps the width that was measured, at any resolution
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.titlesize": TEXT_SIZE + 1,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.1,
    "legend.frameon": False,
    "svg.fonttype": "none",  # text stays editable text
    "svg.hashsalt": "bootcox",
    "pdf.fonttype": 42,  # journals refuse Type 3
}
_SAVING: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}
_PIXEL_SAVING: dict[str, dict[str, Any]] = {
    "png": {"compress_level": 2},
    "tiff": {"compression": "tiff_lzw"},
}
_MOST_LETTERS = 1_000  # of one label or note: measuring a pasted page would take minutes
# Matplotlib's settings are global, and each browser tab is a thread.
_drawing = threading.Lock()


class Lettering:
    """Prepares users' text for one figure, and finds the fonts that it needs."""

    def __init__(self, viewer_has_fonts: bool) -> None:
        self.lacking = self._has_looked = False
        self._viewer_has_fonts = viewer_has_fonts
        self._ruler = TextToPath()

    def __call__(self, text: str) -> str:
        text = printable(text if len(text) <= _MOST_LETTERS else text[:_MOST_LETTERS] + "…")
        return text if text.isascii() else "".join(map(self._letter, text))

    @property
    def fonts(self) -> list[str]:
        return list(matplotlib.rcParams["font.family"])

    def width(self, text: str, size: float = TEXT_SIZE) -> float:
        font = font_manager.FontProperties(size=size)
        return float(self._ruler.get_text_width_height_descent(text, font, False)[0])

    def wrap(self, text: str, room: float, size: float = TEXT_SIZE) -> list[str]:
        """Prepared lines of at most `room` points."""
        text = self(" ".join(text.split()))
        if self.width(text, size) <= room:
            return [text]
        lines = [""]
        for word in text.split(" "):
            if lines[-1] and self.width(f"{lines[-1]} {word}", size) <= room:
                lines[-1] += f" {word}"
                continue
            if lines[-1]:
                lines.append("")
            for piece in [word] if self.width(word, size) <= room else word:
                if lines[-1] and self.width(lines[-1] + piece, size) > room:
                    lines.append("")
                lines[-1] += piece
        return lines

    def _letter(self, letter: str) -> str:
        if letter.isascii() or unicodedata.category(letter) == "Cf":
            return letter
        fonts = self.fonts
        if any(_has(font, letter) for font in fonts[:-1]):
            return letter
        fallback = _font_with(letter)
        if fallback is None and not self._has_looked:
            self._has_looked = True
            fallback = _font_with(letter) if _learn_new_fonts() else None
        if fallback:
            # A fallback may have PostScript outlines, which Type 42 cannot hold.
            matplotlib.rcParams["pdf.fonttype"] = 3
            matplotlib.rcParams["font.family"] = [*fonts[:-1], fallback, fonts[-1]]
        elif not self._viewer_has_fonts:
            self.lacking = True
            return f"[U+{ord(letter):04X}]"
        return letter


def render(draw: Callable[[Lettering], Figure], format: str) -> bytes:
    """The figure as "svg", "pdf", "png" or "tiff", whatever the user's matplotlib settings."""
    content = io.BytesIO()
    with _own_settings():
        _save(draw, content, format)
    return content.getvalue()


def render_pages(pages: Sequence[Callable[[Lettering], Figure]]) -> bytes:
    """As one PDF file."""
    from matplotlib.backends.backend_pdf import PdfPages

    content = io.BytesIO()
    with _own_settings(), PdfPages(content, **_SAVING["pdf"]) as file:
        for draw in pages:
            _save(draw, file, "pdf")
    return content.getvalue()


@contextmanager
def _own_settings() -> Iterator[None]:
    with _drawing, style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # Lettering has dealt with them
        yield


def _save(draw: Callable[[Lettering], Figure], file: Any, format: str) -> None:
    lettering = Lettering(viewer_has_fonts=format == "svg")
    figure = draw(lettering)
    if lettering.lacking:
        figure.text(0.01, 0, NO_FONT, size=NOTE_SIZE, va="top")
    edges = "tight" if lettering.lacking else None
    if format in _SAVING:
        figure.savefig(file, format=format, dpi=_VECTOR_DPI, bbox_inches=edges, **_SAVING[format])
        return
    # Without the transparent layer, which journals refuse and which is a quarter of the work.
    pixels, dpi = FigureCanvasAgg(figure), DPI[format]
    figure.savefig(io.BytesIO(), format="raw", dpi=dpi, bbox_inches=edges)
    image = Image.fromarray(np.asarray(pixels.buffer_rgba())).convert("RGB")
    image.save(file, format, dpi=(dpi, dpi), **_PIXEL_SAVING[format])


def new_figure(height: float, **options: Any) -> Figure:
    """`height` is in points."""
    return Figure((WIDTH / POINTS_PER_INCH, height / POINTS_PER_INCH), **options)


def _font_with(letter: str) -> str | None:
    return next((font for font in _installed() if _has(font, letter)), None)


def _learn_new_fonts() -> bool:
    """Matplotlib lists the fonts once, when it is first used, and keeps that list for good."""
    manager = font_manager.fontManager
    before, known = len(manager.ttflist), {font.fname for font in manager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(OSError, RuntimeError, ValueError, NotImplementedError):
            manager.addfont(path)
    if has_grown := len(manager.ttflist) > before:
        _installed.cache_clear()
        _has.cache_clear()
    return has_grown


@cache
def _installed() -> tuple[str, ...]:
    """The computer's fonts, plain sans-serif ones first."""
    names = {
        font.name
        for font in font_manager.fontManager.ttflist
        if font.weight in (400, 500)
        and font.style == "normal"
        # Last Resort draws a box for every letter; TeX's fonts put symbols in letters' places.
        and not font.name.replace(" ", "").startswith(("LastResort", ".", "cm"))
    }
    return tuple(sorted(names, key=lambda name: ("Sans" not in name, "Mono" in name, name)))


@cache
def _has(family: str, letter: str) -> bool:
    try:
        path = font_manager.findfont(
            font_manager.FontProperties(family=[family]), fallback_to_default=False
        )
        return bool(font_manager.get_font(path).get_char_index(ord(letter)))
    except (OSError, RuntimeError, ValueError):  # a font file that has gone, or cannot be read
        return False
