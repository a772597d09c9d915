"""What the user decides about a table: outcome, covariates, cohort and missing values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from bootcox_core.base.errors import DataError

MISSING_RULES = ("complete", "category", "median")
DATE_ORDERS = ("dmy", "mdy")

_COLUMN_FIELDS = ("time", "event", "start_date", "end_date", "time_fallback", "strata", "id_column")
_LIST_FIELDS = (
    "event_value",
    "censored_value",
    "excluded_value",
    "exclude",
    "forced",
    "censoring_by",
    "numeric",
    "categorical",
    "filters",
    "text_as_missing",
)


@dataclass(frozen=True, kw_only=True)
class DataChoices:
    """How a table becomes a cohort. Each field is a keyword of `analyze` and a flag.

    A field that holds a tuple also takes a list or a single value; `reference` takes a dict.

    Attributes:
        time: The column of follow-up times.
        event: The column that says whether the event happened.
        event_value: Its values that mean the event. Empty: detected from a usual coding.
        censored_value: Its values that mean censored. Empty: all the others.
        excluded_value: Its values whose rows are left out.
        start_date: With `end_date`, in place of `time`: follow-up is the days between the two.
        end_date: The date of the event or of the last contact.
        date_order: "dmy" or "mdy", for dates such as 01/02/2024.
        time_fallback: The column used where `time` (or `end_date`) is missing.
        covariates: The candidates for selection. None: every suitable other column.
        exclude: Columns to take out of the covariates.
        forced: Covariates that are never penalised; always included.
        strata: A column whose levels have their own baseline hazard; never a covariate.
        censoring_by: Columns for the censoring model; covariates only if they would be anyway.
        numeric: Columns to read as numbers.
        categorical: Columns to read as categories.
        reference: For a column, the category that the others are compared with.
        merge_rare: Categories with fewer rows than this are merged. 0: none are.
        filters: Conditions that a row must all meet, such as "Age >= 50" or "Stage = II|III".
        missing: "complete" drops rows with a missing covariate. "category" gives categorical
            covariates a "Missing" category. "median" does so too, and fills numeric covariates
            with their median.
        text_as_missing: Numeric or date columns whose stray text cells count as missing.
        deduplicate: Keep one row for each patient, or one of each set of identical rows.
        id_column: The column that identifies patients. None: detected from its name.
    """

    time: str | None = None
    event: str | None = None
    event_value: tuple[str, ...] = ()
    censored_value: tuple[str, ...] = ()
    excluded_value: tuple[str, ...] = ()
    start_date: str | None = None
    end_date: str | None = None
    date_order: str | None = None
    time_fallback: str | None = None
    covariates: tuple[str, ...] | None = None
    exclude: tuple[str, ...] = ()
    forced: tuple[str, ...] = ()
    strata: str | None = None
    censoring_by: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    reference: tuple[tuple[str, str], ...] = ()
    merge_rare: int = 0
    filters: tuple[str, ...] = ()
    missing: str = "complete"
    text_as_missing: tuple[str, ...] = ()
    deduplicate: bool = False
    id_column: str | None = None

    def __post_init__(self) -> None:
        tidy: dict[str, object] = {name: _texts(getattr(self, name)) for name in _LIST_FIELDS}
        tidy |= {name: _one_column(name, getattr(self, name)) for name in _COLUMN_FIELDS}
        tidy["covariates"] = None if self.covariates is None else _texts(self.covariates)
        tidy["reference"] = _pairs(self.reference)
        tidy["merge_rare"] = _row_count(self.merge_rare)
        tidy["deduplicate"] = bool(self.deduplicate)
        for name, value in tidy.items():
            object.__setattr__(self, name, value)
        _check_among("missing", self.missing, MISSING_RULES)
        if self.date_order is not None:
            _check_among("date_order", self.date_order, DATE_ORDERS)

    def to_dict(self) -> dict[str, Any]:
        """The fields that differ from their defaults, as JSON-ready keyword arguments."""
        changed: dict[str, Any] = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if value == field.default:
                continue
            if field.name == "reference":
                value = dict(value)
            changed[field.name] = list(value) if isinstance(value, tuple) else value
        return changed


def as_text(value: object) -> str:
    """A name or a cell as the user would type it: 1.0 is "1"."""
    if isinstance(value, Real) and not isinstance(value, Integral):
        number = float(value)
        return str(int(number)) if number.is_integer() and abs(number) < 1e16 else str(value)
    return str(value)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _texts(values: Any) -> tuple[str, ...]:
    if values is None:
        return ()
    if isinstance(values, set | frozenset):
        values = sorted(values, key=as_text)
    return tuple(dict.fromkeys(map(as_text, values if _is_list(values) else [values])))


def _one_column(option: str, value: object) -> str | None:
    names = _texts(value)
    if len(names) > 1:
        raise DataError(f"The {option} option takes the name of one column.")
    return names[0] if names else None


def _pairs(reference: Any) -> tuple[tuple[str, str], ...]:
    if isinstance(reference, Mapping):
        reference = reference.items()
    elif not _is_list(reference):
        reference = [] if reference is None else [reference]
    pairs = {}
    for item in reference:
        pair = item.split("=", 1) if isinstance(item, str) else item
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise DataError(
                f"The reference option needs a column and a category, as in Stage=I, not “{item}”."
            )
        pairs[as_text(pair[0]).strip()] = as_text(pair[1]).strip()
    return tuple(sorted(pairs.items()))


def _row_count(value: object) -> int:
    if value is None:
        return 0
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise DataError(
            f"The merge_rare option is the least number of rows in a category, not “{value}”."
        )
    return int(value)


def _check_among(option: str, value: object, allowed: tuple[str, ...]) -> None:
    if value not in allowed:
        raise DataError(f"The {option} option must be one of {', '.join(allowed)}, not “{value}”.")
