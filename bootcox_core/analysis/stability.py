"""How often each term is selected again in resampled data."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis, rows_of
from bootcox_core.analysis.settings import MAX_SEED
from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count
from bootcox_core.base.options import one_of, whole_number
from bootcox_core.base.results import HandsOutCopies
from bootcox_core.base.runner import Progress, Runner
from bootcox_core.inference.stability import RESAMPLING, Reselection, reselect
from bootcox_core.model.stack import data_sets
from bootcox_core.model.world import fitted_world

MIN_REPLICATES, MAX_REPLICATES = 10, 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Stability(HandsOutCopies):
    """What `stability` returns. Failed replicates count in `failed` and nowhere else."""

    # A row per candidate term, most often selected first: term, selected_share, in_model.
    table: pd.DataFrame
    sizes: Ints  # the number of terms that each replicate selected
    overlap: Floats  # for each replicate, terms shared with the reported model ÷ terms in either
    failed: int
    replicates: int  # failed ones included
    resampling: str
    retune: bool
    seed: int
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return (
            f"<Stability: {self.replicates} {self.resampling} replicates, {self.failed} failed, "
            f"mean overlap {self.overlap.mean():.2f}>"
        )


def stability(
    analysis: Analysis,
    *,
    resampling: str = "model",
    retune: bool = False,
    replicates: int = 200,
    seed: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Stability:
    """Repeat the selection on resampled data, and count how often each term is chosen.

    Args:
        resampling: "model" simulates outcomes from the refit; "case" draws rows with replacement.
            A design with no model to simulate from takes "case", and the notes say so.
        retune: Choose λ anew in each replicate, instead of keeping the analysis's.
        seed: None: the analysis's seed.
        threads: None: every core. The result does not depend on it.
        progress: Called with a stage's name and its share done. Raise `Cancelled` in it to stop.
    """
    rows, settings = rows_of(analysis), analysis.settings
    resampling = one_of("resampling", resampling, RESAMPLING)
    replicates = whole_number("replicates", replicates, MIN_REPLICATES, MAX_REPLICATES)
    seed = settings.seed if seed is None else whole_number("seed", seed, 0, MAX_SEED)
    if not isinstance(retune, bool | np.bool_):
        raise DataError(f"The retune option must be True or False, not “{retune}”.")
    resampling = resampling if rows.sample.response.can_be_simulated else "case"
    runner, selection = Runner(threads, progress), analysis.estimates.selection
    samples, fit = data_sets(rows.sample), analysis.estimates.refit
    worlds = (fitted_world(sample, rows.censoring, fit.columns, fit.working) for sample in samples)
    reselection = reselect(
        samples,
        selection,
        list(worlds) if resampling == "model" else None,
        retune=bool(retune),
        replicates=replicates,
        folds=settings.folds,
        seed=seed,
        runner=runner,
    )
    if reselection.failed == replicates:
        raise DataError(
            f"The selection failed in all {replicates:,} replicates: they have too few events for "
            "this tuning rule. Keep λ fixed, or choose the AIC rule or a larger penalty."
        )
    table = pd.DataFrame(
        {
            "term": analysis.terms,
            "selected_share": reselection.counts / len(reselection.sizes),
            "in_model": np.isin(np.arange(rows.sample.p), selection.columns),
        }
    ).sort_values("selected_share", ascending=False, kind="stable", ignore_index=True)
    notes = tuple(_stability_notes(analysis, reselection))
    outcome = (table, reselection.sizes, reselection.overlap, reselection.failed)
    return Stability(*outcome, replicates, resampling, reselection.retune, seed, notes)


def _stability_notes(analysis: Analysis, reselection: Reselection) -> Iterator[str]:
    if analysis.penalty == 0:
        yield "This analysis has no selection, so every term that can be fitted is always kept."
        return
    if reselection.resampling == "model":
        yield (
            "The replicates are simulated from the reported model, in which every selected term "
            "is real. A noise term that was selected can therefore look stable."
        )
    else:
        whole = not analysis.require_rows().sample.response.can_be_simulated
        because = ", as no outcomes can be simulated for this design" if whole else ""
        yield (
            f"The replicates draw {'patients or clusters' if whole else 'rows'} with "
            f"replacement{because}. Repeated rows exaggerate chance associations, so their models "
            "tend to be larger than the reported one."
        )
    if reselection.retune and not isinstance(analysis.settings.tuning, str):
        yield "The penalty is a fixed number in this analysis, so retuning changes nothing."
    if analysis.summary.imputed is not None:
        yield "Each replicate selects on one of the imputed data sets, which take turns."
    if analysis.choices.forced or analysis.choices.interactions:
        yield "Forced covariates carry no penalty, so they are always kept."
    if reselection.failed:
        yield (
            f"The selection failed in {count(reselection.failed, 'replicate')}. The shares are of "
            f"the other {len(reselection.sizes):,}."
        )
