"""An exploration's figures and tables, for its page, a file of its own, and a report."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bootcox_core.base.formatting import percent, plain_number
from bootcox_core.base.notes import report_lines, warnings_among
from bootcox_core.base.small_counts import masked
from bootcox_core.data.outcome.wording import unit_of
from bootcox_core.description.exploring import Exploration
from bootcox_core.figures.builders.curves import curve_name
from bootcox_core.figures.picture import Picture, series
from bootcox_core.report.document import Block, Cell, Figure, Heading, Items, Table, row
from bootcox_core.report.naming import Naming
from bootcox_core.report.relabelling import Relabeller
from bootcox_core.report.tables.baseline import baseline_table
from bootcox_core.report.tables.outcomes import (
    cohort_picture,
    flow_figure,
    percents,
    survival_table,
)


def exploration_title(exploration: Exploration, naming: Naming) -> str:
    lens = exploration.lens
    names = [naming.labels.get(name, name) for name in (lens.by, lens.panels) if name]
    parts = [f"By {' and '.join(names)}" if names else "All patients"]
    parts += [f"given {plain_number(lens.given)} lived"] if lens.given else []
    return ", ".join([*parts, *exploration.choices.filters])


def curve_views(exploration: Exploration, naming: Naming) -> Iterator[tuple[Picture, Table]]:
    """Of everyone, or else of each panel."""
    name, among = exploration.lens.panels, exploration.curves.groups["label"].tolist()
    for label, panel in (exploration.panels or {"": exploration}).items():
        picture = cohort_picture(exploration, naming, panel, among)
        table = survival_table(exploration, naming, panel)
        if name:
            shown = naming.labels.get(f"{name}: {label}", label)
            where = f" ({naming.labels.get(name, name)}: {shown})"
            picture, table = (
                replace(picture, title=picture.title + where),
                replace(table, caption=table.caption + where),
            )
        yield picture, table


def trend_view(exploration: Exploration, naming: Naming) -> tuple[Picture, Table] | None:
    """At each value of a grouping such as the year of diagnosis. The picture has the last time."""
    trend, competes = exploration.trend, exploration.curves.competing
    if trend.empty:
        return None
    if not competes:
        trend[["risk", "lower", "upper"]] = 1 - trend[["risk", "upper", "lower"]].to_numpy()
    name, unit = (
        naming.labels.get(str(exploration.by), str(exploration.by)),
        unit_of(exploration.summary.time_label),
    )
    what, last = (
        curve_name(exploration.choices.endpoint, competes),
        trend.query("time == time.max()"),
    )
    moments = [f"{plain_number(time)} {unit}".strip() for time in trend["time"].unique()]
    picture = Picture(
        f"{what} at {moments[-1]}, by each value of {name}",
        name,
        f"{what} (%)",
        (
            series("ranges", x=last["value"], lower=100 * last["lower"], upper=100 * last["upper"]),
            series("points", x=last["value"], y=100 * last["risk"]),
        ),
        f"With {percent(exploration.level)} limits. A value not followed so long is left out.",
    )
    sizes = masked(
        last["patients"].tolist(), exploration.summary.min_count, exploration.summary.n_patients
    )
    rows = tuple(
        row(
            plain_number(value),
            size,
            *(percents(*x) for x in part[["risk", "lower", "upper"]].to_numpy()),
        )
        for (value, part), size in zip(trend.groupby("value"), sizes, strict=True)
    )
    caption = f"{what}, % ({percent(exploration.level)} CI), by each value of {name}"
    note = Cell("A dash: too few patients are followed until then.")
    return picture, Table(caption, (name, "Patients", *(f"At {x}" for x in moments)), rows, (note,))


def exploration_tables(exploration: Exploration, naming: Naming) -> dict[str, Table]:
    views = [table for _, table in curve_views(exploration, naming)]
    tables = {f"Survival {at}" if views[1:] else "Survival": x for at, x in enumerate(views, 1)}
    if trend := trend_view(exploration, naming):
        tables["Trend"] = trend[1]
    if len(exploration.variables):
        tables["Baseline"] = baseline_table(exploration, naming, exploration)
    return tables


def figure_of(picture: Picture) -> Figure:
    from bootcox_core.figures.print.pictures import picture_file  # slow to import

    return Figure(f"{picture.title}. {picture.caption}", partial(picture_file, picture))


def exploration_section(exploration: Exploration, naming: Naming) -> Iterator[Block]:
    names = Relabeller(exploration.summary, naming)
    yield Heading(f"Exploration: {names.text(exploration_title(exploration, naming))}")
    if doubts := report_lines(warnings_among(exploration.summary.notes)):
        yield Items(tuple(map(names.text, doubts)))
    yield flow_figure(exploration.summary, names, "With an outcome")
    for picture, table in filter(
        None, [*curve_views(exploration, naming), trend_view(exploration, naming)]
    ):
        yield from ([figure_of(picture)] if any(len(x.data) for x in picture.series) else [])
        yield table
    if len(exploration.variables):
        yield baseline_table(exploration, naming, exploration)
