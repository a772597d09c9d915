"""Sending one simulated data set through the ordinary pages."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd
import streamlit as st

from bootcox_core.dashboard.components.widgets import go_to
from bootcox_core.dashboard.simulation_lab.results import choose_arm
from bootcox_core.dashboard.simulation_lab.state import remembered
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.session import Session
from bootcox_core.data import DataChoices
from bootcox_core.simulation.display import describe
from bootcox_core.simulation.experiment import Findings
from bootcox_core.simulation.generator import generate
from bootcox_core.simulation.plan import ORACLE, Cell
from bootcox_core.storage.studies.outline import FIRST_METHODS

# Fields of a response, and the choices that name their columns.
_ROLES = {name: name for name in ("strata", "entry", "weights", "cluster")} | {
    "patient": "id_column"
}


def offer_data_set(session: Session, findings: Findings, mode: str) -> None:
    memory = remembered(mode)
    with st.popover("Analyse one data set", icon=":material/align_horizontal_center:"):
        st.caption("It goes through the ordinary pages, with its true effects on the forest plot.")
        arm = choose_arm(findings, memory, "handed-arm")
        result, cell = findings.results[arm], findings.experiment.arms[arm].cell
        selections = result.intervals.repetition[result.intervals.method != ORACLE]
        first = int(selections.iloc[0]) if len(selections) else 1  # one with something to plot
        number = st.number_input("Data set", 1, result.plan.reps, **memory.widget("handed", first))
        if session.is_unsaved:
            st.warning("This replaces the open study, which is not saved.")
        if cell is not None and st.button("Analyse it", type="primary", key="lab-analyse"):
            hand_over(session, cell, int(number))
            go_to("Intervals")


def hand_over(session: Session, cell: Cell, number: int) -> None:
    """Load and analyse repetition `number`, counted from 1. The intervals are the ladder's."""
    scenario, plan = cell.scenario, cell.plan
    data = generate(scenario, plan.settings.seed, number - 1)
    table = pd.DataFrame({"time": data.response.time, "event": data.response.event.astype(int)})
    covariates, truth = {}, scenario.beta.copy()
    for at in range(scenario.p):
        terms = scenario.variable == at
        values = data.x[:, terms]
        if scenario.is_categorical[at]:
            truth[terms] *= np.ptp(values, axis=0)
            values = 1 + (values > 0) @ np.arange(1.0, scenario.categories)[:, None]
        covariates[f"x{at + 1}"] = values[:, 0]
    factors = tuple(compress(covariates, scenario.is_categorical))
    present = {name: values for name, values in data.response.arrays.items() if name in _ROLES}
    table = table.assign(**present)
    is_fine_gray = data.response.competing is not None
    if is_fine_gray:
        table.loc[data.response.competing, "event"] = 2
    dataset = Dataset(
        f"Synthetic data set {number}",
        table.join(pd.DataFrame(covariates)),
        description=f"Synthetic data from the Simulation lab: {describe(cell)}.",
        truth=dict(zip(scenario.terms, truth.tolist(), strict=True)),
    )
    choices = DataChoices(
        time="time",
        event="event",
        event_value=("1",),
        covariates=tuple(covariates),
        numeric=tuple(name for name in covariates if name not in factors),
        categorical=factors,
        forced=("x1",) if scenario.design == "treatment" else (),
        reference=tuple((name, "1") for name in factors),
        competing_value=("2",) if is_fine_gray else (),
    )
    session.load(dataset, replace(choices, **{_ROLES[name]: name for name in present}))  # type: ignore[arg-type]
    shown = tuple(method for method in plan.methods if method != ORACLE) or FIRST_METHODS
    session.change(**plan.settings.to_dict() | {"seed": data.seed, "methods": shown})
    session.change(model="fine_gray" if is_fine_gray else "cox")
    session.history.past.clear()  # the user has changed nothing yet
    session.run()
