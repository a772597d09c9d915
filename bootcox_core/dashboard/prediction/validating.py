"""The Validation tab: choosing the patients to judge the score in, and showing the verdict."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from bootcox_core.base.notes import Severity
from bootcox_core.base.runner import Runner
from bootcox_core.dashboard.components.charts import show_picture
from bootcox_core.dashboard.components.column_lists import shortlist
from bootcox_core.dashboard.components.progress import show_job
from bootcox_core.dashboard.components.tables import show_printed
from bootcox_core.dashboard.components.widgets import (
    show_list,
    show_open_tab,
    show_out_of_date,
    show_warnings,
)
from bootcox_core.dashboard.data.rows import ask_condition
from bootcox_core.dashboard.prediction.options import VALIDATION, Options
from bootcox_core.dashboard.prediction.other_file import show_matching, show_other_file
from bootcox_core.dashboard.state.jobs import Job
from bootcox_core.dashboard.state.presentation import column_labels, relabeller_of
from bootcox_core.dashboard.state.roles import including, outcome_columns
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message
from bootcox_core.data.source import Source
from bootcox_core.figures.builders.validation import risk_group_picture, validation_plates
from bootcox_core.figures.picture import Plate
from bootcox_core.prediction.external import read_cohort
from bootcox_core.prediction.reference import reference_for
from bootcox_core.prediction.results import CROSS, EXTERNAL, FOLDS, HELD_OUT, KINDS, Validation
from bootcox_core.prediction.validation import validate
from bootcox_core.report.contents import Contents
from bootcox_core.report.tables.baseline import baseline_table
from bootcox_core.report.tables.validation import (
    differences_table,
    groups_table,
    measures_table,
    title_of,
)
from bootcox_core.report.text.validation import comparison_verdict, verdict

Request = tuple[dict[str, Any], Source]  # keywords of `validate`, and the other cohort's file
_IN_A_ROW = 3


def show_validation(session: Session, chosen: Options) -> None:
    has_rows = session.complete.rows is not None
    done: tuple[Validation, ...] = session.derived.get(VALIDATION) or ()
    kinds = [x for x in KINDS if has_rows or x == EXTERNAL or any(y.kind == x for y in done)]
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        kind = st.segmented_control(
            "Judge the score by",
            kinds,
            format_func=KINDS.__getitem__,
            required=True,
            **chosen.control("kind", done[0].kind if done else kinds[0]),
        )
        versus = _show_versus(session, chosen, done)
    with st.container():
        request = _REQUESTS[kind](session, chosen, versus) if has_rows or kind == EXTERNAL else None
        alike = [each for each in done if each.kind == kind]
        current = [each for each in alike if _is_current(each, chosen, request)]
        if request and not current and not session.jobs.is_running(VALIDATION):
            label = "Validate again, with these choices" if alike else "Validate"
            st.button(
                label, "validate", type="primary", on_click=_start, args=(session, chosen, request)
            )
        is_running = show_job(session, VALIDATION)
    if not alike or is_running:
        return
    titles = {relabeller_of(session).text(title_of(each)): each for each in alike}
    validation = (current or alike)[-1]
    if alike[1:]:
        place = alike.index(validation)
        key = f"kept-{kind}-{len(alike)}-{place}"
        title = st.radio("Kept", titles, place, escape, key, horizontal=True)
        validation = titles[title]
    if (current or alike[1:]) and _is_current(validation, chosen, None):
        _show_result(session, validation.view(level=session.view.level))
    else:
        show_out_of_date("The last validation was made with other choices, or another file.")
    others = tuple(other for other in done if other is not validation) or None
    st.button(
        "Leave this out of the report", type="tertiary", on_click=_keep, args=(session, others)
    )


def _show_versus(session: Session, chosen: Options, done: Sequence[Validation]) -> dict[str, Any]:
    """As keywords of `validate`. Without the data, only a saved reference can serve."""
    data, saved = session.analysed_data, [name for each in done for name in each.versus]
    state = chosen.control("versus", done[0].versus if done else [])
    names = including((), *saved)
    if data is not None:
        outcome = outcome_columns(session.complete.choices)
        others = (name for name in data.names if name not in outcome)
        names = shortlist(data, others, *st.session_state[state["key"]])
    versus = names and st.multiselect(
        "Is it better than",
        names,
        format_func=column_labels(session),
        placeholder="Such as stage alone",
        help="The columns of a plain reference model. They need not be among your variables.",
        select_all=False,
        width=320,
        **state,
    )
    return {"versus": versus} if versus else {}


def _is_current(validation: Validation, chosen: Options, request: Request | None) -> bool:
    """Whether validating now would give the same. Without a request, its own patients are meant."""
    used = dict(validation.keywords)
    if request is None:
        return used == used | chosen.keywords
    keywords, file = request
    wanted = chosen.keywords | {name: x for name, x in keywords.items() if name != "table"}
    return (used, validation.file_digest) == (wanted, file.digest)


def _keep(session: Session, validations: tuple[Validation, ...] | None) -> None:
    session.derived[VALIDATION] = validations


def _cross(session: Session, chosen: Options, versus: dict[str, Any]) -> Request:
    st.caption(
        f"The patients are dealt into {FOLDS} folds. Each is predicted by a model whose tuning and "
        "selection used only the others."
    )
    return versus, Source()


def _held_out(session: Session, chosen: Options, versus: dict[str, Any]) -> Request | None:
    st.caption(
        "Hold out the later years, one hospital, or a random share. The model is developed anew on "
        "the other patients, and judged in these."
    )
    data = session.analysed_data
    assert data is not None
    held: str | float | None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if st.toggle("At random", **chosen.control("at-random", False)):
            share = chosen.control("share", 30)
            held = st.number_input("Share (%)", 5, 95, step=5, width=160, **share) / 100
        else:
            held = ask_condition(session, data, "held", "Hold out by", data.token, chosen.control)
    return ({"table": data.table, "hold_out": held, **versus}, Source()) if held else None


def _external(session: Session, chosen: Options, versus: dict[str, Any]) -> Request | None:
    loaded = show_other_file(session, "Judge the unchanged model in another cohort.")
    if loaded is None:
        return None
    (other, data), choices = loaded, session.complete.choices
    keywords = other.outcome | other.matches | versus
    codings = {coding.variable: coding for coding in chosen.model.codings}
    if names := versus.get("versus"):
        saved = session.derived.get(VALIDATION) or ()
        make = lambda: reference_for(session.complete, names, saved, Runner()).model  # noqa: E731
        codings |= {x.variable: x for x in session.remember(f"reference {names}", make).codings}

    def read() -> Any:
        work = lambda: read_cohort(chosen.model, choices, data.table, keywords).notes  # noqa: E731
        return data.remember("cohort", (chosen.model, repr(keywords)), work)

    notes = show_matching(session, other, data, list(codings.values()), read, outcome=True)
    if notes is None:
        return None
    show_warnings(
        x for x in notes if x.code in ("other_time_unit", "other_scale", "unusable_cells")
    )
    return {"table": data.table, **keywords}, data.source


_REQUESTS: dict[str, Callable[[Session, Options, dict[str, Any]], Request | None]] = {
    CROSS: _cross,
    HELD_OUT: _held_out,
    EXTERNAL: _external,
}


def _start(session: Session, chosen: Options, request: Request) -> None:
    analysis, keywords = session.complete, chosen.keywords | request[0]
    earlier = session.derived.get(VALIDATION) or ()

    def work(job: Job) -> tuple[Validation, ...]:
        validation = validate(
            Contents(analysis, validation=earlier), **keywords, progress=job.report
        )
        validation = replace(validation, file=request[1].name, file_digest=request[1].digest)
        return validation.beside(earlier)

    session.derive(VALIDATION, "Validation", work)


def _show_result(session: Session, validation: Validation) -> None:
    analysis, renamed = session.complete, relabeller_of(session).text
    label = analysis.summary.time_label
    if validation.kind != CROSS:
        st.caption(escape(renamed(title_of(validation))))
    st.markdown(f"**{plain_message(verdict(validation))}**")
    notes = [replace(note, text=renamed(note.text)) for note in validation.typed_notes]
    show_warnings(notes)
    if validation.versus:
        st.markdown(f"**{plain_message(renamed(comparison_verdict(validation)))}**")
        show_printed(differences_table(validation, label, renamed))
    numbers, curves = st.columns([4, 3], gap="medium")
    with numbers:
        show_printed(measures_table(validation, label, renamed))
    with curves:
        picture = risk_group_picture(validation, label, analysis.choices.endpoint)
        st.markdown(f"**{picture.title}**")
        show_picture(picture, "risk-curves")
        show_printed(groups_table(validation, analysis))
    plates = enumerate(validation_plates(validation, label))
    if tabs := {plate.title: partial(_show_plate, plate, number) for number, plate in plates}:
        show_open_tab(tabs, "validation-figure")
    if validation.sets is not None:
        with st.expander("The patients of the two parts"):
            show_printed(baseline_table(analysis, session.view.naming, validation.sets))
    show_list(note.text for note in notes if note.severity is Severity.RECORD)


def _show_plate(plate: Plate, number: int) -> None:
    st.caption(escape(plate.caption))
    columns = st.columns(_IN_A_ROW)
    for at, picture in enumerate(plate.pictures):
        with columns[at % _IN_A_ROW]:
            st.markdown(f"**{escape(picture.title)}**")
            show_picture(picture, f"plate-{number}-{at}")
