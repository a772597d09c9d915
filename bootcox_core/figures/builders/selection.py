"""The lasso's path, its tuning curve, and how stable its selection is."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.figures.picture import Picture, Role, Series, series
from bootcox_core.figures.style import PALETTE
from bootcox_core.model.tuning import Selection

NAMED_PATHS, _MOST_PATHS = len(PALETTE) - 1, 150
_MOST_UNSELECTED = 15  # bars
_PENALTY = "Penalty λ (weaker to the right)"
_CRITERIA = {"aic": "AIC", "bic": "BIC"}


def path_picture(selection: Selection, names: Sequence[str]) -> Picture:
    """`names` has every candidate term. The largest selected ones are coloured and listed."""
    at_choice = np.abs(selection.path[selection.chosen])
    ranked = np.lexsort((-np.abs(selection.path).max(axis=0), -at_choice))[:_MOST_PATHS]
    named = [at for at in ranked[:NAMED_PATHS] if at_choice[at]]

    def points(at: int) -> pd.DataFrame:
        y = selection.path[:, at]
        # Each point slows the browser, and a run of zeros needs only its ends.
        drawn = np.convolve(y != 0, np.ones(3), "full")[1:-1] > 0
        drawn[[0, -1]] = True
        name = names[selection.path_columns[at]]
        return pd.DataFrame({"text": name, "x": selection.penalties[drawn], "y": y[drawn]})

    layers = []
    groups: tuple[tuple[str, Role], ...] = (("Not selected", "second"), ("Other selected", "main"))
    for label, role in groups:
        if others := [at for at in ranked[len(named) :] if bool(at_choice[at]) == (role == "main")]:
            layers.append(
                Series("lines", label, pd.concat(map(points, others), ignore_index=True), role)
            )
    for colour, at in enumerate(named):
        layers.append(Series("line", names[selection.path_columns[at]], points(at), group=colour))
    layers.append(
        series("vline", f"Chosen λ = {selection.penalty:.3g}", "flagged", x=selection.penalty)
    )
    return Picture(
        "The lasso path",
        _PENALTY,
        "Coefficient per standard deviation",
        tuple(layers),
        "As the penalty weakens, terms leave zero one by one and enter the model.",
        falling_log_x=True,
        legend_below=True,
    )


def tuning_picture(selection: Selection) -> Picture:
    x, y, error = selection.penalties, selection.criterion, selection.criterion_error
    sizes = [f"{size} terms" for size in np.count_nonzero(selection.path, axis=1)]
    layers = [
        series("line", x=x, y=y, text=sizes),
        series("vline", "", "flagged", x=selection.penalty),
        series("points", "", "flagged", x=selection.penalty, y=y[selection.chosen]),
    ]
    caption = "Lower is better, and the dashed line is the chosen penalty."
    if len(error):
        layers.insert(0, series("band", x=x, lower=y - error, upper=y + error))
        caption += " The band is one standard error."
    criterion = _CRITERIA.get(str(selection.rule), "Cross-validated deviance")
    return Picture("How λ was chosen", _PENALTY, criterion, (*layers,), caption, falling_log_x=True)


def frequency_picture(table: pd.DataFrame, most: int | None = None) -> Picture:
    """Of `Stability.table`: the reported model's terms and the most frequent others."""
    is_shown = table["in_model"] | ((~table["in_model"]).cumsum() <= _MOST_UNSELECTED)
    shown = table[is_shown].iloc[:most].reset_index(drop=True)

    def bars(label: str, role: Role, rows: pd.DataFrame) -> Series:
        shares = rows["selected_share"]
        ends = shares.map("{:.0%}".format)
        return series(
            "bars", label, role, text=rows["term"], x=100 * shares, y=rows.index, end_text=ends
        )

    layers = (
        bars("In the reported model", "main", shown[shown["in_model"]]),
        bars("Not in it", "context", shown[~shown["in_model"]]),
    )
    return Picture(
        "How often each term was selected",
        "Replicates that select it (%)",
        "",
        tuple(layer for layer in layers if len(layer.data)),
        f"Of {len(table):,} terms, {len(shown):,} are shown." if len(shown) < len(table) else "",
        x_range=(0.0, 112.0),
    )


def sizes_picture(sizes: Ints, reported: int) -> Picture:
    values, counts = np.unique(sizes, return_counts=True)
    layers = (
        series("columns", x=values, y=counts, width=np.full(len(values), 0.85)),
        series("vline", "Reported model", "flagged", x=reported),
    )
    picture = Picture("", "Terms selected", "Replicates", layers)
    low, high = map(int, picture.x_extent)
    return replace(picture, x_ticks=tuple(range(low, high + 1))) if high - low < 12 else picture


def overlap_picture(overlap: Floats) -> Picture:
    counts, edges = np.histogram(100 * overlap, 20, (0, 100))
    columns = series("columns", x=edges[:-1] + 2.5, y=counts, width=np.full(len(counts), 4.5))
    return Picture(
        "",
        "Overlap with the reported model (%)",
        "Replicates",
        (columns,),
        "Overlap: the terms in both models, as a share of those in either.",
        x_range=(0.0, 100.0),
    )
