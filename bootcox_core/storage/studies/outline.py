"""All that the user has chosen for a study, as one value. It holds no data and no result."""

from dataclasses import dataclass, field, replace
from typing import Any

from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.settings import Settings
from bootcox_core.analysis.study import FIRST_NAME
from bootcox_core.data import DataChoices
from bootcox_core.description.exploring import Lens
from bootcox_core.report.contents import Contents
from bootcox_core.report.naming import Naming
from bootcox_core.report.section_names import TO_SUBMIT
from bootcox_core.treatment.choices import TreatmentChoices

FIRST_METHODS = ("wald", "boot_studentized", "debiased", "adjusted")
SCALES = {
    "ratio": "Hazard ratio",
    "ratio_sd": "Hazard ratio per SD",
    "coefficient_sd": "Coefficient per SD",
}


def with_every_method(settings: Settings) -> Settings:
    """As the app runs them: the level and the methods to show belong to the `View`."""
    return replace(settings, level=Settings().level, methods=tuple(METHODS))


@dataclass(frozen=True)
class View:
    """How all of a study's results are shown. Changing it refits nothing."""

    level: float = 0.95
    methods: tuple[str, ...] = FIRST_METHODS
    scale: str = "ratio"  # a key of SCALES
    naming: Naming = field(default_factory=Naming)
    univariable: bool = True
    min_count: int = 0
    sections: tuple[str, ...] = TO_SUBMIT

    @classmethod
    def of(cls, contents: Contents) -> "View":
        scale = "ratio_sd" if contents.as_ratio else "coefficient_sd"
        settings = contents.analysis.settings
        scale, least = scale if contents.per_sd else "ratio", contents.min_count
        return cls(settings.level, settings.methods, scale, contents.naming, min_count=least)

    @property
    def per_sd(self) -> bool:
        return self.scale != "ratio"

    @property
    def as_ratio(self) -> bool:
        return self.scale != "coefficient_sd"


@dataclass(frozen=True)
class Setup:
    """One analysis, as it is to be run and read."""

    name: str = FIRST_NAME
    choices: DataChoices = field(default_factory=DataChoices)
    settings: Settings = field(default_factory=lambda: with_every_method(Settings()))
    accepted: tuple[str, ...] = ()  # the warnings that the user has decided to live with
    curves_by: str | None = None
    curve_times: tuple[float, ...] = ()  # empty: the suggested ones, as for the horizons
    horizons: tuple[float, ...] = ()
    score: str = "lasso"
    risk_groups: int = 3
    treatment: TreatmentChoices | None = None
    lens: Lens = field(default_factory=Lens)  # the Explore page's
    reported: tuple[Lens, ...] = ()  # those that were added to the report
    curve_tests: bool = False  # p-values in the report's baseline table
    key: int = 0  # tells it from the study's others, whatever it is called

    @classmethod
    def of(cls, contents: Contents) -> "Setup":
        """The one that gives this result."""
        analysis, read = contents.analysis, dict[str, Any]()
        if (description := contents.description) is not None:
            read |= {"curves_by": description.by, "curve_times": tuple(description.times)}
            read["curve_tests"] = "p_value" in description.variables
        for validation in (contents.validation or ())[:1]:
            score, groups = validation.keywords["score"], validation.keywords["groups"]
            read |= {"horizons": tuple(validation.times), "score": score, "risk_groups": groups}
        read["reported"] = tuple(each.lens for each in contents.explorations or ())
        read["treatment"] = contents.treatment and contents.treatment.choices
        return cls(contents.name, analysis.choices, with_every_method(analysis.settings), **read)

    def gives(self, analysis: Analysis) -> bool:
        """Whether running it on the same data would give that analysis."""
        used = analysis.choices, with_every_method(analysis.settings)
        return used == (self.choices, self.settings)


@dataclass(frozen=True)
class Outline:
    setups: tuple[Setup, ...] = (Setup(),)
    view: View = field(default_factory=View)
    open_key: int = field(default=0, compare=False)  # looking at another analysis changes nothing

    def setup(self, key: int) -> Setup:
        return next(setup for setup in self.setups if setup.key == key)

    def having(self, setup: Setup) -> "Outline":
        """With this one in place of that with its key."""
        return replace(self, setups=tuple(setup if x.key == setup.key else x for x in self.setups))
