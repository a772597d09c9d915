"""`bootcox inspect`: the review before a run."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import Question, count, quotes
from bootcox_core.base.notes import Note, Severity, serious, warnings_among
from bootcox_core.base.shell import command_line
from bootcox_core.commands import terminal
from bootcox_core.commands.analyze import take_data_flags
from bootcox_core.commands.inputs import read_input
from bootcox_core.commands.terminal import Format, plain
from bootcox_core.data import DataChoices, prepare
from bootcox_core.data.choices import spelled_out
from bootcox_core.data.columns.orientation import TRANSPOSE, seems_transposed
from bootcox_core.data.columns.table import reader_notes
from bootcox_core.data.outcome.suggestions import guess_outcome, tried
from bootcox_core.data.outcome.wording import wording_of
from bootcox_core.data.screening.meanings import KNOWN_AT_THE_START
from bootcox_core.report.text.outcome import outcome_sentence

_TIME = {"time", "time_fallback", "start_date", "end_date", "entry", "id_column"}
_EVENT = {"event", "event_value"}
_CHOICES = [field.name for field in fields(DataChoices)]


def inspect_command(**flags: Any) -> None:
    """Show what would be analysed and what needs a decision, without fitting anything.

    The outcome columns are suggested unless you name them.
    """
    if flags["format"] is Format.csv:
        raise DataError("bootcox inspect prints a table or JSON. Use --format table or json.")
    table, _ = read_input(flags)
    given = DataChoices(**{name: flags[name] for name in _CHOICES}).to_dict()
    settled = [
        group
        for group in (_TIME, _EVENT)
        if (group - {"entry", "id_column", "event_value"}) & set(given)
    ]
    guess = guess_outcome(table)
    suggested = {k: v for k, v in guess.clear.items() if not any(k in group for group in settled)}
    choices = DataChoices(**suggested | given)
    keywords = replace(choices, **wording_of(choices)).to_dict() | given
    review: dict[str, Any] = {"rows": len(table), "columns": table.shape[1], "settings": keywords}
    review["candidates"] = [
        {"settings": DataChoices(**x.keywords).to_dict(), "outcome": outcome_sentence(*trial)}
        for x in guess.candidates
        if (trial := tried(table, x))
    ]
    review["is_guess_clear"] = guess.is_settled or len(settled) == 2
    try:
        cohort = prepare(table, DataChoices(**keywords))
    except Question as question:
        text = TRANSPOSE if not keywords and seems_transposed(table) else str(question)
        notes = [serious("question", text), *reader_notes(table)]
    else:
        notes = list(cohort.notes)
        review |= {
            "outcome": outcome_sentence(cohort, DataChoices(**keywords)),
            "n_rows": cohort.flow.analysed,
            "n_events": int(cohort.event.sum()),
            "covariates": [coding.variable for coding in cohort.design.codings],
        }
    if flags["format"] is Format.json:
        doubts = warnings_among(notes)
        review |= {"warnings": [note.text for note in doubts], "notes": [n.text for n in notes]}
        terminal.print_json(review | {"remedies": [note.kind()["remedies"] for note in doubts]})
    else:
        _print_review(review, notes)


def _print_review(review: Mapping[str, Any], notes: list[Note]) -> None:
    print(f"{count(review['rows'], 'row')} and {count(review['columns'], 'column')}")
    print(f"Settings: {_as_flags(review['settings']) or 'none could be suggested'}")
    if "n_rows" in review:
        sizes = (
            (review["n_rows"], "row"),
            (review["n_events"], "event"),
            (len(review["covariates"]), "covariate"),
        )
        print(f"To be analysed: {', '.join(count(*size) for size in sizes)}")
        print(plain(review["outcome"]))
        print(f"Covariates: {plain(quotes(review['covariates'], 40))}. {KNOWN_AT_THE_START}")
    if review["candidates"] and not review["is_guess_clear"]:
        print("\nThe outcome is in doubt. The likeliest candidates:")
        for candidate in review["candidates"]:
            print(f"- {plain(candidate['outcome'])}\n    {_as_flags(candidate['settings'])}")
    doubts = warnings_among(notes)
    print("\nTo decide, the most serious first:" if doubts else "\nNothing needs a decision.")
    for note in doubts:
        print(f"- {plain(note.text)}")
        for remedy in note.remedies:
            dropped = [
                f"without {_flag(name)}" for name, value in remedy.changes.items() if value is False
            ]
            print(f"    {plain(remedy.label)}: {_as_flags(remedy.changes) or ', '.join(dropped)}")
    if records := [note for note in notes if note.severity is Severity.RECORD]:
        print("\nNotes:", *(f"- {plain(note.text)}" for note in records), sep="\n")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _as_flags(keywords: Mapping[str, Any]) -> str:
    words = []
    for name, value in keywords.items():
        if isinstance(value, bool):
            if value:
                words.append(_flag(name))
        else:
            words += [word for text in spelled_out(value) for word in (_flag(name), text)]
    return plain(command_line(words))


take_data_flags(inspect_command)
