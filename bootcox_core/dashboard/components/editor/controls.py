"""The editor's controls for a number's shape, and for categories."""

from functools import partial

import numpy as np
import streamlit as st

from bootcox_core.base.arrays import Floats
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.typed_numbers import number_words, read_number
from bootcox_core.dashboard.components.editor.edits import Edits
from bootcox_core.dashboard.components.widgets import bound
from bootcox_core.dashboard.state.roles import including
from bootcox_core.dashboard.text import escape
from bootcox_core.data.overview import Preview
from bootcox_core.data.transforms import (
    LOG,
    SHIFTED_LOG,
    Transform,
    readable_unit,
    rounded,
)

_KINDS = {"": "As it is", "per": "Per 10, 100…", LOG: "log2", "cut": "Groups", "spline": "Spline"}
_MEANINGS = {
    "": "One hazard ratio, for each unit.",
    "per": "The same model. Only the printed scale changes.",
    LOG: "One hazard ratio, for each doubling. It suits skewed values.",
    "cut": "Choose cut points on clinical grounds: ones picked for their result mislead.",
    "spline": "A smooth curve in place of one hazard ratio.",
}
MOST_NAMED = 200
_WITHOUT_SCROLLING = 6


def show_number(edits: Edits, preview: Preview, key: str) -> None:
    text = edits.value("transform")
    transform = Transform.parse(text) if text else Transform("")
    kind = LOG if transform.kind == SHIFTED_LOG else transform.kind
    values = preview.marked.values[np.isfinite(preview.marked.values)]
    st.segmented_control(
        "In the model",
        _KINDS,
        format_func=_KINDS.__getitem__,
        required=True,
        **bound(f"shape-{key}", kind, lambda new: edits.set_transform(_first(new, values))),
    )
    st.caption(_MEANINGS[kind])
    numbers = " ".join(map(plain_number, transform.numbers))
    if kind == "per":
        unit = bound(f"unit-{key}", numbers, lambda new: edits.set_transform(f"per {new}"))
        st.text_input("Hazard ratio per", width=160, **unit)
    elif kind == LOG:
        st.checkbox(
            f"Add {plain_number(-transform.floor or 1)} first, for values of zero",
            **bound(
                f"shift-{key}",
                transform.kind == SHIFTED_LOG,
                lambda on: edits.set_transform(SHIFTED_LOG if on else LOG),
            ),
        )
    elif kind == "cut":
        _show_cuts(edits, transform, numbers, key)
    elif kind == "spline":
        st.text_input(
            "Knots",
            placeholder="4, at quantiles",
            help="Their number, from 3 to 7, or their values, with spaces between them.",
            **bound(f"knots-{key}", numbers, lambda new: edits.set_transform(f"spline {new}")),
        )
    if kind == "spline" or (edits.value("reference") and not preview.shaped.labels):
        reference = edits.value("reference")
        st.number_input(
            "Reference value",
            value=None,
            format="%g",
            placeholder="The median",
            **bound(
                f"value-{key}",
                None if reference is None else read_number(reference),
                lambda new: edits.set(reference=new),
            ),
        )


def _show_cuts(edits: Edits, transform: Transform, numbers: str, key: str) -> None:
    def cut(text: str, above: bool) -> None:
        edits.set_transform(
            " ".join(["cut", *((">" if above else "") + word for word in number_words(text))])
        )

    st.text_input(
        "Cut points",
        help="With spaces between them, as in 50 65.",
        **bound(f"cuts-{key}", numbers, lambda new: cut(new, transform.above)),
    )
    st.checkbox(
        "A value at a cut point belongs to the lower group",
        **bound(f"above-{key}", transform.above, lambda above: cut(numbers, above)),
    )


def _first(kind: str, values: Floats) -> str | None:
    """A start that looks at the variable alone."""
    spread = float(values.std()) if len(values) else 0.0
    if kind == "per":
        unit = readable_unit(spread)
        return f"per {plain_number(10 if unit == 1 else unit)}"
    if kind == "cut":
        higher = values[values > values.min()] if spread else np.zeros(1)
        middle = np.array([max(np.median(values), higher.min()) if spread else 0.0])
        return f"cut {plain_number(rounded(middle, spread or 1.0)[0])}"
    return kind or None


def show_categories(edits: Edits, preview: Preview, key: str) -> None:
    labels = preview.grouped.labels
    if len(labels) > MOST_NAMED:
        st.caption(f"With {len(labels):,} different values, merge the rare ones on the Data page.")
        return
    given = {preview.grouped.find_label(old): new for old, new in edits.new_names.items()}
    names = {old: given.get(at, old) for at, old in enumerate(labels)}

    def rename(old: str, text: str) -> None:
        edits.rename(names | {old: text})

    st.caption("Type a new name and press Enter. Categories with the same name are merged.")
    with st.container(height="content" if len(labels) <= _WITHOUT_SCROLLING else 280, gap="xsmall"):
        for old, new in names.items():
            label, box = st.columns([2, 3], vertical_alignment="center")
            label.text(old)
            box.text_input(
                f"Name for {escape(old)}",
                "",
                label_visibility="collapsed",
                **bound(
                    f"category-{key}-{old.encode(errors='replace').hex()}",
                    new,
                    partial(rename, old),
                ),
            )
    chosen = edits.value("reference")
    st.selectbox(
        "Reference category",
        including(preview.shaped.labels, chosen),
        index=None,
        placeholder="Automatic",
        help="The category that the others are compared with.",
        **bound(f"reference-{key}", chosen, lambda new: edits.set(reference=new)),
    )
