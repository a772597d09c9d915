"""An experiment's results, live or finished: one picture at a time, and the tables."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from bootcox_core.base.formatting import percent
from bootcox_core.dashboard.components.charts import show_figure
from bootcox_core.dashboard.components.progress import show_job
from bootcox_core.dashboard.components.tables import show_table
from bootcox_core.dashboard.components.widgets import download, show_list
from bootcox_core.dashboard.simulation_lab.state import Remembered, findings, remembered
from bootcox_core.dashboard.state.session import Session
from bootcox_core.figures.builders.ladder import NOISE, estimates_figure, ladder_figure
from bootcox_core.figures.builders.simulation import (
    coverage_figure,
    selecting_methods,
    selection_figure,
    width_figure,
)
from bootcox_core.report.writers.spreadsheet import safe_csv
from bootcox_core.simulation.display import readable
from bootcox_core.simulation.experiment import FACTOR_LABELS, Findings
from bootcox_core.simulation.plan import METHOD_LABELS, ORACLE

VIEWS = ["Ladder", "Coverage", "Widths", "Estimates", "Selection", "Table"]
_REDRAW_SECONDS = 1.0  # each redraw holds up the repetitions, which share the interpreter
_SCALE = "Effects are per standard deviation."
_CAPTIONS = {
    "Ladder": f"The first data sets that selected the term. {_SCALE}",
    "Coverage": "The share of intervals that hold the true value, among those for selected terms. "
    "Bars reach two Monte Carlo errors each way.",
    "Widths": f"Narrower is better only if the coverage holds. {_SCALE}",
    "Estimates": _SCALE,
    "Selection": "",
    "Table": "Active terms are the real effects, and null terms the noise. SE is the Monte Carlo "
    "error. A dash: there is no such figure, as for a term never selected. Effects are log "
    "hazard ratios per standard deviation.",
}


def show_live(session: Session, mode: str, show: Callable[[Findings], None]) -> Findings | None:
    """`show` the findings as they come. Returns them once the job has ended or was cancelled."""
    if show_job(session, mode, show, every=_REDRAW_SECONDS):
        return None
    if (latest := findings(session, mode)) is not None:
        show(latest)
    return latest


def show_views(findings: Findings, mode: str) -> None:
    memory, key = remembered(mode), "lab-figure"
    view = st.segmented_control(
        "Picture",
        VIEWS,
        required=True,
        label_visibility="collapsed",
        **memory.widget("view", VIEWS[0], VIEWS),
    )
    picture, as_ratio = st.container(), shows_ratios()
    summaries = {"Coverage": coverage_figure, "Selection": selection_figure}
    summaries["Widths"] = partial(width_figure, as_ratio=as_ratio)
    if view == "Table":
        with picture:
            _show_tables(findings)
    elif view in summaries:
        with picture:
            show_figure(summaries[view](findings), key)
    else:
        with st.container(horizontal=True):
            result = findings.results[choose_arm(findings, memory, "arm")]
            columns = [at for at, value in enumerate(result.beta) if value]
            columns += [] if result.beta.all() else [NOISE]
            names = {
                at: "Any noise variable" if at == NOISE else result.terms[at] for at in columns
            }
            term = memory.widget("term", columns[0], columns)
            column = st.selectbox("Term", columns, format_func=names.__getitem__, **term)
            methods = _choose_methods(findings, memory, 2 if view == "Ladder" else 1)
        with picture:
            if view == "Ladder":
                show_figure(ladder_figure(result, methods, column, as_ratio), key)
            else:
                show_figure(estimates_figure(result, methods[0], column, as_ratio), key)
    st.caption(f"{_CAPTIONS[view]} {progress_text(findings)}")


def shows_ratios() -> bool:
    return bool(remembered("lab").values.get("ratios", True))


def offer_ratios() -> None:
    st.toggle("Hazard ratios, not their logarithms", **remembered("lab").widget("ratios", True))


def offer_results(findings: Findings) -> None:
    table = findings.table
    download("Results and settings (CSV)", "simulation.csv", lambda: safe_csv(table()))


def progress_text(findings: Findings) -> str:
    reps, level = findings.experiment.plan.reps, percent(findings.experiment.plan.level[0])
    each = " for each setting" if len(findings.results) > 1 else ""
    part = "" if findings.done == reps else f"{findings.done:,} of "
    return f"{level} intervals, from {part}{reps:,} synthetic data sets{each}."


def show_notes(findings: Findings) -> None:
    factor, notes = findings.experiment.factor, []
    for arm, result in zip(findings.experiment.arms, findings.results, strict=True):
        prefix = f"{FACTOR_LABELS[factor]} {arm.label}: " if factor else ""
        notes += [prefix + note for note in result.notes if note not in result.assumptions]
    if notes:
        left_out = any(
            r.failed or r.not_applicable for s in findings.results for r in s.repetitions
        )
        with st.expander(f"Notes on this run ({len(notes)})", expanded=left_out):
            show_list(notes)


def choose_arm(findings: Findings, memory: Remembered, name: str) -> int:
    labels = [arm.label for arm in findings.experiment.arms]
    if findings.experiment.factor is None:
        return 0
    title = FACTOR_LABELS[findings.experiment.factor]
    return labels.index(st.selectbox(title, labels, **memory.widget(name, labels[0], labels)))


def _choose_methods(findings: Findings, memory: Remembered, count: int) -> list[str]:
    methods = selecting_methods(findings)
    rival = "adjusted" if "adjusted" in methods[1:] else methods[min(1, len(methods) - 1)]
    boxes = [("Method", methods[0]), ("Beside it", rival)][: min(count, len(methods))]
    return [
        st.selectbox(
            label,
            methods,
            format_func=METHOD_LABELS.__getitem__,
            **memory.widget(f"method-{at}", default, methods),
        )
        for at, (label, default) in enumerate(boxes)
    ]


def _show_tables(findings: Findings) -> None:
    def stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
        shown = [readable(t[(t.method != ORACLE) | (t.beta != 0)]) for t in tables]
        if factor := findings.experiment.factor:
            for arm, table in zip(findings.experiment.arms, shown, strict=True):
                table.insert(0, FACTOR_LABELS[factor], arm.label)
        return pd.concat(shown, ignore_index=True)

    show_table(stacked([result.averages for result in findings.results]).drop(columns="True β"))
    with st.expander("Each term"):
        table = stacked([result.coverage for result in findings.results])
        show_table(table.drop(columns="Model size"))
