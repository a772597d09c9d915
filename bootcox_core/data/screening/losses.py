"""Whether the rows that were lost on the way change who is in the cohort."""

from collections.abc import Iterator

from bootcox_core.base.arrays import Bools
from bootcox_core.base.chance import chance_of_at_least
from bootcox_core.base.messages import count
from bootcox_core.base.notes import Note, serious, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.outcome.rows import NO_TIME, Loss, Outcome, describe_dropped
from bootcox_core.data.screening.covariates import Screening
from bootcox_core.data.screening.time_doubts import other_time
from bootcox_core.data.screening.ways_out import ways_out

INCOMPLETE = "missing covariate values"
_MANY_LOST, _MANY_INCOMPLETE = 0.25, 0.1


def loss_doubts(
    table: CleanTable,
    outcome: Outcome,
    screening: Screening,
    kept: Bools,
    choices: DataChoices,
    may_impute: bool,
) -> Iterator[Note]:
    """`kept` marks the outcome's rows that no missing covariate value has cost."""
    losses, remedies, event = list(outcome.losses), {}, outcome.as_recorded.event
    if not kept.all():
        losses.append(Loss(INCOMPLETE, int((~kept).sum()), int(event[~kept].sum())))
        unadvised = ("median",) if may_impute else ("median", "multiple")
        remedies[INCOMPLETE] = [
            way.counted
            for way in ways_out(screening, outcome, choices)
            if way.rows > kept.sum() and way.remedy.changes.get("missing") not in unadvised
        ]
    # Those who leave before a landmark are not lost.
    rows = len(outcome.whole.rows) - int((~kept).sum())
    events = outcome.whole.n_events - int(event[~kept].sum())
    skewed = [(loss, text) for loss in losses if (text := _skew(loss, rows, events))]
    for loss, text in skewed:
        if loss.reason == NO_TIME:
            yield serious(
                "selective_loss",
                text,
                *([] if choices.time_fallback else other_time(table, choices)),
            )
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
