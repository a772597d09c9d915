"""What the user decides about a join."""

from dataclasses import dataclass, fields
from typing import Any

from bootcox_core.base.capacity import MAX_COLUMNS
from bootcox_core.base.options import one_of, whole_number
from bootcox_core.data.choices import as_text

JOINED = "joined"  # the code of the notes that the methods paragraph repeats
REPEATS = {
    "first": "the first was used",
    "mean": "their numbers were averaged",
    "drop": "they were treated as unmatched",
    "keep": "all were kept",
}


@dataclass(frozen=True, kw_only=True)
class JoinOptions:
    """Each field is a flag, and a keyword that `join_tables` describes."""

    left_on: str | None = None
    right_on: str | None = None
    repeats: str | None = None
    keep_unmatched: bool = False
    most_variable: int | None = None

    def __post_init__(self) -> None:
        checks = {
            "left_on": as_text,
            "right_on": as_text,
            "repeats": lambda value: one_of("repeats", value, REPEATS),
            "keep_unmatched": bool,
            "most_variable": lambda value: whole_number("most_variable", value, 1, MAX_COLUMNS),
        }
        for name, check in checks.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check(value))

    def to_dict(self) -> dict[str, Any]:
        """The options that are set."""
        return {
            option.name: value for option in fields(self) if (value := getattr(self, option.name))
        }
