"""`bootcox simulate`: its flags and what it prints."""

import math
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from bootcox_core.base import formatting
from bootcox_core.base.messages import count
from bootcox_core.base.runner import Runner
from bootcox_core.commands import terminal
from bootcox_core.commands.terminal import Format
from bootcox_core.simulation.display import describe, readable
from bootcox_core.simulation.plan import METHOD_LABELS, OPTIONS, Cell
from bootcox_core.simulation.scenario import DESIGNS, PATTERNS
from bootcox_core.storage.grids.grid_file import PRESETS, read_grid
from bootcox_core.storage.grids.results import CellResult, Store
from bootcox_core.storage.grids.running import run_grid, store_at

# A flag that is not given is None, so that only given ones replace a grid's values.
Text = str | None
Whole = int | None
Number = float | None


def _panel(title: str) -> Callable[..., Any]:
    def flag(text: str, default: object = None, metavar: str | None = None) -> Any:
        help_text = text if default is None else f"{text} Default: {default}."
        return typer.Option(help=help_text, rich_help_panel=title, metavar=metavar)

    return flag


_data, _plan = _panel("The synthetic data"), _panel("The analysis of each data set")
_grid, _output = _panel("Grids and clusters"), _panel("Output")


def simulate_command(
    n: Annotated[Whole, _data("Rows.", 100)] = None,
    p: Annotated[Whole, _data("Candidate covariates.", 10)] = None,
    rho: Annotated[Number, _data("Correlation of neighbouring covariates.", 0)] = None,
    pattern: Annotated[Text, _data(f"{', '.join(PATTERNS)}.", "realistic")] = None,
    coefficients: Annotated[
        Text, _data("In place of --pattern, such as 0.5,0,-1. The rest are zero.", None, "LIST")
    ] = None,
    baseline: Annotated[Text, _data("weibull or exponential.", "weibull")] = None,
    censoring: Annotated[Number, _data("Share of censored rows.", 0.1)] = None,
    censoring_type: Annotated[Text, _data("administrative or random.", "administrative")] = None,
    dichotomised: Annotated[Whole, _data("Covariates split at their median.", 0)] = None,
    distinct_times: Annotated[Whole, _data("Round times to so many values.", "no rounding")] = None,
    latent: Annotated[Whole, _data("Common causes of the covariates.", 0)] = None,
    skewed: Annotated[Whole, _data("Log-normal covariates.", 0)] = None,
    categorical: Annotated[Whole, _data("Covariates cut into categories.", 0)] = None,
    categories: Annotated[Whole, _data("Categories of each.", 4)] = None,
    rarest: Annotated[Number, _data("Share of the last category.", "an equal one")] = None,
    set_size: Annotated[Whole, _data("Rows in each matched set.", "no sets")] = None,
    design: Annotated[Text, _data(f"{', '.join(DESIGNS)}.", "plain")] = None,
    cluster_size: Annotated[Whole, _data("Rows in each cluster.", "4")] = None,
    selection: Annotated[Text, _plan("lasso, group or elastic_net.", "lasso")] = None,
    l1_ratio: Annotated[Number, _plan("The lasso's share of the elastic net.", 0.5)] = None,
    resampling: Annotated[Text, _plan("auto, model, case or wild.", "auto")] = None,
    tuning: Annotated[Text, _plan("cv_min, cv_1se, aic, bic, none, or a λ.", "cv_min")] = None,
    folds: Annotated[Whole, _plan("Cross-validation folds.", 10)] = None,
    ties: Annotated[Text, _plan("efron or breslow.", "efron")] = None,
    methods: Annotated[
        list[str] | None,
        _plan(f"{', '.join(METHOD_LABELS)}. Repeat for several.", "all but split", "METHOD"),
    ] = None,
    level: Annotated[
        list[float] | None, _plan("Confidence level. Repeat for several.", 0.9)
    ] = None,
    n_boot: Annotated[Whole, _plan("Bootstrap replicates.", 500)] = None,
    reps: Annotated[Whole, _plan("Repetitions.", 900)] = None,
    seed: Annotated[Whole, _plan("Fixes the data, the folds and the draws.", 0)] = None,
    grid: Annotated[
        Text,
        _grid(f"A TOML file, or {', '.join(PRESETS)}. Flags replace its values.", None, "GRID"),
    ] = None,
    out: Annotated[
        Path | None, _grid("Keep finished cells here. Run again to resume.", None, "FOLDER")
    ] = None,
    scheduler: Annotated[Text, _grid("Run on this Dask scheduler.", None, "ADDRESS")] = None,
    threads: Annotated[Whole, _grid("Changes no result.", "every core")] = None,
    averages: Annotated[
        bool, _output("Print the averages over active and null terms, not each term.")
    ] = False,
    format: Annotated[Format, _output("What goes to standard output.")] = Format.table,
) -> None:
    """Measure the intervals' coverage on synthetic data, in one scenario or a grid of them."""
    flags = locals()
    given = {name: flags[name] for name in OPTIONS if flags.get(name) not in (None, [])}
    cells = [Cell.of(**given)] if grid is None else read_grid(grid, given)
    if len(cells) > 1 and out is None:
        terminal.print_notes(["Without --out FOLDER, an interrupted grid cannot be resumed."])
    with store_at(out) as store:
        with terminal.progress_bar() as bar:
            ran = run_grid(cells, store, Runner(threads, bar or ProgressLog()), scheduler)
        _print_results(cells, store, format, averages, ran)


