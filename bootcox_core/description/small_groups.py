"""Descriptions without what they say of a handful of patients."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from bootcox_core.base.messages import HIDDEN
from bootcox_core.base.small_counts import parts_to_hide
from bootcox_core.description.curves import Curves
from bootcox_core.description.describing import EVERYONE, Description
from bootcox_core.description.exploring import Exploration

Described = TypeVar("Described", bound=Description)
_SUMMARIES = ["mean", "sd", "q1", "median", "q3"]


def small_groups(description: Description, least: int) -> list[str]:
    """Their labels, also in any panels."""
    labels = description.groups.query("patients < @least")["label"].tolist()
    for name, panel in description.panels.items() if isinstance(description, Exploration) else ():
        inner = small_groups(panel, least)
        labels += [name] if EVERYONE in inner else [f"{label} among {name}" for label in inner]
    return labels


def without_small_curves(curves: Curves, least: int, *, tails: bool) -> Curves:
    """With `tails`, a curve also ends where fewer remain, and its numbers at risk are masked."""
    kept = np.flatnonzero(curves.groups["patients"] >= least)
    steps, at_risk = (table[table["group"].isin(kept)] for table in (curves.steps, curves.at_risk))
    if tails:
        steps = steps[steps["time"] <= steps["group"].map(curve_ends(curves, least))].assign(
            censored=False
        )
        at_risk = at_risk.assign(
            patients=at_risk["patients"].mask(at_risk["patients"].between(1, least - 1), -least)
        )
    return replace(
        curves, steps=steps.reset_index(drop=True), at_risk=at_risk.reset_index(drop=True)
    )


def curve_ends(curves: Curves, least: int) -> pd.Series:
    """By group, the last time when enough are known to remain. A saved curve knows its ticks."""
    table, column = (
        (curves.steps, "remaining") if "remaining" in curves.steps else (curves.at_risk, "patients")
    )
    ends = table[table[column] >= least].groupby("group")["time"].max()
    return ends.reindex(range(len(curves.groups)), fill_value=-1.0)


def without_small_groups(description: Described, least: int, *, tails: bool = False) -> Described:
    """Their counts stay. A time or a median that is withheld is `HIDDEN`."""
    groups, medians, risks = description.groups, description.median_times, description.risks
    is_small = (groups["patients"] < least).to_numpy()
    groups.loc[is_small, ["follow_up_q1", "follow_up", "follow_up_q3"]] = HIDDEN
    ends = pd.Series(np.where(is_small, -1.0, np.inf))
    if tails:
        drawn = curve_ends(description.curves, least).to_numpy()
        ends = pd.Series(np.append(drawn.max(), drawn) if len(groups) > 1 else drawn)
    for name in ("median", "lower", "upper"):
        end = medians["group"].map(ends)
        medians[name] = medians[name].mask((medians[name] > end) | (end < 0), HIDDEN)
    is_late = risks["time"] > risks["group"].map(ends)
    if tails and "remaining" in risks:
        is_late = risks["remaining"] < least
    risks.loc[is_late, risks.columns.intersection(["risk", "error", "mean", "mean_error"])] = np.nan
    changes = _characteristics(description, least)
    if isinstance(description, Exploration):
        trends = description.trends
        is_thin = trends["remaining" if tails else "patients"] < least
        trends.loc[is_thin, ["risk", "error"]] = np.nan
        panels = {
            x: without_small_groups(y, least, tails=tails) for x, y in description.panels.items()
        }
        summary = replace(
            description.summary, baseline=without_small_numbers(description.summary.baseline, least)
        )
        changes |= {"trends": trends, "panels": panels, "summary": summary}
    curves = without_small_curves(description.curves, least, tails=tails)
    return replace(
        description, groups=groups, median_times=medians, risks=risks, curves=curves, **changes
    )


def withheld_columns(description: Description, least: int) -> list[int]:
    """The small groups, and those without which everyone's figures would give theirs back."""
    everyone, *sizes = description.groups["patients"].tolist()
    return (1 + np.flatnonzero(parts_to_hide(sizes, least, everyone))).tolist() if sizes else []


def without_small_numbers(baseline: pd.DataFrame, least: int) -> pd.DataFrame:
    """Without the summaries of a number that only a few have, in any group."""
    is_thin = baseline["category"].isna() & (baseline["rows"] < least)
    if not is_thin.any():
        return baseline
    is_hit = baseline["variable"].isin(baseline["variable"][is_thin]) & (
        baseline.get("group", 0) > 0
    )
    return baseline.assign(**{name: baseline[name].mask(is_thin | is_hit) for name in _SUMMARIES})


def _characteristics(description: Description, least: int) -> dict[str, Any]:
    baseline, variables = description.baseline, description.variables
    withheld = withheld_columns(description, least)
    baseline = without_small_numbers(baseline[~baseline["group"].isin(withheld)], least)
    blank = baseline["variable"][baseline["category"].isna() & baseline["mean"].isna()]
    is_hit = variables["variable"].isin(blank) | bool(withheld)
    variables.loc[is_hit, variables.columns.intersection(["difference", "p_value"])] = np.nan
    return {"baseline": baseline.reset_index(drop=True), "variables": variables}
