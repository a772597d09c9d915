"""The natural order of categories: age bands, stages, grades, no before yes."""

import re
from collections.abc import Sequence

from bootcox_core.data.columns.cells import is_unknown

MISSING_CATEGORY = "Missing"
RARE_CATEGORY = "Other (rare)"

_SCALES = tuple(
    {word: rank for rank, step in enumerate(scale.split(" < ")) for word in step.split("|")}
    for scale in (
        "no|n|false|f|nein|non|no/unknown|none/unknown|absent < yes|y|true|t|ja|oui|sí|si|present",
        "negative|neg|- < borderline|equivocal < positive|pos|+",
        "none < very low < low < intermediate|medium|moderate|mid < high < very high",
        "none|no < mild < moderate < severe",
        "never|non-smoker|no < former|ex|past|previous|ex-smoker < current|smoker",
        "pre|premenopausal < peri|perimenopausal < post|postmenopausal",
        "localized|localised|local < regional < distant",
        "well|well differentiated < moderate|moderately differentiated|intermediate"
        " < poor|poorly differentiated < undifferentiated",
        "control|placebo|standard|untreated < treatment|treated|test|active|intervention",
        "wild type|wild-type|wildtype|wt < mutant|mutated|mut",
        "small < medium < large",
    )
)
_ROMAN = {"0": 0, "i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5, "vi": 6}
_STAGE = re.compile(r"(?:.*\b(?:stage|grade|class|type) ?)?(0|iv|vi?|i{1,3}) ?([a-d]\d?|s| nos)?")
_BELOW = r"<=?|≤|under|below|less than|up to"
_ABOVE = r">=?|≥|over|above|more than"
_BAND = re.compile(
    rf"(?P<stem>[^\d<>≤≥(\[]*?) ?(?:(?P<below>{_BELOW})|(?P<above>{_ABOVE})|[(\[])? ?"
    r"(?P<number>(?:(?<![^(\[ ])-)?(?:\d+(?:\.\d+)?|inf\b))(?P<rest>.*)"
)
_CODE = re.compile(r"\d{3,}([/:].*)?")
_UNASSESSED = re.compile(r"[cpy]*[tnmrg]x|unknown.*|.*\bunstaged|other")
_DIGITS = re.compile(r"(\d+)")


def is_residual(label: str) -> bool:
    """Whether a category holds what is left over: it comes last and makes a poor reference."""
    if label == RARE_CATEGORY or _UNASSESSED.fullmatch(label.casefold()):
        return True
    return label != "-" and is_unknown(label)


def natural_order(labels: tuple[str, ...]) -> tuple[tuple[str, ...], bool]:
    """The labels sorted, and whether that order means something or is merely alphabetical."""
    residual = sorted(label for label in labels if is_residual(label))
    main = sorted(set(labels).difference(residual), key=_alphabetical)
    keys = [label.casefold() for label in main]
    ranks = _scale_ranks(keys) or _stage_ranks(keys) or _band_ranks(keys)
    if ranks:
        main = [main[i] for i in sorted(range(len(main)), key=ranks.__getitem__)]
    return (*main, *residual), bool(ranks)


def _alphabetical(label: str) -> tuple[list[str], str]:
    pieces = _DIGITS.split(label.casefold())
    return [piece.zfill(20) if piece.isdecimal() else piece for piece in pieces], label


def _scale_ranks(keys: Sequence[str]) -> list[tuple[float, ...]]:
    for scale in _SCALES:
        if all(key in scale for key in keys):
            return [(scale[key],) for key in keys]
    return []


def _stage_ranks(keys: Sequence[str]) -> list[tuple[float, ...]]:
    matches = [match for key in keys if (match := _STAGE.fullmatch(key))]
    return [(_ROMAN[match[1]],) for match in matches] if len(matches) == len(keys) else []


def _band_ranks(keys: Sequence[str]) -> list[tuple[float, ...]]:
    matches = [match for key in keys if (match := _BAND.fullmatch(key))]
    if len(matches) < len(keys) or len({match["stem"] for match in matches}) > 1:
        return []
    if all(_CODE.fullmatch(key) for key in keys):
        return []
    return [(float(m["number"]), -1 if m["below"] else 1 if m["above"] else 0) for m in matches]
