"""What the user decides about a table: outcome, covariates, cohort and missing values."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from bootcox_core.base.capacity import MAX_IMPUTATIONS
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.options import Work, among, between, check_options, option
from bootcox_core.base.typed_numbers import number_words, read_number
from bootcox_core.data.transforms import Transform

Texts = tuple[str, ...]
Merges = tuple[tuple[str, Texts], ...]  # each new category, and those that it is made of

MISSING_RULES = {
    "complete": "Complete cases",
    "category": "A category of their own",
    "median": "A category of their own, or the median",
    "multiple": "Multiple imputation",
}
DATE_ORDERS = ("dmy", "mdy")
TIME_UNITS = ("days", "weeks", "months", "years")
_LONGEST_WORDS = 60


def as_text(value: object) -> str:
    """A name or a cell as the user would type it: 1.0 is "1"."""
    if isinstance(value, Real) and not isinstance(value, Integral):
        number = float(value)
        return str(int(number)) if number.is_integer() and abs(number) < 1e16 else str(value)
    return str(value)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _texts(name: str, values: Any) -> Texts:
    return as_texts(values)


def as_texts(values: Any) -> Texts:
    """One value or several, each once."""
    if values is None:
        return ()
    if isinstance(values, set | frozenset):
        values = sorted(values, key=as_text)
    return tuple(dict.fromkeys(map(as_text, values if _is_list(values) else [values])))


def _one_column(name: str, value: object) -> str | None:
    names = _texts(name, value)
    if len(names) > 1:
        raise DataError(f"The {name} option takes the name of one column.")
    return names[0] if names else None


def _strata(name: str, value: object) -> str | Texts | None:
    names = _texts(name, value)
    return names if len(names) > 1 else _one_column(name, names)


def _time(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise DataError(f"The {name} option needs a time, in the follow-up's unit, not “{value}”.")
    return float(value) + 0.0


def _later_time(name: str, value: object) -> float:
    if not (time := _time(name, value)):
        raise DataError(f"The {name} option needs a time above 0.")
    return time


def _periods(name: str, given: Any) -> tuple[tuple[str, tuple[float, ...]], ...]:
    needs, periods = "a column and the times that part its periods, as in “er=36 60”", {}
    for column, times in _split(name, given, needs):
        if isinstance(times, str):
            words = number_words(times)
            times = [word if math.isnan(read_number(word)) else read_number(word) for word in words]
        cuts = {_later_time(name, time) for time in (times if _is_list(times) else [times])}
        if not cuts:
            raise DataError(f"The {name} option needs {needs}. “{column}” has no time.")
        periods[column] = tuple(sorted(cuts))
    return tuple(sorted(periods.items()))


def _split(name: str, given: Any, needs: str, sign: str = "=") -> Iterator[tuple[str, Any]]:
    """The pairs of a dict, of a list of pairs, or of texts with a sign between their two parts."""
    if isinstance(given, Mapping):
        given = given.items()
    elif not _is_list(given):
        given = [] if given is None else [given]
    for item in given:
        pair = item.split(sign, 1) if isinstance(item, str) else item
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise DataError(f"The {name} option needs {needs}, not “{item}”.")
        yield as_text(pair[0]).strip(), pair[1]


def _pairs(name: str, given: Any) -> tuple[tuple[str, str], ...]:
    pairs = dict(_split(name, given, "a column and a category, as in Stage=I"))
    return tuple(sorted((column, as_text(value).strip()) for column, value in pairs.items()))


def _conditions(name: str, given: Any) -> tuple[tuple[str, str], ...]:
    pairs = dict(_split(name, given, "a column and a condition, as in “menopause=sex = Male”"))
    return tuple(sorted((column, as_text(text).strip()) for column, text in pairs.items()))


def _words(name: str, value: object) -> str | None:
    if not isinstance(value, str) or len(value) > _LONGEST_WORDS:
        raise DataError(f"The {name} option is a text of up to {_LONGEST_WORDS} characters.")
    return " ".join(value.split()) or None


def _transforms(name: str, given: Any) -> tuple[tuple[str, str], ...]:
    pairs = dict(_split(name, given, "a column and a transform, as in “age=per 10”"))
    return tuple(sorted((column, str(Transform.parse(as_text(x)))) for column, x in pairs.items()))


def _recodes(name: str, given: Any) -> tuple[tuple[str, Merges], ...]:
    needs = "a column, a new category and its members, as in “grade=high=III|IV”"
    recodes: dict[str, dict[str, Texts]] = {}
    for column, merges in _split(name, given, needs):
        for new, members in _split(name, merges, needs):
            listed = _texts(name, members.split("|") if isinstance(merges, str) else members)
            if not (new and listed):
                raise DataError(f"The {name} option needs {needs}. For “{column}”, one is empty.")
            groups = recodes.setdefault(column, {})
            groups[new] = _texts(name, groups.get(new, ()) + listed)
    return tuple(sorted((column, tuple(groups.items())) for column, groups in recodes.items()))


def _interactions(name: str, given: Any) -> tuple[tuple[str, str], ...]:
    needs = "pairs of columns, as in “therapy*stage”"
    return tuple(dict.fromkeys((a, as_text(b).strip()) for a, b in _split(name, given, needs, "*")))


def spelled_out(value: Any) -> list[str]:
    """A value of `DataChoices.to_dict`, as what its flag would be given each time."""
    if isinstance(value, dict):
        return [
            f"{key}={text}"
            for key, entry in value.items()
            for text in ([_listed(entry)] if isinstance(entry, list) else spelled_out(entry))
        ]
    items = value if isinstance(value, list) else [value]
    return ["*".join(item) if isinstance(item, list) else str(item) for item in items]


def _listed(entries: list[Any]) -> str:
    """Categories, or times."""
    if all(isinstance(entry, str) for entry in entries):
        return "|".join(entries)
    return " ".join(map(plain_number, entries))


def _row_count(name: str, value: object) -> int:
    if value is None:
        return 0
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise DataError(
            f"The {name} option is the least number of rows in a category, not “{value}”."
        )
    return int(value)


def _switch(name: str, value: object) -> bool:
    return bool(value)


def _or_none(check: Callable[[str, Any], Any]) -> Callable[[str, Any], Any]:
    return lambda name, value: None if value is None else check(name, value)


@dataclass(frozen=True, kw_only=True)
class DataChoices:
    """How a table becomes a cohort. Each field is a flag, and a keyword that `analyze` describes.

    A field that holds a tuple also takes a list or a single value; `reference`, `transform`,
    `recode` and `periods` take a dict.
    """

    time: str | None = option(None, "Time column", _one_column, Work.OUTCOME)
    event: str | None = option(None, "Event column", _one_column, Work.OUTCOME)
    event_value: Texts = option((), "Values that mean the event", _texts, Work.OUTCOME)
    censored_value: Texts = option((), "Values that mean censored", _texts, Work.OUTCOME)
    excluded_value: Texts = option((), "Event values left out", _texts, Work.OUTCOME)
    start_date: str | None = option(None, "Start date", _one_column, Work.OUTCOME)
    end_date: str | None = option(None, "End date", _one_column, Work.OUTCOME)
    date_order: str | None = option(None, "Date order", _or_none(among(DATE_ORDERS)), Work.OUTCOME)
    time_fallback: str | None = option(
        None, "Fallback for a missing time", _one_column, Work.OUTCOME
    )
    covariates: Texts | None = option(
        None,
        "Covariates",
        _or_none(_texts),
        Work.COHORT,
        lambda c: "Every suitable column" if c.covariates is None else list(c.covariates),
    )
    exclude: Texts = option((), "Excluded columns", _texts, Work.COHORT)
    forced: Texts = option((), "Forced covariates", _texts, Work.COHORT)
    strata: str | Texts | None = option(None, "Strata", _strata, Work.COHORT)
    censoring_by: Texts = option((), "Columns of the censoring model", _texts, Work.COHORT)
    numeric: Texts = option((), "Read as numbers", _texts, Work.OUTCOME)
    categorical: Texts = option((), "Read as categories", _texts, Work.OUTCOME)
    reference: tuple[tuple[str, str], ...] = option((), "Reference categories", _pairs, Work.COHORT)
    merge_rare: int = option(0, "Categories merged below (rows)", _row_count, Work.COHORT)
    filters: Texts = option((), "Filters", _texts, Work.OUTCOME)
    missing: str = option(
        "complete",
        "Missing values",
        among(MISSING_RULES),
        Work.COHORT,
        lambda c: MISSING_RULES[c.missing],
    )
    text_as_missing: Texts = option((), "Stray text counts as missing in", _texts, Work.OUTCOME)
    deduplicate: bool = option(False, "Repeated patients removed", _switch, Work.OUTCOME)
    id_column: str | None = option(None, "Patient identifier", _one_column, Work.OUTCOME)
    entry: str | None = option(None, "Entry time", _one_column, Work.OUTCOME)
    drop_invalid_times: bool = option(False, "Impossible times left out", _switch, Work.OUTCOME)
    missing_where: Texts = option((), "Cells counted as missing", _texts, Work.OUTCOME)
    weights: str | None = option(None, "Weights", _one_column, Work.OUTCOME)
    cluster: str | None = option(None, "Clusters", _one_column, Work.OUTCOME)
    competing_value: Texts = option((), "Values that mean a competing event", _texts, Work.OUTCOME)
    competing_column: str | None = option(
        None, "Column of the competing event", _one_column, Work.OUTCOME
    )
    transform: tuple[tuple[str, str], ...] = option((), "Transforms", _transforms, Work.COHORT)
    recode: tuple[tuple[str, Merges], ...] = option((), "Recoded categories", _recodes, Work.COHORT)
    interactions: tuple[tuple[str, str], ...] = option(
        (), "Interactions", _interactions, Work.COHORT
    )
    imputations: int = option(
        20,
        "Imputations",
        between(2, MAX_IMPUTATIONS),
        Work.COHORT,
        lambda c: c.imputations if c.missing == "multiple" else None,
    )
    not_applicable: tuple[tuple[str, str], ...] = option(
        (), "Not applicable where", _conditions, Work.COHORT
    )
    # Words and round times only: they change no fit.
    endpoint: str | None = option(None, "Endpoint", _or_none(_words), Work.COHORT)
    time_unit: str | None = option(None, "Unit of time", _or_none(among(TIME_UNITS)), Work.COHORT)

    follow_up_limit: float | None = option(
        None, "Limit of follow-up", _or_none(_later_time), Work.OUTCOME
    )
    landmark: float | None = option(None, "Landmark", _or_none(_time), Work.OUTCOME)
    periods: tuple[tuple[str, tuple[float, ...]], ...] = option(
        (), "Periods parted at", _periods, Work.COHORT
    )
    periods_after_test: bool = option(
        False,
        "Periods chosen after a test",
        _switch,
        Work.COHORT,
        lambda c: (c.periods_after_test and bool(c.periods)) or None,
    )

    def __post_init__(self) -> None:
        check_options(self)

    @property
    def strata_columns(self) -> Texts:
        return _texts("strata", self.strata)

    def to_dict(self) -> dict[str, Any]:
        """The fields that differ from their defaults, as JSON-ready keyword arguments."""
        changed: dict[str, Any] = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if value == field.default:
                continue
            if field.name in ("reference", "transform", "not_applicable"):
                value = dict(value)
            elif field.name == "recode":
                value = {name: {new: list(old) for new, old in groups} for name, groups in value}
            elif field.name == "periods":
                value = {name: list(cuts) for name, cuts in value}
            elif field.name == "interactions":
                value = list(map(list, value))
            changed[field.name] = list(value) if isinstance(value, tuple) else value
        return changed
