"""The horizons, the groups and the score, which all of the page's tabs share."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.dashboard.components.widgets import bound
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message, typed_times
from bootcox_core.prediction.frozen import FrozenModel, model_of, obstacle
from bootcox_core.prediction.hazards import GROUP_NAMES, SCORES

VALIDATION = "validation"  # the job, and its results in `Session.derived`


@dataclass(frozen=True)
class Options:
    model: FrozenModel
    times: list[float]
    score: str
    groups: int
    values: dict[str, Any]  # of the tabs' own controls; a patient's are never stored

    @property
    def keywords(self) -> dict[str, Any]:
        return {"times": self.times, "score": self.score, "groups": self.groups}

    def control(self, name: str, usual: object) -> dict[str, Any]:
        """For a widget whose value outlasts a change of tab or page."""
        key = f"prediction-{name.encode(errors='replace').hex() if ':' in name else name}"
        return bound(key, self.values.get(name, usual), partial(self.values.__setitem__, name))


def show_options(session: Session) -> Options | None:
    """None if the analysis cannot predict; the page then says why."""
    analysis = session.complete
    if reason := obstacle(analysis):
        st.info(plain_message(reason), icon=":material/info:")
        return None
    with st.spinner("Working out the score…"):
        model = model_of(analysis)
    setup, label = session.setup, analysis.summary.time_label
    try:
        times = model.horizons(setup.horizons or None, label).tolist()
    except DataError as error:
        st.info(plain_message(f"Your times do not apply here. {error}"), icon=":material/info:")
        times = list(model.times)
    values = session.remember("prediction controls", dict[str, Any])
    chosen = Options(model, times, setup.score, setup.risk_groups, values)

    def set_times(text: str) -> None:
        typed = typed_times(text)
        session.change(horizons=tuple(model.horizons(typed, label).tolist()) if typed else ())

    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        st.text_input(
            escape(f"Risk by ({label})"),
            help="The times to predict for, with spaces between them.",
            width=260,
            **bound("horizons", " ".join(map(plain_number, chosen.times)), set_times),
        )
        groups = bound("risk-groups", chosen.groups, session.setter("risk_groups"))
        st.segmented_control("Risk groups", GROUP_NAMES, required=True, **groups)
        if analysis.penalty:
            st.segmented_control(
                "Coefficients",
                SCORES,
                format_func=SCORES.__getitem__,
                required=True,
                help="The lasso's are shrunk, and usually predict better than the refit's.",
                **bound("score", chosen.score, session.setter("score")),
            )
    return chosen
