"""The work that `bootcox analyze` can add to an analysis."""

from dataclasses import dataclass

from bootcox_core.analysis import stability as checks
from bootcox_core.analysis.comparison import compare_tuning
from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.settings import one_of, whole_number
from bootcox_core.base.errors import DataError
from bootcox_core.base.runner import Runner
from bootcox_core.inference.stability import RESAMPLING
from bootcox_core.report import Source
from bootcox_core.report.contents import Contents
from bootcox_core.simulation import Simulation, simulate_like
from bootcox_core.simulation.plan import MAX_REPS


@dataclass(frozen=True, eq=False)
class Printout:
    contents: Contents
    like: Simulation | None


@dataclass(frozen=True)
class Further:
    """Each field is a flag."""

    diagnostics: bool
    stability: str | None
    retune: bool
    replicates: int
    compare: bool
    like: int | None

    def check(self, *, shown: bool, kept: bool) -> None:
        """`shown`: the results will be printed. `kept`: a file will hold them."""
        if self.stability is not None:
            one_of("stability", self.stability, RESAMPLING)
        elif self.retune:
            raise DataError("--retune belongs to --stability. Add --stability model or case.")
        whole_number("replicates", self.replicates, checks.MIN_REPLICATES, checks.MAX_REPLICATES)
        if self.like is not None:
            whole_number("like", self.like, 1, MAX_REPS)
        reportable = self.diagnostics or self.stability or self.compare
        if not shown and (self.like or (reportable and not kept)):
            raise DataError(
                "--format csv prints the intervals alone, so the further results would be lost. "
                "Use --format table or json."
            )

    def run(self, result: Analysis, source: Source, full_report: bool, runner: Runner) -> Printout:
        threads, progress = runner.threads, runner.progress
        diagnostics = stability = comparison = like = None
        if self.diagnostics or full_report:
            diagnostics = checks.diagnose(result, threads=threads, progress=progress)
        if self.stability is not None:
            stability = checks.stability(
                result,
                resampling=self.stability,
                retune=self.retune,
                replicates=self.replicates,
                threads=threads,
                progress=progress,
            )
        if self.compare:
            comparison = compare_tuning(result, threads=threads, progress=progress)
        if self.like is not None:
            like = simulate_like(
                result,
                reps=self.like,
                seed=result.settings.seed,
                threads=threads,
                progress=progress,
            )
        return Printout(Contents(result, source, diagnostics, stability, comparison), like)