class ProgressLog:
    """A line now and then, for a log file, where a bar cannot be drawn."""

    def __init__(self, every: float = 10.0, clock: Callable[[], float] = time.monotonic) -> None:
        self._every, self._clock = every, clock
        self._stage, self._start = "", (0.0, 0.0)
        self._last = clock()

    def __call__(self, stage: str, done: float) -> None:
        now = self._clock()
        if stage != self._stage:
            self._stage, self._start = stage, (now, done)
        spent, gained = now - self._start[0], done - self._start[1]
        if now - self._last >= max(self._every, spent / 20) and done < 1:
            self._last = now
            left = f", about {duration(spent * (1 - done) / gained)} left" if gained > 0 else ""
            print(f"{stage}: {math.floor(done * 100)}% done{left}", file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.{int(seconds < 10)}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"


def _print_results(
    cells: Sequence[Cell], store: Store, format: Format, averages: bool, ran: int
) -> None:
    """One cell at a time, so that a large grid is never in memory."""
    seconds, troubled = 0.0, 0
    for at, cell in enumerate(cells):
        result = store.load(cell)
        rows = result.rows(averages=averages)
        if format is Format.csv:
            sys.stdout.write(rows.to_csv(index=False, header=at == 0, lineterminator="\n"))
        elif format is Format.json:
            for number, record in enumerate(rows.to_dict("records")):
                print(end="," if at or number else "[")
                terminal.print_json(record)
        else:
            print(end="\n" if at else "")
            _print_tables(cell, result, averages)
        seconds += result.cpu_seconds
        troubled += bool(rows.filter(regex="failed|not_applicable|no_interval").any(axis=None))
    if format is Format.json:
        print("]")
    notes = list(result.notes) if len(cells) == 1 else []
    if len(cells) > 1 and troubled:
        notes.append(
            f"In {count(troubled, 'cell')} a fit failed, a method did not apply, or a selected "
            "term got no interval. The CSV and JSON formats count each."
        )
    if ran < len(cells):
        notes.append(f"Taken from an earlier run: {count(len(cells) - ran, 'cell')}.")
    terminal.print_notes([*notes, f"The repetitions took {duration(seconds)} of processor time."])


def _print_tables(cell: Cell, result: CellResult, averages: bool) -> None:
    levels = " and ".join(map(formatting.percent, cell.plan.level))
    print(describe(cell))
    print(
        f"Coverage of {levels} intervals, given selection, with its Monte Carlo standard error, "
        f"over {count(cell.plan.reps, 'repetition')}\n"
    )
    if not averages:
        terminal.print_table(readable(result.rows(averages=False)).drop(columns="Model size"))
        print()
    terminal.print_table(readable(result.rows(averages=True)).drop(columns="True β"))
