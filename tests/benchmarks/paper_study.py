"""The tables of docs/evidence/paper-study.md, from docs/evidence/paper-study.csv.

    python -m tests.benchmarks.paper_study [BETA3_FOLDER ACTIVE_FOLDER]

Given the two presets' result folders, it first replaces our figures in the CSV file. The file's
`published` column is from Schemet, Groll and Friedrich-Welz, and is left as it is.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from bootcox_core.storage.grids.running import simulate_grid

DOCS = Path(__file__).parents[2] / "docs" / "evidence"
FIGURES = DOCS / "paper-study.csv"
KEY = ["quantity", "n", "p", "censoring", "method"]
OURS = ["coverage", "coverage_se", "n_selected", "n_no_interval", "reps_used"]
METHODS = ["oracle", "debiased", "boot_percentile", "boot_studentized", "boot_wald", "wald"]


def refresh(beta3_folder, active_folder):
    beta3 = simulate_grid("paper-beta3", out=beta3_folder).query("term == 'x3'")
    active = simulate_grid("paper-active", out=active_folder, averages=True)
    active = active.query("term == 'active terms'")
    ours = pd.concat([beta3.assign(quantity="beta3"), active.assign(quantity="active_mean")])
    published = pd.read_csv(FIGURES)[[*KEY, "published"]]
    table = ours[KEY + OURS].merge(published, how="left").round(4)
    table.to_csv(FIGURES, index=False, lineterminator="\n")


def tables():
    """The summary, the β₃ table and the active-coverage table, as Markdown."""
    figures = pd.read_csv(FIGURES)
    beta3, active = (figures[figures.quantity == name] for name in ("beta3", "active_mean"))
    return [_agreement(beta3), _cells(beta3), _cells(active)]


def _agreement(rows):
    lines = []
    for method in METHODS[:-1]:
        own = rows[rows.method == method]
        difference = own.coverage - own.published
        # The paper gives no errors. These assume that it selected the term as often as we did.
        error = np.sqrt(own.coverage_se**2 + own.published * (1 - own.published) / own.n_selected)
        lines.append(
            [
                f"`{method}`",
                *(
                    f"{v.mean():.3f} ({v.min():.2f} to {v.max():.2f})"
                    for v in (own.coverage, own.published)
                ),
                f"{difference.mean():+.3f} ± {np.sqrt(np.sum(error**2)) / len(own):.3f}",
                f"{np.count_nonzero(difference.abs() <= 2 * error)} of {len(own)}",
            ]
        )
    header = ["Method", "Ours: mean (range)", "Published", "Mean difference", "Within 2 errors"]
    return markdown(header, lines)


def _cells(rows):
    lines = []
    for (p, censoring, n), cell in rows.groupby(["p", "censoring", "n"]):
        entries = [
            f"{row.coverage:.3f} ± {row.coverage_se:.3f}"
            + ("" if np.isnan(row.published) else f" *({row.published:.3f})*")
            for row in cell.set_index("method").loc[METHODS].itertuples()
        ]
        lines.append([str(p), f"{censoring:g}", str(n), *entries])
    return markdown(["p", "Censored", "n", *(f"`{method}`" for method in METHODS)], lines)


def markdown(header, lines):
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *lines))


if __name__ == "__main__":
    if sys.argv[1:]:
        refresh(*sys.argv[1:])
    print(*tables(), sep="\n\n")
