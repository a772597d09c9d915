"""Your own experiment: a control for every setting."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from bootcox_core.analysis.settings import MIN_BOOT, SELECTION_NAMES, TIES, TUNING_LABELS
from bootcox_core.base import formatting
from bootcox_core.base.messages import sentence_case
from bootcox_core.dashboard.components.widgets import guarded, show_out_of_date
from bootcox_core.dashboard.simulation_lab.handover import offer_data_set
from bootcox_core.dashboard.simulation_lab.results import (
    offer_ratios,
    offer_results,
    show_live,
    show_notes,
    show_views,
)
from bootcox_core.dashboard.simulation_lab.state import OWN, Remembered, findings, remembered, start
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.inference.bootstrap import SCHEMES
from bootcox_core.simulation.display import describe
from bootcox_core.simulation.experiment import (
    FACTOR_LABELS,
    experiment_of,
    value_label,
)
from bootcox_core.simulation.lessons import Lesson
from bootcox_core.simulation.plan import METHOD_LABELS, OPTIONS, Cell
from bootcox_core.simulation.scenario import (
    BASELINE_SHAPES,
    CENSORING_TYPES,
    CUSTOM,
    DESIGNS,
    MIN_ROWS,
    PATTERNS,
    parse_coefficients,
)

MOST_REPS = 5_000  # the page keeps every interval; larger studies are for the command line
LEVELS = [0.8, 0.9, 0.95, 0.99]
_FIXED, _NONE = "fixed", "none"
_RULES = TUNING_LABELS | {_FIXED: "A fixed penalty"}
_PATTERNS = {
    "realistic": "Realistic: 0.8, 0.7, 0.5, 0.8",
    "highcontrast": "High contrast: 0.3, 1, 0.3, 1",
    "sparse": "Sparse: 1, 1",
    "allones": "All ones",
    CUSTOM: "My own coefficients",
}
_VALUES: dict[str, list[Any]] = {
    "n": [30, 40, 60, 80, 100, 120, 160, 240, 500, 1000],
    "p": [5, 10, 20, 40, 80, 200, 500],
    "rho": [0.0, 0.1, 0.3, 0.5, 0.7, 0.9],
    "censoring": [0.0, 0.1, 0.3, 0.6, 0.8],
    "pattern": list(PATTERNS),
    "tuning": ["aic", "bic", "cv_min", "cv_1se", "none"],
}


def _control_values(cell: Cell) -> dict[str, Any]:
    typed = ", ".join(f"{value:g}" for value in cell.scenario.coefficients or (0.5, 0.2))
    controls = {
        "coefficients": typed,
        "methods": list(cell.plan.methods),
        "level": cell.plan.level[0],
    }
    return cell.options | controls | {"penalty": 0.1, "factor": _NONE}


CHANGED_SINCE = "The settings have changed since this run. Press Run to update it."
_DEFAULTS = _control_values(Cell.of(reps=200, n_boot=200, seed=1))


def adopt_lesson(lesson: Lesson, seed: int, level: float) -> None:
    """Open the controls at a lesson's settings."""
    values = _control_values(Cell.of(**lesson.options, seed=seed, level=level))
    if lesson.factor:
        values |= {"factor": lesson.factor, f"values-{lesson.factor}": list(lesson.values)}
    remembered("lab-controls").values = values
    remembered("lab").values["mode"] = OWN


def show_own(session: Session) -> None:
    memory = remembered("lab-controls")
    controls, results = st.columns([3, 7], gap="medium")
    with controls:
        run_button(lambda: _run(session, memory))
        _show_controls(memory)
    with results:
        if findings(session, OWN) and remembered(OWN).values.get("ran") != _wanted(memory):
            show_out_of_date(CHANGED_SINCE)
        finished = show_live(session, OWN, lambda so_far: show_views(so_far, OWN))
        if finished is not None:
            if finished.experiment.factor is None and (cell := finished.experiment.arms[0].cell):
                st.caption(escape(describe(cell)))
            with st.container(horizontal=True, vertical_alignment="center"):
                offer_data_set(session, finished, OWN)
                offer_results(finished)
                offer_ratios()
            show_notes(finished)
        elif session.jobs.get(OWN) is None:
            st.info("Choose the settings and press Run. Results fill in as the data sets finish.")


def run_button(run: Callable[[], None]) -> None:
    # As a callback, it could come before that of a value typed just before the click.
    if st.button("Run", type="primary", key="lab-run", width="stretch"):
        with guarded():
            run()


def effort_controls(memory: Remembered, reps: int) -> None:
    left, right = st.columns(2)
    left.number_input("Data sets", 1, MOST_REPS, step=100, **memory.widget("reps", reps))
    right.number_input(
        "Bootstrap draws", MIN_BOOT, 5_000, step=100, **memory.widget("n_boot", _DEFAULTS["n_boot"])
    )
    st.multiselect(
        "Methods",
        list(METHOD_LABELS),
        format_func=METHOD_LABELS.__getitem__,
        help="The oracle is the usual interval in a model of exactly the real effects.",
        **memory.widget("methods", _DEFAULTS["methods"]),
    )
    st.number_input("Seed", 0, 2**31, **memory.widget("seed", _DEFAULTS["seed"]))


