"""Colours, markers and text handling that all figures share.

The colours are Okabe and Ito's, which colour-blind readers can tell apart, with grey and violet
in place of black and yellow so that they show on both light and dark backgrounds.
"""

import html
import textwrap
from dataclasses import dataclass
from typing import Any

from bootcox_core.analysis.methods import METHODS

BLUE, SKY, GREEN, ORANGE = "#0072B2", "#56B4E9", "#009E73", "#E69F00"
VERMILION, PINK, VIOLET, GREY = "#D55E00", "#CC79A7", "#8B6BD9", "#8A8F98"
PALETTE = (BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, VIOLET, GREY)


@dataclass(frozen=True)
class MethodStyle:
    label: str
    colour: str
    symbol: str  # plotly's name for the marker
    marker: str  # matplotlib's


_LOOKS = {
    "wald": (GREY, "circle", "o"),
    "boot_percentile": (SKY, "triangle-down", "v"),
    "boot_wald": (ORANGE, "triangle-up", "^"),
    "boot_studentized": (BLUE, "square", "s"),
    "debiased": (GREEN, "cross", "P"),
    "adjusted": (VERMILION, "diamond", "D"),
    "split": (PINK, "x", "X"),
}
METHOD_STYLES = {name: MethodStyle(METHODS[name].label, *look) for name, look in _LOOKS.items()}
METHOD_STYLES["oracle"] = MethodStyle("Oracle", VIOLET, "star", "*")


def escape_html(text: object) -> str:
    """Users' text for plotly, which renders HTML. Put it in `hovertext`, never in a template."""
    return html.escape(str(text), quote=False)


def wrap(text: str, width: int) -> tuple[str, ...]:
    """Lines of at most `width` characters. Nothing is cut."""
    return tuple(textwrap.wrap(text, width)) or ("",)


def wrap_html(text: str, width: int) -> str:
    return "<br>".join(map(escape_html, wrap(text, width)))


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def with_fixed_margins(layout: dict[str, Any], left: int) -> dict[str, Any]:
    """For short tick labels. To find the margins itself, plotly would draw the figure twice."""
    axes = {name: layout[name] | {"automargin": False} for name in ("xaxis", "yaxis")}
    return layout | axes | {"margin": layout["margin"] | {"l": left, "b": 55}}


def base_layout(height: int = 360, **changes: Any) -> dict[str, Any]:
    """A plotly layout that leaves text and background colours to the page's theme."""
    return {
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "font": {"size": 13},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hovermode": "closest",
        "hoverlabel": {"align": "left"},
    } | changes
