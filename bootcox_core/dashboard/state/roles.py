"""Which column plays which part, kept consistent as the user changes their mind."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.session import Session
from bootcox_core.data import Cohort, CovariateDefaults, DataChoices, default_covariates
from bootcox_core.data.outcome.wording import wording_of
from bootcox_core.data.roles import columns_by_role, columns_with, ruled_out, without_clashes

_FEW_DROPPED = 30


def outcome_columns(choices: DataChoices) -> list[str]:
    return columns_with(columns_by_role(choices), "outcome")


def assign(session: Session, **changes: Any) -> None:
    """`session.change`, after which no column of the outcome has another part in the model."""
    if changes.get("event", session.choices.event) != session.choices.event:
        changes = {"event_value": (), "censored_value": (), "excluded_value": ()} | changes
        changes = {"competing_column": None, "competing_value": ()} | changes
    if "competing_column" in changes:
        changes = {"competing_value": ()} | changes
    if not changes.get("competing_value", True):
        changes["model"] = "cox"
    of_choices = {name: value for name, value in changes.items() if hasattr(session.choices, name)}
    paired = set(columns_by_role(session.choices)["interactions"])
    choices = replace(session.choices, **of_choices)
    session.change(**_reworded(session.choices, choices) | changes | without_clashes(choices))
    for name in paired.difference(columns_by_role(session.choices)["interactions"]):
        _drop_reference_value(session, name)


def _reworded(old: DataChoices, new: DataChoices) -> dict[str, Any]:
    """A name or a unit that was given for one outcome must not stay on another."""
    depends_on = {"endpoint": ("event", "event_value"), "time_unit": ("time", "start_date")}
    return {
        name: value
        for name, value in wording_of(new).items()
        if any(getattr(old, option) != getattr(new, option) for option in depends_on[name])
    }


def _drop_reference_value(session: Session, name: str) -> None:
    """That of a plain number goes with its last interaction."""
    if session.data is None or name not in session.data.names:
        return
    preview = session.data.preview(name, session.choices)
    if preview.shaped.kind == "numeric" and preview.coding.spline is None:
        session.change(reference=[pair for pair in session.choices.reference if pair[0] != name])


def suggested(data: Dataset, choices: DataChoices) -> CovariateDefaults:
    """The covariates before the user has added or removed any."""
    plain = replace(choices, covariates=None, exclude=())
    return data.remember("suggested", plain, lambda: default_covariates(data.table, plain))


def candidates(data: Dataset, choices: DataChoices) -> CovariateDefaults:
    """The covariates in use, and the reason for every other column but the outcome's."""
    if choices.covariates is None and not choices.exclude:
        return suggested(data, choices)
    if choices.covariates is None:
        return data.remember("used", choices, lambda: default_covariates(data.table, choices))
    listed = columns_with(columns_by_role(choices), "covariate")
    used, usual = without(listed, ruled_out(columns_by_role(choices))), suggested(data, choices)
    reasons = dict.fromkeys(usual.covariates, "excluded by you") | dict(usual.left_out)
    return CovariateDefaults(used, tuple((name, reasons[name]) for name in without(reasons, used)))


def in_use(data: Dataset, choices: DataChoices, cohort: Cohort | None) -> CovariateDefaults:
    """`candidates`, but for those that the cohort's rows rule out. A cohort spares a screening."""
    reasons = dict(cohort.left_out if cohort else ())
    if cohort is not None and choices.covariates is None:
        return CovariateDefaults(without(list(cohort.variables), reasons), cohort.left_out)
    listed = candidates(data, choices)
    reasons = dict(listed.left_out) | reasons
    return CovariateDefaults(without(listed.covariates, reasons), tuple(reasons.items()))


def use_covariates(session: Session, data: Dataset, wanted: Iterable[str]) -> None:
    """As exclusions where that gives the same columns, so that reports keep each reason."""
    chosen = set(wanted)
    forced = tuple(name for name in session.choices.forced if name in chosen)
    assign(
        session,
        interactions=[pair for pair in session.choices.interactions if chosen >= set(pair)],
        periods={name: cuts for name, cuts in session.choices.periods if name in chosen},
    )
    base = replace(session.choices, forced=forced, covariates=None, exclude=())
    usual = suggested(data, base).covariates
    dropped = without(usual, chosen)
    is_subset = chosen and chosen <= set(usual) and len(dropped) <= max(len(chosen), _FEW_DROPPED)
    # Dropping a column can bring back its copy, which the user did not ask for.
    if is_subset and set(candidates(data, replace(base, exclude=dropped)).covariates) == chosen:
        session.change(covariates=None, exclude=dropped, forced=forced)
        return
    in_order = [name for name in data.names if name in chosen]
    session.change(covariates=[*in_order, *chosen.difference(in_order)], exclude=(), forced=forced)


def without(names: Iterable[str], unwanted: Iterable[str | None]) -> tuple[str, ...]:
    gone = set(unwanted)
    return tuple(name for name in names if name not in gone)


def including(options: Iterable[str], *current: str | None) -> list[str]:
    """A widget's options. A saved analysis may spell a name otherwise than the table does."""
    return list(dict.fromkeys([*options, *filter(None, current)]))
