"""Colours, markers and text handling that all figures share.

The colours are Okabe and Ito's, which colour-blind readers can tell apart, with grey and violet
in place of black and yellow so that they show on both light and dark backgrounds.
"""

from typing import NamedTuple

from bootcox_core.base.messages import counts_in_place

BLUE, SKY, GREEN, ORANGE = "#0072B2", "#56B4E9", "#009E73", "#E69F00"
VERMILION, PINK, VIOLET, GREY = "#D55E00", "#CC79A7", "#8B6BD9", "#8A8F98"
PALETTE = (BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, VIOLET, GREY)


class Look(NamedTuple):
    """A series' colour, and its marker as each renderer names it."""

    colour: str
    symbol: str  # Plotly's
    marker: str  # matplotlib's
    glyph: str  # in text


# By the name of an interval method.
LOOKS = {
    "wald": Look(GREY, "circle", "o", "●"),
    "boot_percentile": Look(SKY, "triangle-down", "v", "▼"),
    "boot_wald": Look(ORANGE, "triangle-up", "^", "▲"),
    "boot_studentized": Look(BLUE, "square", "s", "■"),
    "debiased": Look(GREEN, "cross", "P", "✚"),
    "adjusted": Look(VERMILION, "diamond", "D", "◆"),
    "split": Look(PINK, "x", "X", "✖"),
    "oracle": Look(VIOLET, "star", "*", "★"),
}
_IN_TURN = (
    *("adjusted", "boot_studentized", "debiased", "boot_wald"),
    *("oracle", "split", "boot_percentile", "wald"),
)
_VISIBLE = {
    **{code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code != ord("\n")},
    **dict.fromkeys((*range(0xD800, 0xE000), 0xFFFE, 0xFFFF), "\ufffd"),
    ord("\t"): " ",
}


def series_key(position: int) -> str:
    """For the analysis at this place among several, which has no look of its own."""
    return str(position)


def look_of(series: str) -> Look:
    return LOOKS[_IN_TURN[int(series) % len(_IN_TURN)] if series.isdigit() else series]


def printable(text: str) -> str:
    """Control characters, which XML and LaTeX refuse, are spelled out as in `\\x07`."""
    return counts_in_place(text.translate(_VISIBLE))
