"""Giving a session a table: for a new study, or in place of the one that it has."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote, quotes
from bootcox_core.dashboard.state.dataset import Dataset, Upload
from bootcox_core.dashboard.state.roles import outcome_columns, without
from bootcox_core.dashboard.state.session import Pending, Session
from bootcox_core.data import DataChoices
from bootcox_core.data.carrying_over import absent_columns, fitted_to
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.storage.studies.outline import Setup

_UNSAVED = "To keep the open study, press Save in the sidebar first."


def unless_unsaved(session: Session, what: str, action: Callable[[], None]) -> None:
    """Do what replaces the study now, or ask first if work would be lost."""
    if session.is_unsaved:
        detail = f"{what} discards it. {_UNSAVED}"
        answers = {"replace-work": ("Replace it", action)}
        session.pending = Pending("Replace the open study?", detail, answers)
    else:
        action()


def offer_example(session: Session, data: Dataset, *, run: bool = False) -> None:
    def take() -> None:
        session.load(data)
        if run:
            session.run()

    unless_unsaved(session, "Loading the example", take)


def read(session: Session, upload: Upload) -> None:
    """Load a file. If it cannot be read, it waits in `unread` and the current work stays."""
    try:
        data = Dataset.from_upload(upload)
    except DataError as error:
        session.unread = (upload, copy.copy(error))
        return
    session.unread, afresh = None, partial(session.load, data)
    if session.data is not None and data.is_rereading_of(session.data):
        replace_table(session, data)
    elif session.has_work and _resembles(session, data):
        session.pending = Pending(
            f"Is {quote(data.name)} a corrected version of this study's data?",
            "If so, your analyses keep their set-up, and can be run again with one click."
            + (f" {_UNSAVED}" if session.is_unsaved else ""),
            {
                "correct-data": ("Yes, keep my set-up", partial(replace_table, session, data)),
                "replace-work": ("No, start a new study", afresh),
            },
        )
    else:
        unless_unsaved(session, f"Loading {quote(data.name)}", afresh)


def _resembles(session: Session, data: Dataset) -> bool:
    table, known = CleanTable(data.table, DataChoices()), _known_columns(session)
    outcome = outcome_columns(session.choices)
    return bool(outcome and all(map(table.has, outcome))) or 2 * sum(map(table.has, known)) > len(
        known
    )


def _known_columns(session: Session) -> list[str]:
    if session.data is not None:
        return session.data.names
    results = filter(None, map(session.result_of, session.outline.setups))
    return list({x: 0 for result in results for x in result.analysis.summary.baseline["variable"]})


def replace_table(session: Session, data: Dataset, *, fitting: bool = False) -> None:
    """The set-ups stay. With `fitting`, they lose what is about a column that has gone."""
    old, table, known = session.data, CleanTable(data.table, DataChoices()), _known_columns(session)
    is_untouched = old and not any(session.results.values())

    def carried(setup: Setup) -> Setup:
        choices = fitted_to(setup.choices, table) if fitting else setup.choices
        if old and is_untouched and setup.choices == old.first_choices:
            choices = data.first_choices
        elif not outcome_columns(choices):
            choices = replace(choices, **data.first_choices.to_dict())
        return replace(setup, choices=choices)

    had_work, outline = session.has_work, session.outline
    session.commit(replace(outline, setups=tuple(map(carried, outline.setups))), data)
    if had_work:
        gone = [name for name in known if not table.has(name)]
        new = without(data.names, known) if old else ()
        sentences = [
            f"Now working on {quote(data.name)}, with the same set-up.",
            f"Columns that have gone: {quotes(gone)}." if gone else "",
            f"New columns: {quotes(new)}." if new else "",
        ]
        session.message = " ".join(filter(None, sentences))


def absent_from_table(session: Session) -> list[str]:
    """The columns that the open analysis's set-up names, and the table lacks."""
    data, choices = session.data, session.choices
    if data is None:
        return []
    return data.remember(
        "absent", choices, lambda: absent_columns(choices, CleanTable(data.table, DataChoices()))
    )
