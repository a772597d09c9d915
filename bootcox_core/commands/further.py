"""The work that `bootcox analyze` can add to an analysis."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.stability import MAX_REPLICATES, MIN_REPLICATES
from bootcox_core.base.errors import DataError
from bootcox_core.base.options import one_of, whole_number
from bootcox_core.base.runner import Runner
from bootcox_core.data.source import Source
from bootcox_core.inference.stability import RESAMPLING
from bootcox_core.report.contents import Contents, gather
from bootcox_core.report.parts import PARTS
from bootcox_core.simulation.plan import MAX_REPS
from bootcox_core.simulation.result import Simulation
from bootcox_core.simulation.study import simulate_like
from bootcox_core.treatment.choices import TreatmentChoices


@dataclass(frozen=True, eq=False)
class Printout:
    contents: Contents
    like: Simulation | None
    refusals: tuple[DataError, ...] = ()  # of the further steps that could not be done


@dataclass(frozen=True)
class Further:
    """Each field is a flag."""

    diagnostics: bool
    stability: str | None
    retune: bool
    replicates: int
    compare: bool
    compare_models: bool
    like: int | None
    validate: bool
    describe: bool
    by: str | None
    p_values: bool
    treatment: str | None
    arms: list[str] | None
    balancing: str | None
    times: list[float] | None
    subgroups: list[str] | None
    confounders: list[str] | None

    def check(self, *, shown: bool, kept: bool) -> None:
        """`shown`: the results will be printed. `kept`: a file will hold them."""
        if self.stability is not None:
            one_of("stability", self.stability, RESAMPLING)
        elif self.retune:
            raise DataError("--retune belongs to --stability. Add --stability model or case.")
        self._of_treatment()
        whole_number("replicates", self.replicates, MIN_REPLICATES, MAX_REPLICATES)
        if self.like is not None:
            whole_number("like", self.like, 1, MAX_REPS)
        if not shown and (self.like or (self._asked(False) and not kept)):
            raise DataError(
                "--format csv prints the intervals alone, so the further results would be lost. "
                "Use --format table or json."
            )

    def run(self, result: Analysis, source: Source, full_report: bool, runner: Runner) -> Printout:
        """A step that is refused does not cost the analysis, or the other steps."""
        refusals = []

        def attempt(step: Callable[..., Any], **keywords: Any) -> Any:
            try:
                return step(result, **keywords, threads=runner.threads, progress=runner.progress)
            except DataError as error:
                refusals.append(error)
                return None

        asked = self._asked(full_report).items()
        parts = {name: attempt(PARTS[name].run, **keywords) for name, keywords in asked}
        like = None
        if self.like is not None:
            like = attempt(simulate_like, reps=self.like, seed=result.settings.seed)
        return Printout(gather(result, source=source, **parts), like, tuple(refusals))

    def _of_treatment(self) -> dict[str, Any]:
        """The keywords of `treatment_effect`."""
        flags = ("arms", "balancing", "times", "subgroups", "confounders")
        given = {flag: value for flag in flags if (value := getattr(self, flag))}
        if self.treatment is None:
            if given:
                raise DataError(f"--{next(iter(given))} belongs to --treatment. Name its column.")
            return {}
        method = given.pop("balancing", "overlap")
        return TreatmentChoices(self.treatment, method, **given).to_dict()

    def _asked(self, full_report: bool) -> dict[str, dict[str, Any]]:
        """The parts to compute, each with its keywords."""
        resampled = {
            "resampling": self.stability,
            "retune": self.retune,
            "replicates": self.replicates,
        }
        flags: dict[str, tuple[bool, dict[str, Any]]] = {
            "description": (
                self.describe or self.by is not None,
                {"by": self.by, "p_values": self.p_values},
            ),
            "diagnostics": (self.diagnostics or full_report, {}),
            "stability": (self.stability is not None, resampled),
            "comparison": (self.compare, {}),
            "models": (self.compare_models, {}),
            "treatment": (self.treatment is not None, self._of_treatment()),
            "validation": (self.validate, {}),
        }
        return {name: keywords for name, (wanted, keywords) in flags.items() if wanted}
