"""A Python script that repeats an analysis from the original file.

Users' text enters it only through `repr`, and never in a comment or a docstring.
"""

from typing import Any

from bootcox_core.base.errors import DataError
from bootcox_core.data.source import Source
from bootcox_core.description.exploring import Exploration
from bootcox_core.prediction.results import EXTERNAL, HELD_OUT, Validation
from bootcox_core.report.contents import Contents
from bootcox_core.report.provenance import joins, versions

_WIDTH = 88
_ANY_CONSOLE = (
    'if hasattr(sys.stdout, "reconfigure"):  # a console may lack some letters',
    '    sys.stdout.reconfigure(errors="backslashreplace")',
)


def reproduction_script(contents: Contents) -> str:
    others = contents.others
    sizes = {each.analysis.summary.flow.read for each in (contents, *others.values())}
    if len(sizes) > 1 and not contents.alert:
        raise DataError(
            "These analyses were given different tables, so one script cannot repeat them. "
            "Give each the whole table, and choose its rows with filters."
        )
    lines = [
        f'"""Repeats a BootCox {"study" if others else "analysis"} from its data."""',
        *([f"# {contents.alert}"] if contents.alert else []),
        "",
        *_loading(contents),
        *_analysing(contents),
    ]
    if others:
        lines += ["", f"analyses = {{{contents.name!r}: result}}"]
        for name, other in others.items():
            lines += ["", f"print({name!r})", *_analysing(other), f"analyses[{name!r}] = result"]
        lines += [
            "",
            "study = Study(analyses)",
            f"print(hazard_ratios(study{_arguments(_looks(contents))}).to_string(index=False))",
        ]
    return "\n".join(lines) + "\n"


def _analysing(contents: Contents) -> list[str]:
    analysis = contents.analysis
    keywords = analysis.choices.to_dict() | analysis.settings.to_dict()
    reported = {"rows": ("result.n_rows", analysis.n_rows)}
    if analysis.summary.fates[0] >= 0:  # else it is masked
        reported["events"] = ("result.n_events", analysis.n_events)
    reported["selected terms"] = ("len(result.selected)", len(analysis.selected))
    found = ", ".join(code for code, _ in reported.values())
    return [
        "",
        "result = analyze(",
        "    table,",
        *(line for name, value in keywords.items() for line in _keyword(name, value)),
        ")",
        "",
        "for note in result.notes:",
        '    print("Note:", note)',
        f"ratios = hazard_ratios(result{_arguments(_looks(contents))})",
        "print(ratios.to_string(index=False))",
        "",
        f"# The original analysis: its version, and its {', '.join(reported)}.",
        f"VERSION = {versions(analysis)['BootCox']!r}",
        f"if ({found}) != {tuple(value for _, value in reported.values())}:",
        '    raise SystemExit(f"This result differs. Use the same data, and BootCox {VERSION}.")',
        *(line for each in contents.explorations or () for line in _exploring(each)),
        *_comparing_arms(contents),
        *(line for validation in contents.validations for line in _validating(validation)),
    ]


def _looks(contents: Contents) -> dict[str, Any]:
    """The keywords that print a result as the app shows it."""
    naming = contents.naming.within(contents.analysis.summary)
    looks = {"labels": dict(naming.labels), "order": list(naming.order), "per_sd": contents.per_sd}
    return {name: x for name, x in (looks | {"min_count": contents.min_count}).items() if x}


def _exploring(exploration: Exploration) -> list[str]:
    keywords = exploration.choices.to_dict() | exploration.lens.to_dict()
    if given := exploration.lens.given:  # which its landmark includes
        keywords["landmark"] -= given
    return ["", f"print(explore(table{_arguments(keywords)}).incidence.to_string(index=False))"]


def _comparing_arms(contents: Contents) -> list[str]:
    if contents.treatment is None:
        return []
    tables = ["estimates", *(["subgroups"] if contents.treatment.choices.subgroups else [])]
    return [
        "",
        f"effect = treatment_effect(result{_arguments(contents.treatment.choices.to_dict())})",
        *(f"print(effect.{table}.to_string(index=False))" for table in tables),
    ]


def _loading(contents: Contents) -> list[str]:
    analysis, source = contents.analysis, contents.source
    validations = [x for each in (contents, *contents.others.values()) for x in each.validations]
    if source.name and source.second is None and joins(analysis):
        raise DataError(
            "This analysis joins two tables, and its script needs both. Give the source as "
            "Source.from_file(first).joined(second), with the keywords of join_tables."
        )
    files = [file for file in source.files if file.example is None]
    used: dict[str, object] = {
        "EXAMPLES": source.example,
        "Study": contents.others,
        "analyze": True,
        "explore": any(x.explorations for x in (contents, *contents.others.values())),
        "hazard_ratios": True,
        "join_tables": source.second,
    }
    used["read_table"] = files or any(validation.kind == EXTERNAL for validation in validations)
    used["treatment_effect"] = any(x.treatment for x in (contents, *contents.others.values()))
    used["validate"] = validations
    names = [name for name, needed in used.items() if needed]
    lines = ["import hashlib"] if any(file.digest for file in files) else []
    lines += ["import sys", *(["from pathlib import Path"] if files else []), ""]
    lines += [f"from bootcox_core import {', '.join(names)}", "", *_ANY_CONSOLE, ""]
    if source.example is None:
        lines += _load_file(source, "table", "")
    else:
        lines.append(f"table = EXAMPLES[{source.example!r}].load()")
    if source.second is not None:
        lines += ["", *_load_file(source.second, "second", "SECOND_")]
        lines.append(f"table = join_tables(table, second{_arguments(source.join.to_dict())})")
    return lines


def _validating(validation: Validation) -> list[str]:
    table = ", table" if validation.kind == HELD_OUT else ""
    lines = [""]
    if validation.kind == EXTERNAL:
        lines += [
            "# Put the other cohort's path here.",
            f"other = read_table({validation.file or 'other.csv'!r})",
        ]
        table = ", other"
    return [
        *lines,
        f"validation = validate(result{table}{_arguments(dict(validation.keywords))})",
        "print(validation.metrics.to_string())",
        *(["print(validation.differences.to_string())"] if validation.versus else []),
    ]


def _load_file(source: Source, table: str, prefix: str) -> list[str]:
    file, options = f"{prefix}FILE", _arguments(source.options.to_dict())
    if source.dictionary is not None:
        options += f", dictionary={file}.parent / {source.dictionary!r}"
    differs = "is not the file that was analysed: its content differs."
    check = [
        f"{prefix}SHA256 = {source.digest!r}",
        f"if hashlib.sha256({file}.read_bytes()).hexdigest() != {prefix}SHA256:",
        f'    raise SystemExit(f"{{{file}}} {differs}")',
    ]
    return [
        "# Run this script in the data file's folder, or put the file's full path here."
        if source.name
        else "# The data file was not recorded. Put its path here.",
        f"{file} = Path({source.name or 'data.csv'!r})",
        f"if not {file}.is_file():",
        f'    raise SystemExit(f"Cannot find {{{file}}}. Set {file} at the top of this script.")',
        *(check if source.digest else []),
        "",
        f"{table} = read_table({file}{options})",
    ]


def _arguments(options: dict[str, Any]) -> str:
    return "".join(f", {name}={value!r}" for name, value in options.items())


def _keyword(name: str, value: Any) -> list[str]:
    line = f"    {name}={value!r},"
    if len(line) <= _WIDTH or not isinstance(value, list):
        return [line]
    return [f"    {name}=[", *(f"        {item!r}," for item in value), "    ],"]
