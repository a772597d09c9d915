"""Do the data sets that the bootstrap simulates look like the real one?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.runner import Runner, chunks
from bootcox_core.diagnostics.basics import time_grid
from bootcox_core.diagnostics.fitted_model import FittedModel
from bootcox_core.diagnostics.records import SIGNIFICANCE, Check, NotComputable, concluded
from bootcox_core.figures.picture import Picture, Role, Series, series, step_band
from bootcox_core.model.bucketing import bucket_times, bucketed
from bootcox_core.model.response import Response
from bootcox_core.model.streams import Stream
from bootcox_core.model.world import draw_outcomes

REPLICATES = 199
LEAST_GAP = 0.02
_HEAVY_TIES = 0.1  # the largest share of all events at one time
METHOD = (
    f"The bootstrap's first {REPLICATES} data sets are drawn. For all rows, and for the halves "
    "with lower and higher predicted risk, the Kaplan–Meier curve and the share of rows with an "
    "event are compared with the real ones. The bands hold 95% of the simulated data sets in all "
    "these respects at once. The check warns when a real value is outside its band and more than "
    f"{LEAST_GAP * 100:g} percentage points from the simulated average."
)


def check_bootstrap_world(fitted: FittedModel, runner: Runner) -> Check:
    if (scheme := fitted.require_draws().scheme) != "model":
        raise NotComputable(f"The {scheme} bootstrap simulates no outcomes to compare with yours.")
    sample, world, groups = fitted.sample, fitted.world, _risk_groups(fitted)
    entry = sample.response.entry
    grid, is_high = time_grid(sample.followed), [*groups.values()][-1].astype(np.int64)

    def describe(time: Floats, event: Bools) -> Floats:
        """(groups, grid + 1): each group's curve, then its share of rows with an event."""
        followed = Response(time if entry is None else time - entry, event)
        buckets = bucketed(followed, efron=False)
        slots = 2 * len(buckets.events)
        halves = np.bincount(is_high * slots + buckets.slot, minlength=2 * slots).reshape(2, -1, 2)
        counts = np.array([halves.sum(axis=0), *halves][: len(groups)])  # (groups, buckets, 2)
        at_risk, events = counts.sum(axis=2)[:, ::-1].cumsum(axis=1)[:, ::-1], counts[:, :, 1]
        curves = np.cumprod(1 - events / np.maximum(at_risk, 1), axis=1)
        passed = np.searchsorted(bucket_times(buckets, followed)[1:], grid, side="right")
        return np.column_stack((curves[:, passed], events.sum(axis=1) / at_risk[:, 0]))

    def simulate(numbers: range) -> list[Floats]:
        return list(
            map(describe, *draw_outcomes(world, fitted.settings.seed, Stream.BOOTSTRAP, numbers))
        )

    observed = describe(sample.time, sample.event)
    simulated = np.concatenate(runner.map(simulate, chunks(REPLICATES, sample.n), ""))
    lower, upper = _envelope(observed, simulated)
    average = simulated.mean(axis=0)
    gap = np.where((observed < lower) | (observed > upper), np.abs(observed - average), 0.0)
    sizes = np.array([rows.sum() for rows in groups.values()])
    table = pd.DataFrame({"Group": list(groups), "Rows": sizes})
    for heading, shares in (
        ("Real events", observed),
        ("Simulated average", average),
        ("Band from", lower),
        ("Band to", upper),
    ):
        table[heading] = np.rint(shares[:, -1] * sizes).astype(np.int64)

    def curves(title: str, shown: Sequence[int]) -> Picture:
        layers: list[Series] = []
        for at in shown:
            role: Role = "second" if at == 2 else "main"
            band = step_band("", role, grid, lower[at, :-2], upper[at, :-2])
            layers += [band, series("step", list(groups)[at], role, x=grid, y=observed[at, :-1])]
        caption = "A real Kaplan–Meier curve should stay in its band of simulated ones."
        return Picture(title, fitted.followed_label, "Share event-free", (*layers,), caption)

    pictures = [
        curves("Real and simulated survival", [0]),
        _event_counts(np.rint(simulated[:, 0, -1] * sample.n), sample.n_events),
    ]
    if len(groups) > 1:
        place = 0 if gap[1:].max() > max(gap[0].max(), LEAST_GAP) else 2
        pictures.insert(place, curves("Real and simulated survival, by predicted risk", [1, 2]))
    warning = bool(gap.max() > LEAST_GAP)
    verdict = (
        "The simulated data sets resemble yours: they have "
        f"{table['Simulated average'][0]:,} events on average against your {sample.n_events:,}, "
        "and no survival curve is clearly off."
    )
    if warning:
        group, at = np.unravel_index(gap.argmax(), gap.shape)
        what = "have an event"
        if at < len(grid):
            what = f"are event-free at time {float(f'{grid[at]:.3g}'):,g}"
        among = f" with {list(groups)[group].lower()}" if group else ""
        verdict = (
            f"The simulated data sets differ from yours: {observed[group, at]:.1%} of your rows"
            f"{among} {what}, against {average[group, at]:.1%} in the simulations."
        )
    return concluded(
        "bootstrap_world",
        warning,
        verdict,
        _next_step(fitted) if warning else "Nothing to do.",
        method=METHOD,
        table=table,
        pictures=tuple(pictures),
    )


def _risk_groups(fitted: FittedModel) -> dict[str, Bools]:
    eta, groups = fitted.eta, {"All rows": np.ones(fitted.sample.n, np.bool_)}
    middle = np.median(eta)
    low = min(eta <= middle, eta < middle, key=lambda rows: abs(rows.mean() - 0.5))
    if low.any() and not low.all():
        groups |= {"Lower predicted risk": low, "Higher predicted risk": ~low}
    return groups


def _envelope(observed: Floats, simulated: Floats) -> tuple[Floats, Floats]:
    """Limits that a data set from the same world stays within everywhere, 95 times in 100."""
    angles = np.arcsin(np.sqrt([observed, *simulated]))  # evens out the spread of shares
    centre, spread = angles.mean(axis=0), np.maximum(angles.std(axis=0), 1e-6)
    furthest = (np.abs(angles[1:] - centre) / spread).max(axis=(1, 2))
    reach = np.sort(furthest)[-round(SIGNIFICANCE * len(angles))] * spread
    lower, upper = np.sin(np.clip([centre - reach, centre + reach], 0, np.pi / 2)) ** 2
    return lower, upper


def _event_counts(counts: Floats, observed: int) -> Picture:
    width = max(1, round(np.ptp(counts) / 15))
    heights, edges = np.histogram(counts, np.arange(counts.min(), counts.max() + width + 1, width))
    return Picture(
        "Events in the simulated data sets",
        "Events",
        "Data sets",
        (
            step_band("Simulated", "main", edges - 0.5, np.zeros(len(heights)), heights * 1.0),
            series("vline", "Your data", "second", x=observed),
        ),
    )


def _next_step(fitted: FittedModel) -> str:
    sample = fitted.sample
    tied = np.unique(sample.time[sample.event], return_counts=True)[1].max() / sample.n_events
    coarse = (
        f"{tied:.0%} of the events share one time, and the bootstrap draws too few events on so "
        "coarse a scale: use finer times if you have them. "
    )
    return (coarse if tied > _HEAVY_TIES else "") + (
        "Follow up any warning on proportional hazards or censoring, and consider whether a "
        "numeric variable needs a logarithm or bands. Until then, treat the bootstrap intervals "
        "as approximate."
    )
