"""The file's names and codes, as a sentence would have them."""

import re

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.messages import count, tally
from bootcox_core.data.columns.cells import words

# Other short words in capitals are taken for abbreviations, such as ER or KRAS.
_SHORT_WORDS = re.compile(
    r"age|and|at|by|cell|days?|dose|drug|in|node|of|on|per|race|risk|sex|side|site|size|time|to|"
    r"type|year",
    re.IGNORECASE,
)
_DEATH = re.compile(r"dead|deceased|death|died")
_MERE_FLAG = re.compile(r"|y|yes|t|true|event")


def spoken(name: str) -> str:
    """ "age at diagnosis" for AGE_AT_DIAGNOSIS. A single short word may be a gene, and stays."""
    parts = name.split("_") if re.fullmatch(r"[^\W_]+(_[^\W_]+)*", name) else [name]
    if len(parts) == 1 and len(name) < 8 and not _SHORT_WORDS.fullmatch(name):
        return name
    return " ".join(part.lower() if _is_word(part) else part for part in parts)


def _is_word(text: str) -> bool:
    is_long = text.isalpha() and len(text) > 4
    return text.isupper() and (is_long or bool(_SHORT_WORDS.fullmatch(text)))


def meaning(value: str) -> str:
    """ "deceased" for 1:DECEASED. Empty for a mere number, or a yes."""
    text = re.sub(r"^\d+\s*[:=-]\s*(?=\D)", "", value)
    if not any(map(str.isalpha, text)) or _MERE_FLAG.fullmatch(text.lower()):
        return ""
    return spoken(text)


def patients_and_events(analysis: Analysis) -> str:
    """Such as "200 patients, of whom 50 died". The table of settings has the exact coding."""
    summary, patients = analysis.summary, count(analysis.n_patients, "patient")
    if is_death(summary.event_label):
        died = tally(summary.fates[0]).replace("hidden", "a hidden number")
        return f"{patients}, of whom {died} died"
    meant = _meanings(summary.event_label)
    return f"{patients} with {count(summary.fates[0], 'event')}" + (
        f" ({' or '.join(meant)})" if meant else ""
    )


def is_death(event_label: str) -> bool:
    meant = _meanings(event_label)
    return len(meant) == 1 and bool(_DEATH.fullmatch(meant[0].lower()))


def _meanings(event_label: str) -> list[str]:
    column, _, values = event_label.partition(" = ")
    meant = [meaning(value) for value in values.split(" or ")]
    if all(meant):
        return meant
    is_named = values and not re.search(r"stat|event|censor|outcome|\bcens\b", words(column))
    return [spoken(column)] if is_named else []
