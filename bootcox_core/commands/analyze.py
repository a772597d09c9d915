"""`bootcox analyze`: its flags."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.pipeline import analyze
from bootcox_core.analysis.settings import Settings
from bootcox_core.base.errors import DataError
from bootcox_core.base.runner import Runner
from bootcox_core.commands import terminal
from bootcox_core.commands.further import Further
from bootcox_core.commands.inputs import INPUT_FLAGS, read_input
from bootcox_core.commands.outputs import (
    MANUSCRIPT_HELP,
    MIN_COUNT_HELP,
    REPORT_HELP,
    SECTIONS_HELP,
    UNIVARIABLE_HELP,
    Outputs,
)
from bootcox_core.commands.printing import print_printout
from bootcox_core.commands.terminal import Format
from bootcox_core.data import DataChoices

Text = str | None
Texts = list[str] | None


def _flag(panel: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, rich_help_panel=panel, metavar=metavar)


def _outcome(text: str, metavar: str = "COLUMN") -> Any:
    return _flag("Outcome", text, metavar)


def _covariates(text: str, metavar: str | None = "COLUMN") -> Any:
    return _flag("Covariates and rows (repeat a flag to give several)", text, metavar)


def _model(text: str, metavar: str | None = None) -> Any:
    return _flag("Model", text, metavar)


def _file(text: str, metavar: str | None = None) -> Any:
    return _flag("Reading the file (detected by default)", text, metavar)


def _join(text: str, metavar: str | None = None) -> Any:
    return _flag("Joining a second table", text, metavar)


def _further(text: str, metavar: str | None = None) -> Any:
    return _flag("Further work", text, metavar)


def _treatment(text: str, metavar: str = "COLUMN") -> Any:
    return _flag("A treatment's effect", text, metavar)


def _output(text: str, metavar: str | None = None) -> Any:
    return _flag("Output", text, metavar)


def analyze_command(
    file: Annotated[Path, typer.Argument(help="Text, workbook, SPSS, Stata, SAS or Parquet.")],
    time: Annotated[Text, _outcome("Follow-up time.")] = None,
    event: Annotated[Text, _outcome("Whether the event happened.")] = None,
    event_value: Annotated[Texts, _outcome("A value that means the event.", "VALUE")] = None,
    censored_value: Annotated[Texts, _outcome("A value that means censored.", "VALUE")] = None,
    excluded_value: Annotated[Texts, _outcome("A value whose rows are left out.", "VALUE")] = None,
    start_date: Annotated[Text, _outcome("With --end-date, in place of --time.")] = None,
    end_date: Annotated[Text, _outcome("Date of the event or of the last contact.")] = None,
    date_order: Annotated[Text, _outcome("For dates such as 01/02/2024.", "dmy|mdy")] = None,
    time_fallback: Annotated[Text, _outcome("Used where the time or end date is missing.")] = None,
    endpoint: Annotated[Text, _outcome("Its name, such as 'Overall survival'.", "NAME")] = None,
    time_unit: Annotated[Text, _outcome("days, weeks, months or years.", "UNIT")] = None,
    follow_up_limit: Annotated[float | None, _outcome("Censor later times here.", "TIME")] = None,
    landmark: Annotated[float | None, _outcome("Start the clock here.", "TIME")] = None,
    entry: Annotated[Text, _outcome("Delayed entry: when observation began.")] = None,
    drop_invalid_times: Annotated[
        bool, _flag("Outcome", "Leave out rows with impossible times.")
    ] = False,
    competing_value: Annotated[
        Texts, _outcome("A value that means a competing event.", "VALUE")
    ] = None,
    competing_column: Annotated[Text, _outcome("Its column, if not the event's.")] = None,
    weights: Annotated[Text, _outcome("Sampling weights.")] = None,
    cluster: Annotated[Text, _outcome("Its levels hold dependent rows.")] = None,
    covariates: Annotated[Texts, _covariates("A candidate. Default: every suitable one.")] = None,
    exclude: Annotated[Texts, _covariates("Not a candidate.")] = None,
    forced: Annotated[Texts, _covariates("Always in the model, without a penalty.")] = None,
    periods: Annotated[
        Texts, _covariates("A hazard ratio for each period: 'er=36'.", "COLUMN=TIMES")
    ] = None,
    periods_after_test: Annotated[
        bool, _covariates("Report that a test led to the periods.", None)
    ] = False,
    strata: Annotated[Texts, _covariates("Its levels get their own baseline hazard.")] = None,
    numeric: Annotated[Texts, _covariates("Read as numbers.")] = None,
    categorical: Annotated[Texts, _covariates("Read as categories.")] = None,
    reference: Annotated[Texts, _covariates("A reference category.", "COLUMN=VALUE")] = None,
    transform: Annotated[
        Texts, _covariates("'age=per 10'; or log2, 'cut 20 50' or spline.", "COLUMN=HOW")
    ] = None,
    recode: Annotated[
        Texts, _covariates("Merge or rename: 'grade=high=III|IV'.", "COLUMN=NEW=OLD")
    ] = None,
    interactions: Annotated[Texts, _covariates("As 'therapy*stage'.", "COLUMN*COLUMN")] = None,
    merge_rare: Annotated[int, _covariates("Merge categories with fewer rows.", "ROWS")] = 0,
    filters: Annotated[Texts, _covariates("Keep rows such as 'Age >= 50'.", "CONDITION")] = None,
    missing: Annotated[
        str, _covariates("complete, category, median or multiple.", "RULE")
    ] = "complete",
    imputations: Annotated[int, _covariates("With --missing multiple: how many.", "COUNT")] = 20,
    text_as_missing: Annotated[Texts, _covariates("Its stray text cells are missing.")] = None,
    not_applicable: Annotated[
        Texts, _covariates("Its gaps are a category in these rows.", "COLUMN=CONDITION")
    ] = None,
    missing_where: Annotated[
        Texts, _covariates("Missing cells, as 'grade = 9'.", "CONDITION")
    ] = None,
    deduplicate: Annotated[bool, _covariates("Keep one row for each patient.", None)] = False,
    id_column: Annotated[
        Text, _covariates("Identifies patients, and with --entry their periods.")
    ] = None,
    model: Annotated[str, _model("The model for competing events.", "cox|fine_gray")] = "cox",
    tuning: Annotated[str, _model("cv_min, cv_1se, aic, bic, none, or a λ.", "RULE")] = "cv_min",
    selection: Annotated[str, _model("lasso, group or elastic_net.", "KIND")] = "lasso",
    l1_ratio: Annotated[float, _model("The lasso's share of the elastic net.")] = 0.5,
    resampling: Annotated[str, _model("auto, model, case or wild.", "SCHEME")] = "auto",
    folds: Annotated[int, _model("Cross-validation folds.")] = 10,
    ties: Annotated[str, _model("The rule for tied times.", "efron|breslow")] = "efron",
    methods: Annotated[
        Texts, _model(f"{', '.join(METHODS)}. Default: all but split.", "METHOD")
    ] = None,
    n_boot: Annotated[int, _model("Bootstrap replicates.")] = 900,
    censoring_model: Annotated[str, _model("km, stratified or cox.", "MODEL")] = "km",
    censoring_by: Annotated[Texts, _model("For the stratified or cox model.", "COLUMN")] = None,
    level: Annotated[float, _model("Confidence level.")] = 0.90,
    seed: Annotated[int, _model("Fixes the folds and the draws.")] = 0,
    threads: Annotated[int | None, _model("Default: every core. Changes no result.")] = None,
    sheet: Annotated[Text, _file("A workbook's sheet, by name or number.")] = None,
    encoding: Annotated[Text, _file("Such as utf-8 or cp1252.")] = None,
    separator: Annotated[Text, _file("comma, semicolon, tab, pipe or a character.")] = None,
    decimal: Annotated[Text, _file("The decimal mark: point or comma.")] = None,
    header_row: Annotated[int | None, _file("The row of names, from 1. 0: none.")] = None,
    transpose: Annotated[bool, _file("The file has a column for each patient.")] = False,
    dictionary: Annotated[Path | None, _file("A SEER*Stat .dic file.")] = None,
    join: Annotated[Path | None, _join("A second table, such as genes.", "FILE")] = None,
    join_transpose: Annotated[bool, _join("It has a column for each patient.")] = False,
    join_sheet: Annotated[Text, _join("Its sheet, if it is a workbook.")] = None,
    left_on: Annotated[Text, _join("The first table's key. Default: detected.", "COLUMN")] = None,
    right_on: Annotated[Text, _join("The second table's key.", "COLUMN")] = None,
    repeats: Annotated[Text, _join("A patient's rows: first, mean, drop or keep.", "RULE")] = None,
    keep_unmatched: Annotated[bool, _join("Keep the first table's unmatched rows.")] = False,
    most_variable: Annotated[int | None, _join("Keep only so many of its columns.")] = None,
    diagnostics: Annotated[bool, _further("Run the checks; a full report always does.")] = False,
    describe: Annotated[bool, _further("Print the cohort's tables.")] = False,
    by: Annotated[Text, _further("Describe the cohort in this column's groups.", "COLUMN")] = None,
    p_values: Annotated[bool, _further("With --by: test the groups' baseline values.")] = False,
    stability: Annotated[Text, _further("Repeat the selection on resamples.", "model|case")] = None,
    retune: Annotated[bool, _further("With --stability: choose λ anew each time.")] = False,
    replicates: Annotated[int, _further("With --stability: how many resamples.")] = 200,
    compare: Annotated[bool, _further("Set AIC beside cross-validation.")] = False,
    compare_models: Annotated[bool, _further("Set Cox beside Fine–Gray.")] = False,
    validate: Annotated[bool, _further("Cross-validate the risk score.")] = False,
    treatment: Annotated[Text, _treatment("Estimate this column's effect.")] = None,
    arms: Annotated[Texts, _treatment("Twice: the reference, then the treated.", "VALUE")] = None,
    balancing: Annotated[Text, _treatment("overlap, iptw or matching.", "METHOD")] = None,
    times: Annotated[list[float] | None, _treatment("For the difference in risk.", "TIME")] = None,
    subgroups: Annotated[Texts, _treatment("Its categories are compared.")] = None,
    confounders: Annotated[Texts, _treatment("Default: chosen by the lasso.")] = None,
    like: Annotated[int | None, _further("Simulate coverage on data like these.", "REPS")] = None,
    format: Annotated[Format, _output("What goes to standard output.")] = Format.table,
    report: Annotated[list[Path] | None, _output(REPORT_HELP, "OUT")] = None,
    draws: Annotated[Path | None, _output("Write the bootstrap draws.", "OUT.csv")] = None,
    per_sd: Annotated[bool, _output("Files give results per standard deviation.")] = False,
    manuscript: Annotated[bool, _output(MANUSCRIPT_HELP)] = False,
    univariable: Annotated[bool, _output(UNIVARIABLE_HELP)] = False,
    min_count: Annotated[int | None, _output(MIN_COUNT_HELP, "COUNT")] = None,
    sections: Annotated[list[str] | None, _output(SECTIONS_HELP, "NAME")] = None,
    save: Annotated[Path | None, _output("Save the analysis.", "OUT.bootcox")] = None,
    include_data: Annotated[bool, _output("With --save: store the data too.")] = False,
) -> None:
    """Select covariates with the Cox lasso, and compare intervals for the selected terms."""
    flags = locals()

    def flags_of(options: type) -> dict[str, Any]:
        return {name: flags[name] for name in options.__annotations__}

    # Whatever can be refused is refused before the long work.
    settings, further = Settings(**flags_of(Settings)), Further(**flags_of(Further))
    outputs = Outputs(**flags_of(Outputs))
    choices = DataChoices(**flags_of(DataChoices))
    with terminal.progress_bar() as progress:
        table, source = read_input(flags)
        outputs.check(source, choices, settings)
        outputs.check_spares(flags["file"], dictionary, join)
        further.check(shown=format is not Format.csv, kept=outputs.full_report or bool(save))
        options = flags_of(DataChoices) | flags_of(Settings)
        result = analyze(table, threads=threads, progress=progress, **options)
        printout = further.run(result, source, outputs.quotes_checks, Runner(threads, progress))
    try:
        outputs.write(printout.contents, table)  # first, as `| head` ends the program early
    finally:
        print_printout(printout, format)
    if printout.refusals:
        reasons = " ".join(map(str, printout.refusals))
        raise DataError(f"The analysis is done, but not all of the further work. {reasons}")


def take_data_flags(command: Callable[..., None], *further: str) -> None:
    """Give a command with `**flags` those of `analyze` that concern the data, before its own."""
    shared = {"format", *DataChoices.__dataclass_fields__, *INPUT_FLAGS, *further}
    flags = [x for x in inspect.signature(analyze_command).parameters.values() if x.name in shared]
    own = inspect.signature(command).parameters.values()
    flags += [x for x in own if x.kind is not x.VAR_KEYWORD]
    command.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    command.__annotations__ = {flag.name: flag.annotation for flag in flags}
