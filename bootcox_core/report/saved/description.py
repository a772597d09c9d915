"""The description of the cohort in a saved file."""

from bootcox_core.analysis.result import Analysis
from bootcox_core.description.cohort import Description
from bootcox_core.report.saved.archive import Reader, Record, Writer, positions, require, text
from bootcox_core.report.saved.validations import read_curves, write_curves

_FOLDER = "description"
_TABLES = {
    "groups": "label patients events competing censored follow_up_q1 follow_up follow_up_q3",
    "baseline": "group variable category rows events mean sd q1 median q3",
    "variables": "variable missing difference",
    "risks": "group time risk error",
    "median_times": "group level median lower upper",
    "fits": "column estimate error df overall",
}


def write_description(found: Description, file: Writer) -> Record:
    return {
        "by": found.by,
        "fit": found.fit,
        "curves": write_curves(found.curves, file, f"{_FOLDER}/curves"),
        **{name: file.table(f"{_FOLDER}/{name}", getattr(found, name)) for name in _TABLES},
    }


def read_description(record: Record, file: Reader, analysis: Analysis) -> Description:
    tables = {name: file.table(record[name])[own.split()] for name, own in _TABLES.items()}
    positions(tables["fits"]["column"], len(analysis.terms))
    require(len(tables["groups"]))
    return Description(
        by=record["by"] and text(record["by"]),
        fit=text(record["fit"]),
        level=analysis.settings.level,
        curves=read_curves(record["curves"], file),
        **tables,
    )
