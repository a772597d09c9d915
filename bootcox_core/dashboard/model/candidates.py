"""The likeliest outcomes as cards, for the user to recognise theirs."""

from dataclasses import replace
from functools import partial

import streamlit as st

from bootcox_core.dashboard.components.charts import show_picture
from bootcox_core.dashboard.components.widgets import attempt
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.roles import assign
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.data import DataChoices
from bootcox_core.data.outcome.suggestions import MOST_OFFERED, Candidate, tried
from bootcox_core.figures.builders.curves import outcome_picture
from bootcox_core.figures.picture import Picture
from bootcox_core.report.text.outcome import outcome_sentence

_TIMES = ("time", "start_date", "end_date", "time_fallback", "entry")


def is_outcome_open(choices: DataChoices) -> bool:
    return not ((choices.time or choices.start_date) and (choices.event or choices.time_fallback))


def show_candidates(session: Session, data: Dataset) -> None:
    """Those that agree with what is chosen already."""
    chosen = {x: y for x in (*_TIMES, "event") if (y := getattr(session.choices, x))}
    with st.spinner("Looking for the outcome…"):
        cards = data.remember("candidates", None, partial(_cards, data))
    cards = [card for card in cards if chosen.items() <= card[0].keywords.items()]
    if not cards:
        return
    st.markdown("**Which of these is your outcome?** If none is, choose the columns below.")
    for at, (place, (candidate, sentence, picture)) in enumerate(
        zip(st.columns(MOST_OFFERED), cards, strict=False)
    ):
        keywords = candidate.keywords
        time = " to ".join(keywords[x] for x in _TIMES[:3] if x in keywords)
        with place, st.container(border=True, gap="xsmall", height="stretch"):
            st.button(
                escape(" and ".join(filter(None, [time, keywords.get("event")]))),
                key=f"candidate-{at}",
                width="stretch",
                wrap=True,
                on_click=partial(attempt, assign, session, **dict.fromkeys(_TIMES) | keywords),
            )
            show_picture(picture, f"candidate-curve-{at}", height=150)
            st.caption(escape(sentence))


def _cards(data: Dataset) -> list[tuple[Candidate, str, Picture]]:
    cards = []
    for candidate in data.guess.candidates:
        if trial := tried(data.table, candidate):
            outcome, choices = trial
            picture = outcome_picture(outcome.response, "", 0.95)
            small = replace(picture, y_label="", at_risk=(), x_ticks=())
            cards.append((candidate, outcome_sentence(outcome, choices), small))
    return cards
