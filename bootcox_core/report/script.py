"""A Python script that repeats an analysis from the original file.

Users' text enters it only through `repr`, and never in a comment or a docstring.
"""

from typing import Any

from bootcox_core.analysis.result import Analysis
from bootcox_core.report.provenance import versions
from bootcox_core.report.source import Source

_WIDTH = 88


def reproduction_script(analysis: Analysis, source: Source) -> str:
    keywords = analysis.choices.to_dict() | analysis.settings.to_dict()
    reported = (analysis.n_rows, analysis.n_events, len(analysis.selected))
    lines = [
        '"""Repeats a BootCox analysis from its data."""',
        "",
        *(_load_file(source) if source.example is None else _load_example(source.example)),
        "",
        "result = analyze(",
        "    table,",
        *(line for name, value in keywords.items() for line in _keyword(name, value)),
        ")",
        "",
        "for note in result.notes:",
        '    print("Note:", note)',
        f'print("Log {analysis.ratio_name}s per original unit:")',
        "print(result.intervals.to_string(index=False))",
        "",
        "# The original analysis: its version, and its rows, events and selected terms.",
        f"VERSION = {versions(analysis)['BootCox']!r}",
        f"if (result.n_rows, result.n_events, len(result.selected)) != {reported}:",
        '    raise SystemExit(f"This result differs. Use the same data, and BootCox {VERSION}.")',
    ]
    return "\n".join(lines) + "\n"


def _load_example(key: str) -> list[str]:
    return [
        "from bootcox_core import EXAMPLES, analyze",
        "",
        f"table = EXAMPLES[{key!r}].load()",
    ]


def _load_file(source: Source) -> list[str]:
    options = [f", {name}={value!r}" for name, value in source.options.to_dict().items()]
    if source.dictionary is not None:
        options.append(f", dictionary=FILE.parent / {source.dictionary!r}")
    check = [
        f"SHA256 = {source.digest!r}",
        "if hashlib.sha256(FILE.read_bytes()).hexdigest() != SHA256:",
        '    raise SystemExit(f"{FILE} is not the file that was analysed: its content differs.")',
    ]
    return [
        *["import hashlib"] * bool(source.digest),
        "from pathlib import Path",
        "",
        "from bootcox_core import analyze, read_table",
        "",
        "# Run this script in the data file's folder, or put the file's full path here."
        if source.name
        else "# The data file was not recorded. Put its path here.",
        f"FILE = Path({source.name or 'data.csv'!r})",
        "if not FILE.is_file():",
        '    raise SystemExit(f"Cannot find {FILE}. Set FILE at the top of this script.")',
        *check * bool(source.digest),
        "",
        f"table = read_table(FILE{''.join(options)})",
    ]


def _keyword(name: str, value: Any) -> list[str]:
    line = f"    {name}={value!r},"
    if len(line) <= _WIDTH or not isinstance(value, list):
        return [line]
    return [f"    {name}=[", *(f"        {item!r}," for item in value), "    ],"]
