"""Options as dataclass fields that declare their label, their check and what they invalidate."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields
from enum import IntEnum
from numbers import Integral
from typing import Any

from bootcox_core.base.errors import DataError


class Work(IntEnum):
    """The steps of an analysis, last first. Redoing one means redoing those before it here."""

    NOTHING = 0
    SIMULATIONS = 1  # the methods that draw outcomes
    SELECTION = 2
    SAMPLE = 3
    COHORT = 4
    OUTCOME = 5


@dataclass(frozen=True)
class Option:
    label: str  # in a report's table of settings
    check: Callable[[str, Any], Any]  # from its name and a given value to the tidy value
    invalidates: Work
    # From the object that holds it to what that table prints. None: it played no part.
    shown: Callable[[Any], object] | None = None


def option(
    default: object,
    label: str,
    check: Callable[[str, Any], Any],
    invalidates: Work,
    shown: Callable[[Any], object] | None = None,
) -> Any:
    return field(default=default, metadata={Option: Option(label, check, invalidates, shown)})


def options_of(holder: Any) -> dict[str, Option]:
    return {entry.name: entry.metadata[Option] for entry in fields(holder)}


def check_options(holder: object) -> None:
    """For a frozen dataclass's `__post_init__`."""
    for name, declared in options_of(holder).items():
        object.__setattr__(holder, name, declared.check(name, getattr(holder, name)))


def invalidated(before: object, now: object) -> Work:
    """The most that the differences between two sets of options make stale."""
    stale = [
        declared.invalidates
        for name, declared in options_of(now).items()
        if getattr(before, name) != getattr(now, name)
    ]
    return max(stale, default=Work.NOTHING)


def deciding(holder: object, work: Work) -> dict[str, Any]:
    """The values of the options that this step depends on."""
    options = options_of(holder).items()
    return {
        name: getattr(holder, name) for name, declared in options if declared.invalidates >= work
    }


def for_storage(
    values: Mapping[str, Any], defaults: Mapping[str, Any], always: Collection[str]
) -> dict[str, Any]:
    """The options that a format began with, and later ones only where they are set.

    So a new option changes no stored key, and only a file that uses it needs the newer BootCox.
    """
    later = {name: value for name, value in values.items() if value != defaults[name]}
    return {name: values[name] for name in always} | later


def one_of(name: str, value: object, allowed: Collection[str]) -> str:
    choice = value.strip().lower() if isinstance(value, str) else None
    if choice is None or choice not in allowed:
        raise DataError(f"The {name} option must be one of {', '.join(allowed)}, not “{value}”.")
    return choice


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise DataError(
            f"The {name} option must be a whole number from {least:,} to {most:,}, not “{value}”."
        )
    return int(value)


def among(allowed: Collection[str]) -> Callable[[str, Any], str]:
    return lambda name, value: one_of(name, value, allowed)


def between(least: int, most: int) -> Callable[[str, Any], int]:
    return lambda name, value: whole_number(name, value, least, most)


def changed_fields(holder: Any) -> dict[str, Any]:
    """A dataclass's fields that differ from their defaults, with lists for tuples."""
    given = ((entry.name, getattr(holder, entry.name), entry.default) for entry in fields(holder))
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value, default in given
        if value != default
    }
