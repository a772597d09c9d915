"""What the editor's controls change in the session, for one column."""

from dataclasses import dataclass
from typing import Any

from bootcox_core.dashboard.state.session import Session
from bootcox_core.data import build_filter
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.outcome.filters import is_about, listed_values
from bootcox_core.data.transforms import Transform

TYPES = ("numeric", "categorical")
_SHAPING = ("transform", "recode", "reference")


@dataclass(frozen=True)
class Edits:
    """A change also clears the choices that rested on what it replaces."""

    session: Session
    name: str

    def value(self, option: str) -> Any:
        """Of "transform", "recode" or "reference"."""
        pairs = getattr(self.session.choices, option)
        return next((value for column, value in pairs if self._is_own(column)), None)

    def set(self, **values: Any) -> None:
        self.session.change(**self._with(values))

    def is_in(self, option: str) -> bool:
        return any(map(self._is_own, getattr(self.session.choices, option)))

    def put_in(self, option: str, wanted: bool) -> None:
        self.session.change(**self._listed(option, wanted))

    def set_type(self, kind: str | None) -> None:
        types = {k: v for option in TYPES for k, v in self._listed(option, option == kind).items()}
        self.session.change(**types, **self._with(dict.fromkeys(_SHAPING)))

    def set_transform(self, text: str | None) -> None:
        """A spline's reference outlives its knots, and groups' names outlive their cut points."""
        old, new = (
            Transform.parse(x) if x else Transform("") for x in (self.value("transform"), text)
        )
        if old.kind == new.kind == "cut":
            self._move_cuts(old, new)
        else:
            bends = old.kind == new.kind == "spline"
            self.set(
                transform=text, recode=None, reference=self.value("reference") if bends else None
            )

    def _move_cuts(self, old: Transform, new: Transform) -> None:
        successor, named = old.successors(new), self.new_names
        recode = {
            name: kept
            for name, members in self.value("recode") or ()
            if (kept := [successor[member] for member in members if member in successor])
        }
        reference = self.value("reference")
        if reference not in recode:
            reference = None if reference in named.values() else successor.get(reference)
        terms = {f"{self.name}: {x}": f"{self.name}: {y}" for x, y in successor.items()}
        naming = self.session.view.naming.rekeyed(terms)
        shaping = {"transform": str(new), "recode": recode or None, "reference": reference}
        self.session.change(naming=naming, **self._with(shaping))

    @property
    def new_names(self) -> dict[str, str]:
        return {old: new for new, members in self.value("recode") or () for old in members}

    def rename(self, names: dict[str, str]) -> None:
        """`names` has every category. Those that share a name are merged."""
        merges: dict[str, list[str]] = {}
        for old, new in names.items():
            merges.setdefault(new.strip() or old, []).append(old)
        recode = {new: old for new, old in merges.items() if old != [new]}
        reference, before = self.value("reference"), self.new_names
        members = (old for old in names if before.get(old, old) == reference)
        reference = next((names[old].strip() or old for old in members), None)
        self.set(recode=recode or None, reference=reference)

    @property
    def marks(self) -> list[str]:
        """The values that count as missing."""
        conditions = self.session.choices.missing_where
        return [value for text in conditions for value in listed_values(text, self.name)]

    def set_marks(self, values: list[str]) -> None:
        conditions = self.session.choices.missing_where
        others = [text for text in conditions if not listed_values(text, self.name)]
        merges = self.value("recode") or ()
        recode = {new: kept for new, old in merges if (kept := [x for x in old if x not in values])}
        gone = {*values, *(new for new, _ in merges)} - recode.keys()
        reference = None if self.value("reference") in gone else self.value("reference")
        self.session.change(
            missing_where=others + ([build_filter(self.name, "=", values)] if values else []),
            **self._with({"recode": recode or None, "reference": reference}),
        )

    def reset(self) -> None:
        self.set_type(None)
        self.put_in("text_as_missing", False)
        self.set(not_applicable=None)
        conditions = self.session.choices.missing_where
        self.session.change(missing_where=[x for x in conditions if not is_about(x, self.name)])

    def _is_own(self, column: str) -> bool:
        return fold(column) == fold(self.name)

    def _listed(self, option: str, wanted: bool) -> dict[str, list[str]]:
        others = [x for x in getattr(self.session.choices, option) if not self._is_own(x)]
        return {option: others + ([self.name] if wanted else [])}

    def _with(self, values: dict[str, Any]) -> dict[str, Any]:
        return {
            option: [
                pair for pair in getattr(self.session.choices, option) if not self._is_own(pair[0])
            ]
            + ([(self.name, value)] if value is not None else [])
            for option, value in values.items()
        }
