"""Whether the rows that were lost on the way change who is in the cohort."""

from collections.abc import Iterator, Sequence

from bootcox_core.base.arrays import Bools
from bootcox_core.base.chance import chance_of_at_least
from bootcox_core.base.messages import count, quote
from bootcox_core.base.notes import Note, Remedy, serious, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.design.missing import costs
from bootcox_core.data.outcome.rows import NO_TIME, Loss, Outcome, describe_dropped
from bootcox_core.data.outcome.suggestions import fuller_time
from bootcox_core.data.roles import leave_out

INCOMPLETE = "missing covariate values"
_MANY_LOST, _MANY_INCOMPLETE = 0.25, 0.1


def loss_doubts(
    table: CleanTable,
    outcome: Outcome,
    costly: Sequence[Column],
    kept: Bools,
    choices: DataChoices,
    may_impute: bool,
) -> Iterator[Note]:
    """`kept` marks the outcome's rows that have no gap in the `costly` columns."""
    losses, remedies = list(outcome.losses), {}
    if not kept.all():
        losses.append(Loss(INCOMPLETE, int((~kept).sum()), int(outcome.event[~kept].sum())))
        remedies[INCOMPLETE] = _keeping_incomplete(costly, choices)
        if may_impute:
            remedies[INCOMPLETE].insert(0, Remedy("Impute them", {"missing": "multiple"}))
    rows, events = int(kept.sum()), int(outcome.event[kept].sum())
    skewed = [(loss, text) for loss in losses if (text := _skew(loss, rows, events))]
    for loss, text in skewed:
        if loss.reason == NO_TIME:
            yield serious("selective_loss", text, *_filling_times(table, outcome, choices))
        else:
            yield warning("selective_loss", text, *remedies.get(loss.reason, ()))
    lost = sum(loss.rows for loss in losses)
    is_said = sum(loss.rows for loss, _ in skewed) > lost / 2
    if not is_said and (lost > _MANY_LOST * (rows + lost) or (~kept).mean() > _MANY_INCOMPLETE):
        reasons = describe_dropped([(loss.reason, loss.rows) for loss in losses])
        known = count(sum(loss.events or 0 for loss in losses), "known event")
        text = (
            f"{lost / (rows + lost):.0%} of the rows are left out, with {known}: {reasons}. "
            "The result is biased if those patients differ from the rest."
        )
        yield warning("many_lost", text, *remedies.get(INCOMPLETE, ()))


def _skew(loss: Loss, rows: int, events: int) -> str:
    """What to say if the loss falls on the events, or a missing time on the censored rows."""
    if loss.events is None:
        return ""
    groups = [("events", loss.events, events)]
    if loss.reason == NO_TIME:
        groups.append(("censored rows", loss.rows - loss.events, rows - events))
    for what, lost, left in groups:
        share = lost / max(lost + left, 1)
        other = (loss.rows - lost) / max(rows + loss.rows - lost - left, 1)
        chance = chance_of_at_least(lost, loss.rows, lost + left, rows + loss.rows)
        if share >= max(0.05, 1.5 * other) and chance < 1e-3:
            return (
                f"{lost:,} of the {lost + left:,} {what} ({share:.0%}) are left out, against "
                f"{other:.0%} of the other rows: {loss.reason}. That biases the result."
            )
    return ""


def _keeping_incomplete(costly: Sequence[Column], choices: DataChoices) -> list[Remedy]:
    column_costs = costs(costly)
    # Columns are often missing together, and then leaving out one of them saves nothing.
    emptiest = [cost.column for cost in column_costs if 2 * cost.missing >= column_costs[0].missing]
    names = emptiest[:1] if 2 * column_costs[0].only >= column_costs[0].missing else emptiest
    remedies = [leave_out(choices, *names)]
    if any(column.kind != "numeric" for column in costly):
        remedies.append(Remedy("Give missing values a category", {"missing": "category"}))
    return remedies


def _filling_times(table: CleanTable, outcome: Outcome, choices: DataChoices) -> list[Remedy]:
    if choices.time is None or choices.time_fallback is not None:
        return []
    changes = fuller_time(table, table.column(choices.time))
    label = ", else ".join(map(quote, changes.values()))
    return [Remedy(f"Use {label} as the time", changes)] if changes else []
