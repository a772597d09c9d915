"""Validations, and curves by group, in a saved file."""

from bootcox_core.analysis.settings import Settings
from bootcox_core.description.curves import Curves
from bootcox_core.prediction.hazards import GROUP_NAMES, SCORES
from bootcox_core.prediction.results import KINDS, Validation
from bootcox_core.report.saved.archive import Reader, Record, Writer, floats, number, require, text
from bootcox_core.report.saved.notes import read_notes, write_notes

_CURVES = {
    "groups": ["label", "patients", "events"],
    "steps": ["group", "time", "risk", "error", "censored"],
    "at_risk": ["group", "time", "patients"],
}


def write_curves(curves: Curves, file: Writer, folder: str) -> Record:
    tables = {name: file.table(f"{folder}/{name}", getattr(curves, name)) for name in _CURVES}
    test = {"test": curves.test, "p_value": number(curves.p_value)}
    return {**tables, **test, "competing": curves.competing}


def read_curves(record: Record, file: Reader) -> Curves:
    tables = {name: file.table(record[name]) for name in _CURVES}
    require(all(set(columns) <= set(tables[name]) for name, columns in _CURVES.items()))
    return Curves(
        **tables,
        competing=bool(record["competing"]),
        test=text(record["test"]),
        p_value=float(record["p_value"]),
    )


def write_validation(found: Validation, file: Writer, position: int) -> Record:
    folder = f"validation_{position + 1}"
    plain = ("kind", "file", "level", "fit", "n_rows", "n_events")
    return {
        **{name: getattr(found, name) for name in plain},
        "keywords": dict(found.keywords),
        "measures": file.table(f"{folder}/measures", found.measures),
        "points": file.table(f"{folder}/points", found.points),
        "curves": write_curves(found.curves, file, folder),
        # The notes may quote another cohort's cells, which are never part of the file.
        **write_notes(found.typed_notes, Writer(holds_rows=False)),
    }


def read_validation(record: Record, file: Reader) -> Validation:
    keywords = dict(record["keywords"])
    file.require_known([record["kind"], keywords["score"]], [*KINDS, *SCORES])
    require(keywords["groups"] in GROUP_NAMES and len(floats(keywords["times"])))
    return Validation(
        kind=record["kind"],
        keywords=keywords,
        file=text(record["file"]),
        level=file.options(Settings, {"level": record["level"]}).level,
        fit=text(record["fit"]),
        n_rows=int(record["n_rows"]),
        n_events=int(record["n_events"]),
        measures=file.table(record["measures"])[
            ["metric", "time", "estimate", "error", "apparent"]
        ],
        points=file.table(record["points"])[["curve", "time", "x", "y", "error"]],
        curves=read_curves(record["curves"], file),
        typed_notes=read_notes(record),
    )
