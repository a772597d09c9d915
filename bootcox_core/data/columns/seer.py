"""The codes that SEER fields use in place of a number. A code belongs to its own field only."""

import re
from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.base.messages import count, quote
from bootcox_core.base.notes import Note, quoting

# Folded values of the cause-specific and the other-cause death classification.
DEATH_CLASS_EVENTS = (
    "dead (attributable to this cancer dx)",
    "dead (attributable to causes other than this cancer dx)",
)
DEATH_CLASS_CENSORED = ("alive or dead of other cause", "alive or dead due to cancer")
DEATH_CLASS_EXCLUDED = ("dead (missing/unknown cod)", "n/a not seq 0-59", "n/a not first tumor")


@dataclass(frozen=True)
class _Field:
    stem: str  # releases differ in what follows it, such as "(2004+)" and "(2004-2015)"
    first_code: int
    last_code: int
    unit: str


_FIELDS = (
    _Field(r"survival months(?!.flag)", 9999, 9999, "months"),
    _Field(r"regional nodes? (?:positive|examined)", 95, 99, "counts"),
    _Field(
        r"cs tumou?r size(?!.ext)|tumou?r size (?:summary|over time)|eod 10 size",
        401,  # SEER's own size recode takes 401 to 989 as implausible or unknown
        999,
        "millimetres",
    ),
    _Field(r"age at diagnosis$|age recode", 999, 999, "years"),
)
# As in SEER's Tumor Size Over Time Recode. 996 and 997 mean other things for each site.
_CS_RANGES = {991: 5.0, 992: 15.0, 993: 25.0, 994: 35.0, 995: 45.0}
_MICROSCOPIC = {990: 0.5}
_FIELD_STEMS = re.compile(
    "|".join(f"({field.stem})" for field in _FIELDS).replace(" ", r"[\W_]*"), re.IGNORECASE
)
_CODE_FIELDS = re.compile(
    r"histolog\w* (type|code|recode)|histology$|(icd o|morphology)\b|primary site|site recode"
    r"|rx summ|surgery (code|of primary)|site specific surgery|(site|behaviou?r) code"
    r"|cs (extension|lymph nodes|mets|site specific|tumor size ext)|eod (primary|regional|mets)"
    .replace(" ", r"[\W_]*"),
    re.IGNORECASE,
)  # fmt: skip


def holds_category_codes(name: str) -> bool:
    """Whether the numbers in this field name a histology, a site or an operation."""
    return _CODE_FIELDS.match(name) is not None


def blank_codes(name: str, values: Floats) -> tuple[Floats, tuple[Note, ...]]:
    """The values with this field's codes made missing, and a note if it held any."""
    match = _FIELD_STEMS.match(name)
    if match is None or match.lastindex is None:
        return values, ()
    field, notes = _FIELDS[match.lastindex - 1], list[Note]()
    sizes = (_CS_RANGES if name.lower().startswith("cs") else {}) | _MICROSCOPIC
    if field.unit == "millimetres" and (ranges := np.isin(values, list(sizes))).any():
        values = np.select([values == code for code in sizes], list(sizes.values()), values)
        text = (
            f"{quote(name)} has {count(ranges.sum(), 'cell')} with a SEER code for a range of "
            "sizes. Each counts as its midpoint, and a microscopic focus as 0.5 mm."
        )
        notes.append(Note("seer_ranges", text))
    coded = (values >= field.first_code) & (values <= field.last_code)
    if not coded.any():
        return values, tuple(notes)
    codes = ", ".join(f"{code:g}" for code in np.unique(values[coded])[:12])
    before = f"{quote(name)} has {count(coded.sum(), 'cell')} with a SEER code"
    after = f" in place of {field.unit}, counted as missing."
    notes.append(quoting("seer_codes", before, f" ({codes})", after))
    return np.where(coded, np.nan, values), tuple(notes)


def has_codes(name: str) -> bool:
    return _FIELD_STEMS.match(name) is not None


def is_registry(names: list[str]) -> bool:
    """A study's own file may well have one of these fields."""
    return sum(map(has_codes, names)) > 1