def _show_controls(memory: Remembered) -> None:
    factor = memory.values.get("factor", _NONE)

    def control(name: str) -> dict[str, Any]:
        return memory.widget(name, _DEFAULTS[name]) | {"disabled": name == factor}

    left, right = st.columns(2)
    left.number_input(FACTOR_LABELS["n"], MIN_ROWS, 20_000, step=10, **control("n"))
    right.number_input(FACTOR_LABELS["p"], 1, 2_000, **control("p"))
    left.number_input(FACTOR_LABELS["rho"], -1.0, 1.0, step=0.1, **control("rho"))
    right.number_input(FACTOR_LABELS["censoring"], 0.0, 1.0, step=0.1, **control("censoring"))
    pattern = st.selectbox(
        "True effects",
        list(_PATTERNS),
        format_func=_PATTERNS.__getitem__,
        help="Log hazard ratios of x1, x2 and so on. The other covariates are noise.",
        **control("pattern"),
    )
    if pattern == CUSTOM and factor != "pattern":
        st.text_input("Coefficients, such as 0.5, 0, -1", **control("coefficients"))
    rule = st.selectbox(
        "Tuning rule", list(_RULES), format_func=_RULES.__getitem__, **control("tuning")
    )
    if rule == _FIXED and factor != "tuning":
        st.number_input("Penalty λ", 0.0, step=0.01, format="%.3f", **control("penalty"))
    factors = {_NONE: "Nothing"} | FACTOR_LABELS
    st.selectbox(
        "Compare across", list(factors), format_func=factors.__getitem__, **control("factor")
    )
    if factor != _NONE:
        st.multiselect(
            "Values to compare",
            _VALUES[factor],
            format_func=lambda value: value_label(factor, value),
            **memory.widget(f"values-{factor}", _VALUES[factor][::2]),
        )
    with st.expander("Methods and effort"):
        effort_controls(memory, _DEFAULTS["reps"])
        st.selectbox("Level", LEVELS, format_func=formatting.percent, **control("level"))
    with st.expander("More settings"):
        title: dict[str, Any] = {"format_func": str.capitalize}
        st.selectbox("Baseline hazard", list(BASELINE_SHAPES), **title, **control("baseline"))
        st.selectbox("Kind of censoring", CENSORING_TYPES, **title, **control("censoring_type"))
        st.number_input("Dichotomised covariates", 0, 500, **control("dichotomised"))
        st.number_input("Distinct times (0: no rounding)", 0, 20_000, **control("distinct_times"))
        st.number_input("Covariates with categories", 0, 500, **control("categorical"))
        st.number_input("Categories of each", 2, 50, **control("categories"))
        st.number_input("Share of the rarest (0: equal)", 0.0, 0.5, step=0.01, **control("rarest"))
        st.number_input("Skewed covariates", 0, 2_000, **control("skewed"))
        st.number_input("Latent common causes", 0, 100, **control("latent"))
        st.number_input("Rows in a matched set (0: none)", 0, 1_000, **control("set_size"))
        designs: dict[str, Any] = {"format_func": lambda name: sentence_case(DESIGNS[name][0])}
        if st.selectbox("Design", list(DESIGNS), **designs, **control("design")) == "clusters":
            st.number_input("Rows in a cluster", 2, 1_000, **control("cluster_size"))
        names: dict[str, Any] = {"format_func": lambda name: SELECTION_NAMES[name].capitalize()}
        if (
            st.selectbox("Penalty", list(SELECTION_NAMES), **names, **control("selection"))
            == "elastic_net"
        ):
            st.number_input("Lasso's share", 0.01, 1.0, step=0.1, **control("l1_ratio"))
        st.selectbox("Resampling", ("auto", *SCHEMES), **title, **control("resampling"))
        st.selectbox("Rule for ties", TIES, **title, **control("ties"))
        st.number_input("Cross-validation folds", 3, 100, **control("folds"))


def _wanted(memory: Remembered) -> tuple[dict[str, Any], str | None, list[Any]]:
    """The arguments of `experiment_of`."""
    values = _DEFAULTS | memory.values
    options, factor = {name: values[name] for name in OPTIONS}, values["factor"]
    if options["pattern"] != CUSTOM or factor == "pattern":
        options["coefficients"] = None
    if options["tuning"] == _FIXED:
        options["tuning"] = values["penalty"]
    if factor == _NONE:
        return options, None, []
    chosen = values.get(f"values-{factor}", ())
    return options, factor, [value for value in _VALUES[factor] if value in chosen]


def _run(session: Session, memory: Remembered) -> None:
    wanted = _wanted(memory)
    if typed := wanted[0]["coefficients"]:
        parse_coefficients(typed, is_flag=False)
    experiment = experiment_of(*wanted)  # refused before the last results are lost
    start(session, OWN, lambda: experiment, remembered(OWN).values.get("view", "Coverage"))
    remembered(OWN).values["ran"] = wanted
