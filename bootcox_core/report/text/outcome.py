"""The outcome in words: one sentence on what will be analysed."""

import math

import numpy as np

from bootcox_core.base.formatting import duration
from bootcox_core.base.messages import count, quote
from bootcox_core.data import Cohort, DataChoices, Outcome
from bootcox_core.data.outcome.wording import unit_of
from bootcox_core.description.curves import cumulative_incidence, time_reaching
from bootcox_core.report.text.prose import is_death


def outcome_sentence(rows: Cohort | Outcome, choices: DataChoices) -> str:
    """Such as "240 patients followed from “A” to “B”, for 3 to 2,900 days; 137 died; …"."""
    response, event_label = rows.response, rows.event_label
    unit = choices.time_unit or ("days" if choices.start_date else unit_of(choices.time or ""))

    def span(time: float) -> str:
        return f"{duration(time)} {unit}".strip()

    otherwise = f" or else {quote(choices.time_fallback)}" if choices.time_fallback else ""
    length = f"for {duration(response.time.min())} to {span(response.time.max())}"
    how = f"{length} ({quote(str(choices.time))}{otherwise})"
    if choices.start_date:
        end = quote(str(choices.end_date))
        how = f"from {quote(choices.start_date)} to {end}{otherwise}, {length}"
    if choices.landmark:
        how += f", from the landmark at {span(choices.landmark)}"
    periods = f" in {len(response):,} rows" if response.patient is not None else ""
    events = (
        f"{response.n_events:,} died"
        if is_death(event_label)
        else count(response.n_events, "event")
    )
    parts = [
        f"{count(response.n_patients, 'patient')}{periods} followed {how}",
        f"{events} ({event_label})",
    ]
    if response.competing is not None:
        parts.append(count(response.n_competing, "competing event"))
    elif not response.has_repeated_events:
        times = np.unique(response.time[response.event])
        median = time_reaching(0.5, times, cumulative_incidence(response, times))
        parts.append(f"median {'not reached' if not math.isfinite(median) else span(median)}")
    return "; ".join(parts) + "."
