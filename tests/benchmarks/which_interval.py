"""The tables of docs/evidence/which-interval.md, from docs/evidence/which-interval.csv.

    python -m tests.benchmarks.which_interval [FOLDER ...]

Given the presets' result folders, it first replaces the CSV file.
"""

import sys

import pandas as pd

from bootcox_core import simulate_grid
from bootcox_core.simulation.display import extras
from bootcox_core.simulation.plan import Cell
from bootcox_core.simulation.summaries import ACTIVE, NOISE_FACTORS, NULL
from tests.benchmarks.paper_study import DOCS, markdown

FIGURES = DOCS / "which-interval.csv"
PRESETS = ("which-interval", "many-terms", "other-models", "designs")
LATER = ("latent", "skewed", "categorical", "categories", "rarest", "set_size", "selection")
LATER += ("design", "cluster_size")
KEPT = ["level", "method", "term", "coverage", "coverage_se", "median_width", "n_selected"]
KEPT += ["n_no_interval", "reps_used", "reps_failed", "reps_not_applicable"]


def refresh(*folders):
    tables = []
    for preset, folder in zip(PRESETS, folders, strict=True):
        found = simulate_grid(preset, out=folder, averages=True)
        names = [_describe(row) for row in found.itertuples()]
        kinds = [_kind(preset, row) for row in found.itertuples()]
        tables.append(found[KEPT].assign(study=preset, kind=kinds, scenario=names))
    table = pd.concat(tables)[["study", "kind", "scenario", *KEPT]].round(4)
    table.to_csv(FIGURES, index=False, lineterminator="\n")


def _kind(preset, row):
    """Which of the advice's kinds of table the scenario speaks for."""
    if preset == "designs":
        return "unselected" if row.tuning == "none" else row.design
    if preset != "other-models":
        return "ordinary" if preset == "which-interval" else "wide"
    return "matched" if row.set_size else "awkward" if row.selection == "lasso" else row.selection


def _describe(cell):
    signal = cell.pattern
    if signal == "custom":
        values = [v for v in str(cell.coefficients).replace(",", " ").split() if float(v)]
        sizes = sorted({abs(float(value)) for value in values})
        span = " to ".join(dict.fromkeys(f"{size:g}" for size in sizes[:1] + sizes[-1:]))
        signal = f"{len(values)} effects of {span}" if values else "no signal"
    later = {name: getattr(cell, name) for name in LATER if hasattr(cell, name)}
    parts = [
        f"n {cell.n}, p {cell.p}, {cell.tuning}, {signal}",
        f"ρ {cell.rho:g}" * bool(cell.rho),
        f"{cell.censoring:.0%}{' random' * (cell.censoring_type == 'random')} censoring",
        f"{cell.dichotomised} binary" * bool(cell.dichotomised),
        f"{cell.distinct_times} distinct times" * bool(cell.distinct_times),
        *extras(Cell.of(n=cell.n, p=cell.p, **later)),
    ]
    return ", ".join(filter(None, parts))


def load(study):
    figures = pd.read_csv(FIGURES).query("study == @study")
    return figures.set_index(["level", "method", "term", "scenario"]), figures["scenario"].unique()


def tables():
    """Every method in brief, `adjusted` in every scenario, and the wide scenarios, as Markdown."""
    figures, scenarios = load("which-interval")
    figures = figures.sort_index()
    width = figures["median_width"].xs((0.9, ACTIVE), level=("level", "term")).unstack(0)
    width = width.div(width["wald"], axis=0)
    brief = [
        [
            f"`{method}`",
            *(_range(figures.loc[(0.9, method, kind), "coverage"]) for kind in (ACTIVE, NULL)),
            _range(width[method]),
        ]
        for method in pd.read_csv(FIGURES).query("study == 'which-interval'")["method"].unique()
    ]
    adjusted = [
        [
            scenario,
            *(
                _cell(figures, (level, "adjusted", kind, scenario))
                for level in (0.9, 0.95)
                for kind in (ACTIVE, NULL)
            ),
            f"{width.at[scenario, 'adjusted']:.2f}" if scenario in width.index else "–",
            _cell(figures, (0.9, "wald", NULL, scenario)),
        ]
        for scenario in scenarios
    ]
    levels = [f"{kind}, {level}%" for level in (90, 95) for kind in ("Active", "Null")]
    return [
        markdown(["Method", "Active terms", "Selected null terms", "Width ÷ Wald's"], brief),
        markdown(["Scenario", *levels, "Width ÷ Wald's", "Wald: null, 90%"], adjusted),
        _further("many-terms"),
        _further("other-models", NOISE_FACTORS),
        _designs(),
    ]


def _designs():
    """A row for each scenario with selection, and beside it the same without. Bold: outside."""
    figures, scenarios = load("designs")

    def cell(scenario, method, kind, low=0, high=1):
        text = _cell(figures, key := (0.9, method, kind, scenario))
        return text if low <= figures.at[key, "coverage"] <= high else f"**{text}**"

    rows = [
        [
            selected,
            cell(selected, "adjusted", ACTIVE, 0.87, 0.94),
            cell(selected, "adjusted", NULL, 0.85),
            *(cell(plain, "boot_studentized", kind, 0.87) for kind in (ACTIVE, NULL)),
            cell(plain, "wald", ACTIVE),
        ]
        for selected, plain in zip(scenarios[::2], scenarios[1::2], strict=True)
    ]
    plain = [
        f"No selection, {own}"
        for own in ("studentized: active", "studentized: null", "Wald: active")
    ]
    return markdown(["Scenario", "Active", "Null", *plain], rows)


def _further(study, *more):
    """A figure outside its band is bold."""
    figures, scenarios = load(study)
    columns = [("adjusted", kind) for kind in (ACTIVE, NULL, *more)] + [
        ("wald", ACTIVE),
        ("wald", NULL),
    ]

    def cell(method, kind, scenario):
        text = _cell(figures, key := (0.9, method, kind, scenario))
        low, high = (0.87, 0.95) if kind == ACTIVE else (0.85, 1)
        is_out = (
            method == "adjusted" and text != "–" and not low <= figures.at[key, "coverage"] <= high
        )
        return f"**{text}**" if is_out else text

    headings = [
        ("Wald: " * (m == "wald") + kind.removesuffix(" terms")).capitalize() for m, kind in columns
    ]
    return markdown(
        ["Scenario", *headings], [[s, *(cell(*c, s) for c in columns)] for s in scenarios]
    )


def _range(values):
    return f"{values.median():.2f} ({values.min():.2f} to {values.max():.2f})"


def _cell(figures, key):
    if key not in figures.index:
        return "–"
    return f"{figures.at[key, 'coverage']:.3f} ± {figures.at[key, 'coverage_se']:.3f}"


if __name__ == "__main__":
    if sys.argv[1:]:
        refresh(*sys.argv[1:])
    print(*tables(), sep="\n\n")
