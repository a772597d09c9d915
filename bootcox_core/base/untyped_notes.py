"""The notes of BootCox 0.1, which were texts alone, in wording that can no longer change."""

import re

from bootcox_core.base.notes import Note, Severity

_WARNINGS = re.compile(
    r"Check |Few events: |Every patient with |The table has .* repeating |There are only "
    r"|Missing values are replaced |Times are heavily tied "
)
# Those that quote cells, and what an export says in their place.
_QUOTING = {
    r"(Skipped [^:“]*): “.*": r"\1.",
    r"(“.*?” (has \S+ cells? counted as missing|is read as numbers)): .*": r"\1.",
    r"(In “.*?”, spellings count as one category): .*": r"\1.",
    r"In (“.*”), \S+ is read as \S+": r"\1 is read with a thousands separator.",
    r"(“.*” has \S+ cells? with a SEER code) \(.*?\)(.*)": r"\1\2",
    r"(The file is not UTF-8 and is read as \S+), which gives .*": r"\1.",
    r"(In “.*?”), .* (are merged as “Other \(rare\)”\.)": r"\1, rare categories \2",
    r"(In “.*?”), only .* (is rare, so it is not merged\.)": r"\1, only one category \2",
    r"Check .*: (used as a number, but far from .*)": r"Check the covariates: a value is \1",
}


def untyped_note(text: str) -> Note:
    severity = Severity.WARNING if _WARNINGS.match(text) else Severity.RECORD
    matches = ((re.fullmatch(form, text, re.DOTALL), rest) for form, rest in _QUOTING.items())
    without_cells = next((match.expand(rest) for match, rest in matches if match), "")
    return Note("saved", text, severity, without_cells=without_cells)
