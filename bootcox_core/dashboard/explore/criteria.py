"""Inclusion criteria, by clicking categories and dragging ranges. They are the model's filters."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from bootcox_core.dashboard.components.column_lists import shortlist
from bootcox_core.dashboard.components.widgets import attempt, bound, guarded
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.presentation import column_labels
from bootcox_core.dashboard.state.roles import without
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.data import ColumnProfile, build_filter
from bootcox_core.data.outcome.filters import comparison_in, is_about, listed_values

_MOST_PILLS = 12
Keep = Callable[[Sequence[str]], None]  # puts these conditions in place of a column's


def show_criteria(session: Session, data: Dataset) -> None:
    filters = session.choices.filters
    opened: list[str] = session.page_state.setdefault(f"criteria {data.token}", [])
    opened += [x for x in data.names if x not in opened and any(is_about(y, x) for y in filters)]

    def keep(name: str, conditions: Sequence[str]) -> None:
        others = [text for text in session.choices.filters if not is_about(text, name)]
        session.change(filters=(*others, *conditions))

    def choose(names: list[str]) -> None:
        for name in without(opened, names):
            keep(name, ())
        opened[:] = names

    st.multiselect(
        "Include by",
        shortlist(data, data.names, *opened),
        format_func=column_labels(session),
        placeholder="Add a criterion",
        help="The model uses the same criteria. A row without a value meets none.",
        select_all=False,
        wrap=True,
        **bound("criteria", list(opened), choose),
    )
    for name in opened:
        conditions = [text for text in filters if is_about(text, name)]
        with guarded():
            _show_criterion(data.profile(name, session.choices), conditions, partial(keep, name))


def _show_criterion(column: ColumnProfile, conditions: list[str], keep: Keep) -> None:
    levels, name = [level for level, _ in column.levels], column.name
    listed = listed_values(conditions[0], name) if len(conditions) == 1 else []
    if levels and (not conditions or (listed and set(listed) <= set(levels))):
        _show_categories(column, levels, listed, keep)
    elif (limits := _limits(column, conditions)) is not None:
        _show_range(column, limits, keep)
    elif conditions:
        st.text("\n".join(conditions))
        st.button("Remove", key=f"criterion-off-{name}", on_click=attempt, args=(keep, ()))
    else:
        st.caption(escape(f"Filter on {name} on the Data page, under “Filters and repeats”."))


def _show_categories(column: ColumnProfile, levels: list[str], kept: list[str], keep: Keep) -> None:
    def choose(values: list[str]) -> None:
        keep([build_filter(column.name, "=", values)] if values else [])

    label, state = escape(column.name), bound(f"criterion-{column.name}", kept, choose)
    if len(levels) > _MOST_PILLS:
        st.multiselect(label, levels, placeholder="All", wrap=True, **state)
    else:
        st.pills(label, levels, selection_mode="multi", format_func=escape, wrap=True, **state)


def _limits(column: ColumnProfile, conditions: list[str]) -> dict[str, float] | None:
    """By their signs. None if a slider cannot show these conditions."""
    if column.low is None or column.high is None or not 0 < column.high - column.low < math.inf:
        return None
    pairs = [comparison_in(text, column.name) for text in conditions]
    try:
        limits = {sign: float(value) for sign, value in pairs}
    except ValueError:
        return None
    return limits if len(limits) == len(pairs) and limits.keys() <= {">=", "<="} else None


def _show_range(column: ColumnProfile, limits: dict[str, float], keep: Keep) -> None:
    assert column.low is not None and column.high is not None
    digits = 2 - math.floor(math.log10(column.high - column.low) + 0.5)
    if column.low % 1 == column.high % 1 == 0 and column.distinct <= column.high - column.low + 1:
        digits = min(digits, 0)
    step, values = 10.0**-digits, [column.low, column.high, *limits.values()]
    ends = {
        ">=": round(math.floor(min(values) / step) * step, digits),
        "<=": round(math.ceil(max(values) / step) * step, digits),
    }

    def drag(points: tuple[float, float]) -> None:
        moved = {sign: round(point, digits + 6) for sign, point in zip(ends, points, strict=True)}
        keep(
            [build_filter(column.name, x, point) for x, point in moved.items() if point != ends[x]]
        )

    state = bound(f"criterion-range-{column.name}", tuple((ends | limits).values()), drag)
    st.slider(escape(column.name), ends[">="], ends["<="], step=step, format="%g", **state)
