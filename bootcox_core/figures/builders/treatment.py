"""Whether to believe a treatment's effect: the overlap of its arms, and their balance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bootcox_core.figures.picture import Picture, series
from bootcox_core.treatment.balance import IMBALANCE
from bootcox_core.treatment.results import TreatmentEffect

_MOST_BARS = 15


def overlap_picture(effect: TreatmentEffect, arms: Sequence[str]) -> Picture:
    bins, layers = effect.overlap, []
    for at, label in enumerate(arms):
        shares = 100 * bins[f"patients_{at}"] / bins[f"patients_{at}"].sum()
        step = series("step", label, x=[0, *bins["lower"], 1], y=[0, *shares, 0])
        layers.append(replace(step, group=at))
    return Picture(
        "Overlap",
        "Chance of the treatment, given the confounders",
        "Share of the arm (%)",
        tuple(layers),
        "The arms can be compared only where both have patients.",
        x_range=(-0.01, 1.01),
    )


def balance_picture(effect: TreatmentEffect, labels: Mapping[str, str]) -> Picture | None:
    """None without a confounder."""
    table = effect.baseline[effect.baseline["variable"].isin(effect.confounders)]
    sizes = table[["before", "after"]].abs().groupby(table["variable"]).max()
    shown = sizes.sort_values("before", ascending=False, kind="stable").head(_MOST_BARS)
    if shown.empty:
        return None
    rows: dict[str, Any] = {
        "text": [labels.get(name, name) for name in shown.index],
        "y": np.arange(len(shown)),
    }
    ends = [f"{before:.2f} → {after:.2f}" for before, after in shown.to_numpy()]
    cut = f" The worst {_MOST_BARS} of {len(sizes):,} are shown." if len(sizes) > _MOST_BARS else ""
    return Picture(
        "Balance",
        "Standardised difference between the arms",
        "",
        (
            series("bars", "Before", "context", x=shown["before"], end_text=ends, **rows),
            series("bars", "After", "main", x=shown["after"], **rows),
            series("vline", "", "context", x=IMBALANCE),
        ),
        f"Each confounder's largest difference. Up to {IMBALANCE} counts as balanced.{cut}",
        x_range=(0.0, 1.35 * max(shown[np.isfinite(shown)].max().max(), IMBALANCE)),
    )
