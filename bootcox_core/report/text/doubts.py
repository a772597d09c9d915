"""What the checks of the model's assumptions say against a variable's intervals."""

from bootcox_core.diagnostics.records import Diagnostics

DOUBTS = {
    "proportional_hazards": "Its effect changes over time, so this ratio is an average.",
    "linearity": "Its effect is not a straight line, so this ratio misstates it, and the interval "
    "may be too narrow.",
}


def interval_notes(diagnostics: Diagnostics | None) -> dict[str, str]:
    """By variable."""
    notes: dict[str, str] = {}
    for check in (check for check in diagnostics or () if check.key in DOUBTS):
        for name in check.flagged:
            notes[name] = f"{notes.get(name, '')} {DOUBTS[check.key]}".strip()
    return notes
