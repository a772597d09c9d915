"""What every Plotly figure shares: its layout, and users' text made safe for it."""

import html
import textwrap
from typing import Any

from bootcox_core.base.messages import counts_in_place


def escape_html(text: object) -> str:
    """Users' text for plotly, which renders HTML. Put it in `hovertext`, never in a template."""
    return html.escape(counts_in_place(str(text)), quote=False)


def wrap(text: str, width: int) -> tuple[str, ...]:
    """Lines of at most `width` characters. Nothing is cut."""
    return tuple(textwrap.wrap(text, width)) or ("",)


def wrap_html(text: str, width: int) -> str:
    return "<br>".join(map(escape_html, wrap(text, width)))


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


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
