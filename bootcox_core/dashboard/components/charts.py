"""Figures on a page. A browser test finds each as `.st-key-<key>`."""

import html

import streamlit as st
from plotly.graph_objects import Figure

from bootcox_core.base.formatting import percent
from bootcox_core.dashboard.text import escape
from bootcox_core.figures.forest import Forest
from bootcox_core.figures.picture import Picture
from bootcox_core.figures.plotly.forest import LINES_IN_VIEW, forest_figure
from bootcox_core.figures.plotly.pictures import picture_figure
from bootcox_core.figures.style import look_of


def show_figure(figure: Figure, key: str) -> None:
    config = {
        "displaylogo": False,
        "modeBarButtons": [["toImage", "resetScale2d"]],
        "toImageButtonOptions": {"filename": key, "scale": 2},
        "doubleClick": "reset",
    }
    st.plotly_chart(figure, key=key, config=config)


def show_picture(picture: Picture, key: str, height: int = 340) -> None:
    """With its caption, and without its title."""
    show_figure(picture_figure(picture, height), key)
    if picture.caption:
        st.caption(escape(picture.caption))


def show_forest(forest: Forest, level: float, key: str, *, legend: bool = True) -> None:
    """A condensed one. Under a long plot, a second legend stays in view."""
    with st.container(gap=None):
        with st.container(key=f"{key}-forest-frame"):
            title = f"{forest.axis.title} ({percent(level)} interval)"
            show_figure(forest_figure(forest, title).update_layout(showlegend=legend), key)
        if legend and forest.size > 2 * LINES_IN_VIEW:
            keys = (
                f'<span><span style="color: {look.colour}">{look.glyph}\ufe0e</span> '
                f"{html.escape(label)}</span>"
                for look, label in zip(
                    map(look_of, forest.series), forest.series.values(), strict=True
                )
            )
            st.container(key=f"{key}-pinned-legend").html(f"<p>{''.join(keys)}</p>")


def show_drawing(svg: bytes, key: str, width: int) -> None:
    """A print figure. It has its own white background, and shrinks with the page."""
    text = svg.decode()
    with st.container(key=key, width=width):
        st.image(text[text.index("<svg") :], width="stretch")
