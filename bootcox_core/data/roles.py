"""The parts that a column can play, and which of them exclude each other."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote, quotes, setting
from bootcox_core.base.notes import Remedy
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.table import CleanTable


@dataclass(frozen=True, kw_only=True)
class ColumnRole:
    outcome: bool = False  # the time or the event is made from it
    covariate: bool = False  # the user wants it as a covariate, whatever the screening says
    needed: bool = False  # the model needs its values, be it a covariate or not
    left_out_as: str = ""  # why it is no covariate, if the role rules that out
    yields: bool = False  # but it may be one, if the user names it as that too

    @property
    def in_model(self) -> bool:
        return self.covariate or self.needed


# The keys are fields of `DataChoices`.
ROLES = {
    "time": ColumnRole(outcome=True),
    "start_date": ColumnRole(outcome=True),
    "end_date": ColumnRole(outcome=True),
    "time_fallback": ColumnRole(outcome=True),
    "entry": ColumnRole(outcome=True),
    "event": ColumnRole(outcome=True),
    "competing_column": ColumnRole(outcome=True),
    "weights": ColumnRole(left_out_as="used as the weights"),
    "cluster": ColumnRole(left_out_as="used as the clusters"),
    "id_column": ColumnRole(left_out_as="an identifier", yields=True),
    "exclude": ColumnRole(left_out_as="excluded by you"),
    "covariates": ColumnRole(covariate=True),
    "forced": ColumnRole(covariate=True, needed=True),
    "interactions": ColumnRole(covariate=True, needed=True),
    "periods": ColumnRole(covariate=True, needed=True),
    "censoring_by": ColumnRole(needed=True),
    "strata": ColumnRole(needed=True, left_out_as="used as the strata"),
}
_KEPT_IN = [name for name, role in ROLES.items() if role.covariate and role.needed]

ColumnsByRole = Mapping[str, Sequence[str]]  # each role's columns


def columns_by_role(choices: DataChoices, table: CleanTable | None = None) -> ColumnsByRole:
    """As the choices spell them, or as the table does."""
    by_role = {}
    for role in ROLES:
        value = getattr(choices, role)
        names = [value] if isinstance(value, str) else list(value or ())
        if role == "interactions":
            names = [name for pair in names for name in pair]
        elif role == "periods":
            names = [name for name, _ in value]
        by_role[role] = names if table is None else table.find_all(names)
    return by_role


def columns_with(by_role: ColumnsByRole, *traits: str) -> list[str]:
    """The columns whose role has all these attributes of `ColumnRole`."""
    roles = [name for name, role in ROLES.items() if all(getattr(role, t) for t in traits)]
    return list(dict.fromkeys(column for role in roles for column in by_role[role]))


def named_columns(choices: DataChoices) -> set[str]:
    """Those that have a role, a type or a shape."""
    shaped = (
        name
        for name, _ in (
            *choices.transform,
            *choices.recode,
            *choices.reference,
            *choices.not_applicable,
        )
    )
    typed = (*choices.numeric, *choices.categorical, *choices.text_as_missing)
    return {*columns_with(columns_by_role(choices)), *shaped, *typed}


def ruled_out(by_role: ColumnsByRole) -> dict[str, str]:
    """The columns that their role keeps from being covariates, and why."""
    wanted = set(columns_with(by_role, "covariate"))
    return {
        column: role.left_out_as
        for name, role in ROLES.items()
        for column in by_role[name]
        if role.left_out_as and not (role.yields and column in wanted)
    }


def check_roles(by_role: ColumnsByRole) -> None:
    outcome = columns_with(by_role, "outcome")
    for column in columns_with(by_role, "in_model"):
        if column in outcome:
            raise DataError(
                f"{quote(column)} is part of the outcome, so it cannot also be a covariate, the "
                "strata or a column of the censoring model. Remove it there."
            )
    for (name, role), kept in product(ROLES.items(), _KEPT_IN):
        clash = [column for column in by_role[name] if column in by_role[kept]]
        if clash and role.left_out_as and not role.yields:
            raise DataError(
                f"{quote(clash[0])} is in {setting(kept)} and {setting(name)}. Choose one."
            )


def without_clashes(choices: DataChoices) -> dict[str, Any]:
    """The changes after which the outcome, and then the strata and the like, have no other part."""
    by_role = columns_by_role(choices)
    outcome = columns_with(by_role, "outcome")
    changes = releasing(choices, outcome, [name for name, r in ROLES.items() if r.in_model])
    taken = [*outcome, *columns_with(by_role, "needed", "left_out_as")]
    return changes | releasing(choices, taken, _KEPT_IN)


def leaving_out(choices: DataChoices, *columns: str) -> dict[str, Any]:
    """The changes that take these columns out of the model."""
    needed = [name for name, role in ROLES.items() if role.needed]
    return {"exclude": [*choices.exclude, *columns]} | releasing(choices, columns, needed)


def releasing(
    choices: DataChoices, columns: Collection[str], roles: Collection[str] = tuple(ROLES)
) -> dict[str, Any]:
    """The changes that take these columns out of these roles."""
    by_role, gone = columns_by_role(choices), set(columns)
    kept: dict[str, Any] = {role: [x for x in by_role[role] if x not in gone] for role in roles}
    kept["interactions"] = [list(pair) for pair in choices.interactions if gone.isdisjoint(pair)]
    kept["periods"] = {name: list(cuts) for name, cuts in choices.periods if name not in gone}
    return {role: kept[role] for role in roles if not gone.isdisjoint(by_role[role])}


def leave_out(choices: DataChoices, *columns: str) -> Remedy:
    return Remedy(f"Leave out {quotes(columns, 2)}", leaving_out(choices, *columns))
