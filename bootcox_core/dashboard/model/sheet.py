"""The sheet of variables as data: a row for each, with its role and any doubt about it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import listing, quote, quotes
from bootcox_core.base.notes import Note
from bootcox_core.dashboard.components.editor.edits import Edits
from bootcox_core.dashboard.state import roles
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.roles import without
from bootcox_core.dashboard.state.session import Session
from bootcox_core.data import Cohort, ColumnProfile, DataChoices
from bootcox_core.data.roles import columns_by_role, columns_with, named_columns
from bootcox_core.data.screening.merging import KINDS

NUMBER, CATEGORIES, LEFT_OUT = ROLES = ("Number", "Categories", "Left out")
_SMALLEST_PANEL, _MOST_FOUND = 50, 50


@dataclass(frozen=True)
class Line:
    names: tuple[str, ...]  # several for a panel, such as genes
    title: str
    role: str
    is_forced: bool
    remark: str
    values: str
    missing: float | None  # the share
    is_doubtful: bool = False


def lines_of(
    session: Session, data: Dataset, cohort: Cohort | None, doubts: Sequence[Note], search: str
) -> list[Line]:
    """The doubtful ones first, then those in use. `search` takes columns out of their panel."""
    choices, labels = session.choices, session.view.naming.labels
    in_use = roles.in_use(data, choices, cohort)
    used, reasons = set(in_use.covariates), dict(in_use.left_out)
    asked = {
        x: KINDS[note.code].brief
        for note in doubts[::-1]
        if note.code in KINDS
        for x in note.columns
    }
    names = without(data.names, roles.outcome_columns(choices))
    found = [name for name in names if search and search in name.casefold()][:_MOST_FOUND]
    is_listed = (
        len(choices.covariates or ()) > _SMALLEST_PANEL or len(choices.exclude) > _SMALLEST_PANEL
    )
    shapes = dict(choices.transform)
    named = (
        {*choices.forced, *shapes, *dict(choices.periods)} if is_listed else named_columns(choices)
    )
    uses = Counter(shapes.values())
    shared = {name: text for name, text in shapes.items() if uses[text] >= _SMALLEST_PANEL}
    apart = {*found, *list(asked)[:_MOST_FOUND], *choices.forced, *(named - shared.keys())}
    remarks = shared | reasons
    panels = _panels(data, names, apart, remarks)
    singles = without(names, (name for panel in panels for name in panel))
    kept_in = set(columns_with(columns_by_role(choices), "covariate", "needed"))
    lines = [
        Line(
            (x.name,),
            f"{labels[x.name]} ({x.name})" if x.name in labels else x.name,
            LEFT_OUT if x.name not in used else NUMBER if x.kind == "numeric" else CATEGORIES,
            x.name in kept_in,
            asked.get(x.name) or _sentence(reasons.get(x.name) or shapes.get(x.name, "")),
            _glimpse(x),
            x.missing / len(data.table),
            x.name in asked,
        )
        for x in data.profiles(singles, choices)
    ]
    for panel in panels:
        role = NUMBER if panel[0] in used else LEFT_OUT
        title, remark = f"{len(panel):,} columns of numbers", _sentence(remarks.get(panel[0], ""))
        lines.append(Line(panel, title, role, False, remark, f"{panel[0]} … {panel[-1]}", None))
    return sorted(
        lines, key=lambda x: (x.names[0] not in found, not x.is_doubtful, x.role == LEFT_OUT)
    )


def _panels(
    data: Dataset, names: Sequence[str], apart: set[str], remarks: Mapping[str, str]
) -> list[tuple[str, ...]]:
    """The numbers in long runs of one type, by why they are left out or how they are shaped."""
    kinds = data.remember("kinds", None, lambda: [x.kind for x in data.table.dtypes])
    kind_of = dict(zip(data.names, kinds, strict=True))
    runs = [
        list(run) for is_number, run in groupby(names, lambda x: kind_of[x] in "iuf") if is_number
    ]
    groups: dict[str, list[str]] = {}
    for name in (
        name for run in runs if len(run) >= _SMALLEST_PANEL for name in _core(run, kind_of)
    ):
        if name not in apart:
            groups.setdefault(remarks.get(name, ""), []).append(name)
    return [tuple(group) for group in groups.values() if len(group) > 3]


def _core(run: list[str], kind_of: Mapping[str, str]) -> list[str]:
    """Without the whole numbers, such as an age, that stand right before or after fractions."""
    usual = [at for at, name in enumerate(run) if kind_of[name] == kind_of[run[len(run) // 2]]]
    return run[usual[0] : usual[-1] + 1]


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _glimpse(profile: ColumnProfile) -> str:
    levels = [level for level, _ in profile.levels]
    if profile.kind == "categorical" and profile.distinct > len(levels):
        return f"{profile.distinct:,} different, such as {levels[0]}"
    if levels and not profile.stray and (profile.kind == "categorical" or len(levels) <= 6):
        return listing(levels, 6)
    stray = f"; text: {quotes(profile.stray, 3)}" if profile.stray else ""
    if profile.low is None or profile.high is None:
        return stray.removeprefix("; ") or ("Dates" if profile.kind == "date" else "")
    return f"{profile.low:.6g} to {profile.high:.6g}{stray}"


def set_role(session: Session, data: Dataset, line: Line, role: str) -> None:
    used = without(roles.candidates(data, session.choices).covariates, line.names)
    if role == LEFT_OUT:
        roles.use_covariates(session, data, used)
        return
    if len(line.names) > 1 and role == CATEGORIES:
        raise DataError("A panel of numbers stays numbers. Find one column to change it alone.")
    (name, *others), choices = line.names, session.choices
    if name in (*choices.strata_columns, choices.weights, choices.cluster):
        raise DataError(f"{quote(name)} is {line.remark.lower()}. Remove it there first.")
    kind = "numeric" if role == NUMBER else "categorical"
    if not others and data.profile(name, choices).kind != kind:
        Edits(session, name).set_type(
            None if data.profile(name, DataChoices()).kind == kind else kind
        )
    if line.role == LEFT_OUT:
        roles.use_covariates(session, data, [*used, *line.names])


def set_forced(session: Session, data: Dataset, line: Line, is_forced: bool) -> None:
    if len(line.names) > 1:
        raise DataError("A whole panel cannot be forced. Find one column to force it alone.")
    (name,) = line.names
    if not is_forced and name in columns_by_role(session.choices)["interactions"]:
        raise DataError(
            f"{quote(name)} stays in the model with its interaction. Remove that first."
        )
    if not is_forced and name in dict(session.choices.periods):
        raise DataError(f"{quote(name)} stays in the model with its periods. Remove those first.")
    if is_forced and line.role == LEFT_OUT:
        kind = data.profile(name, session.choices).kind
        set_role(session, data, line, NUMBER if kind == "numeric" else CATEGORIES)
    others = without(session.choices.forced, [name])
    session.change(forced=[*others, name] if is_forced else others)
