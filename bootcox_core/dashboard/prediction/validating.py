"""The Validation tab: choosing the patients to judge the score in, and showing the verdict."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from bootcox_core.base.notes import Severity
from bootcox_core.dashboard.components.charts import show_picture
from bootcox_core.dashboard.components.progress import show_job
from bootcox_core.dashboard.components.tables import show_printed
from bootcox_core.dashboard.components.widgets import show_list, show_out_of_date, show_warnings
from bootcox_core.dashboard.data.rows import ask_condition
from bootcox_core.dashboard.prediction.options import VALIDATION, Options
from bootcox_core.dashboard.prediction.other_file import show_matching, show_other_file
from bootcox_core.dashboard.state.jobs import Job
from bootcox_core.dashboard.state.presentation import relabeller_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message
from bootcox_core.data.source import Source
from bootcox_core.figures.builders.validation import risk_group_picture, validation_plates
from bootcox_core.prediction.external import read_cohort
from bootcox_core.prediction.results import CROSS, EXTERNAL, FOLDS, HELD_OUT, KINDS, Validation
from bootcox_core.prediction.validation import validate
from bootcox_core.report.tables.validation import groups_table, measures_table, title_of
from bootcox_core.report.text.validation import verdict

Request = tuple[dict[str, Any], Source]  # keywords of `validate`, and the other cohort's file
_IN_A_ROW = 3


def show_validation(session: Session, chosen: Options) -> None:
    has_rows = session.complete.rows is not None
    done = {each.kind: each for each in session.derived.get(VALIDATION) or ()}
    kinds = [kind for kind in KINDS if has_rows or kind == EXTERNAL or kind in done]
    kind = st.segmented_control(
        "Judge the score by",
        kinds,
        format_func=KINDS.__getitem__,
        required=True,
        label_visibility="collapsed",
        **chosen.control("kind", next(iter(done), kinds[0])),
    )
    with st.container():
        request = _REQUESTS[kind](session, chosen) if has_rows or kind == EXTERNAL else None
        validation = done.get(kind)
        is_current = validation is not None and _is_current(validation, chosen, request)
        if request and not is_current and not session.jobs.is_running(VALIDATION):
            label = "Validate again, with these choices" if validation else "Validate"
            st.button(
                label, "validate", type="primary", on_click=_start, args=(session, chosen, request)
            )
        is_running = show_job(session, VALIDATION)
    if validation and not is_running:
        if is_current:
            _show_result(session, validation.view(level=session.view.level))
        else:
            show_out_of_date("The last validation was made with other choices, or another file.")
        others = tuple(other for other in done.values() if other is not validation) or None
        st.button(
            "Leave this out of the report", type="tertiary", on_click=_keep, args=(session, others)
        )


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


def _cross(session: Session, chosen: Options) -> Request:
    st.caption(
        f"The patients are dealt into {FOLDS} folds. Each is predicted by a model whose tuning and "
        "selection used only the others."
    )
    return {}, Source()


def _held_out(session: Session, chosen: Options) -> Request | None:
    st.caption(
        "Hold out the later years, or one hospital. The model is developed anew on the other "
        "patients, and judged in these."
    )
    data = session.analysed_data
    assert data is not None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        condition = ask_condition(session, data, "held", "Hold out by", data.token)
    return ({"table": data.table, "hold_out": condition}, Source()) if condition else None


def _external(session: Session, chosen: Options) -> Request | None:
    loaded = show_other_file(session, "Judge the unchanged model in another cohort.")
    if loaded is None:
        return None
    (other, data), choices = loaded, session.complete.choices
    keywords = other.outcome | ({"columns": other.columns} if other.columns else {})

    def read() -> Any:
        work = lambda: read_cohort(chosen.model, choices, data.table, keywords).notes  # noqa: E731
        return data.remember("cohort", (chosen.model, repr(keywords)), work)

    notes = show_matching(session, other, data, read, outcome=True)
    if notes is None:
        return None
    show_warnings(note for note in notes if note.code in ("other_time_unit", "other_scale"))
    return {"table": data.table, **keywords}, data.source


_REQUESTS: dict[str, Callable[[Session, Options], Request | None]] = {
    CROSS: _cross,
    HELD_OUT: _held_out,
    EXTERNAL: _external,
}


def _start(session: Session, chosen: Options, request: Request) -> None:
    analysis, keywords = session.complete, chosen.keywords | request[0]
    earlier = session.derived.get(VALIDATION) or ()

    def work(job: Job) -> tuple[Validation, ...]:
        validation = validate(analysis, **keywords, progress=job.report)
        validation = replace(validation, file=request[1].name, file_digest=request[1].digest)
        return validation.beside([other for other in earlier if other.kind != validation.kind])

    session.derive(VALIDATION, "Validation", work)


def _show_result(session: Session, validation: Validation) -> None:
    analysis, renamed = session.complete, relabeller_of(session).text
    label = analysis.summary.time_label
    if validation.kind != CROSS:
        st.caption(escape(renamed(title_of(validation))))
    st.markdown(f"**{plain_message(verdict(validation))}**")
    notes = [replace(note, text=renamed(note.text)) for note in validation.typed_notes]
    show_warnings(notes)
    numbers, curves = st.columns([4, 3], gap="medium")
    with numbers:
        show_printed(measures_table(validation, label, renamed))
    with curves:
        picture = risk_group_picture(validation, label, analysis.choices.endpoint)
        st.markdown(f"**{picture.title}**")
        show_picture(picture, "risk-curves")
        show_printed(groups_table(validation, analysis))
    for number, plate in enumerate(validation_plates(validation, label)):
        st.subheader(plate.title, anchor=False)
        st.caption(escape(plate.caption))
        columns = st.columns(_IN_A_ROW)
        for at, picture in enumerate(plate.pictures):
            with columns[at % _IN_A_ROW]:
                st.markdown(f"**{escape(picture.title)}**")
                show_picture(picture, f"plate-{number}-{at}")
    show_list(note.text for note in notes if note.severity is Severity.RECORD)
