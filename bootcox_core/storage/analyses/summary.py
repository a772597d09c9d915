"""A cohort's summary and its source in a saved file, and the digest that identifies its rows."""

import hashlib
import json
import math
from dataclasses import asdict

import numpy as np
import pandas as pd

from bootcox_core.analysis.summary import CohortSummary, Structure
from bootcox_core.base.small_counts import FEWEST_SHARED
from bootcox_core.data import Cohort, JoinOptions, ReadOptions, RowFlow, Term
from bootcox_core.data.design.interactions import Interaction, Subgroup
from bootcox_core.data.design.periods import Period
from bootcox_core.data.design.splines import Spline
from bootcox_core.data.design.terms import Shapes
from bootcox_core.data.source import Source
from bootcox_core.description.small_groups import without_small_numbers
from bootcox_core.storage.analyses.archive import (
    Reader,
    Record,
    Writer,
    floats,
    positions,
    read_notes,
    require,
    text,
    texts,
    write_notes,
)

_TERM_COLUMNS = ["term", "variable", "category", "reference"]
_BASELINE = {"variable": object, "category": object, "rows": np.int64, "events": np.int64}
_BASELINE |= dict.fromkeys(["mean", "sd", "q1", "median", "q3"], np.float64)


def cohort_digest(cohort: Cohort) -> str:
    """SHA-256 of the terms' names and of every value that was fitted, in the table's order."""
    digest = hashlib.sha256(json.dumps([term.name for term in cohort.terms]).encode())
    time, event, *others = cohort.response.arrays.values()
    for values in (time, event, cohort.x, *others):
        digest.update(np.ascontiguousarray(values, "<f8").data)
    return digest.hexdigest()


def write_summary(summary: CohortSummary, file: Writer, folder: str = "") -> Record:
    baseline = without_small_numbers(summary.baseline, 0 if file.holds_rows else FEWEST_SHARED)
    terms = pd.DataFrame(
        [(term.name, term.variable, term.category, term.reference) for term in summary.terms],
        columns=_TERM_COLUMNS,
    )
    return {
        "terms": file.table(f"{folder}terms", terms.assign(sd=summary.scale)),
        "baseline": file.table(f"{folder}baseline", baseline[list(_BASELINE)]),
        "rows_read": int(summary.flow.read),
        "rows_dropped": [{"reason": why, "rows": int(rows)} for why, rows in summary.flow.dropped],
        "events": summary.n_events,
        "event_times": summary.n_event_times,
        "time_label": summary.time_label,
        "event_label": summary.event_label,
        "strata": list(summary.strata_labels),
        "left_out": [{"column": name, "reason": why} for name, why in summary.left_out],
        **({} if summary.structure == Structure() else {"structure": asdict(summary.structure)}),
        **({} if summary.shapes == Shapes() else {"shapes": write_shapes(summary.shapes)}),
        **({} if summary.imputed is None else {"imputed": file.table("imputed", summary.imputed)}),
        **write_notes(summary.notes, file),
    }


def read_summary(record: Record, file: Reader) -> CohortSummary:
    terms = file.table(record["terms"])
    baseline = _described(record["baseline"], file)
    shapes = read_shapes(record.get("shapes"), len(terms))
    variables = {*baseline["variable"], *(interaction.name for interaction in shapes.interactions)}
    dropped = tuple((text(item["reason"]), int(item["rows"])) for item in record["rows_dropped"])
    flow = RowFlow(read=int(record["rows_read"]), dropped=dropped)
    require(flow.analysed >= record["events"] >= record["event_times"] >= 1)
    require((baseline["rows"] > 0).all() and set(terms["variable"]) <= variables)
    return CohortSummary(
        terms=tuple(
            Term(name=text(name), variable=text(variable), category=category, reference=reference)
            for name, variable, category, reference in terms[_TERM_COLUMNS].to_numpy()
        ),
        scale=terms["sd"].to_numpy(np.float64, copy=True),
        flow=flow,
        n_events=int(record["events"]),
        n_event_times=int(record["event_times"]),
        time_label=text(record["time_label"]),
        event_label=text(record["event_label"]),
        strata_labels=texts(record["strata"]),
        left_out=tuple((text(item["column"]), text(item["reason"])) for item in record["left_out"]),
        notes=read_notes(record),
        baseline=baseline,
        structure=_read_structure(record.get("structure", {})),
        shapes=shapes,
        imputed=_described(record["imputed"], file) if "imputed" in record else None,
    )


def _described(member: str, file: Reader) -> pd.DataFrame:
    return file.table(member)[list(_BASELINE)].astype(_BASELINE)


def _read_structure(record: Record) -> Structure:
    require(
        all(value is None or (isinstance(value, int) and value >= 0) for value in record.values())
    )
    return Structure(**record)


def write_source(source: Source) -> Record:
    second = source.second and {
        "second": write_source(source.second),
        "join": source.join.to_dict(),
    }
    return {
        **(second or {}),
        "file": source.name,
        "sha256": source.digest,
        "reading": source.options.to_dict(),
        "dictionary": source.dictionary,
        "example": source.example,
    }


def read_source(record: Record, file: Reader) -> Source:
    return Source(
        name=text(record["file"]),
        digest=text(record["sha256"]),
        options=file.options(ReadOptions, record["reading"]),
        dictionary=record["dictionary"] and text(record["dictionary"]),
        example=record["example"],
        second=read_source(record["second"], file) if "second" in record else None,
        join=file.options(JoinOptions, record.get("join", {})),
    )


def write_shapes(shapes: Shapes) -> Record:
    record = asdict(shapes)
    periods = record.pop("periods")
    for each in periods.values():
        each[-1]["stop"] = None  # JSON has no infinity
    return record | ({"periods": periods} if periods else {})


def read_shapes(record: Record | None, size: int) -> Shapes:
    """`size` is the number of candidate terms."""
    if record is None:
        return Shapes()
    return Shapes(
        units={name: text(unit) for name, unit in record["units"].items()},
        splines={name: read_spline(saved) for name, saved in record["splines"].items()},
        interactions=tuple(read_interaction(saved, size) for saved in record["interactions"]),
        periods={
            name: tuple(_read_period(saved, size) for saved in each)
            for name, each in record.get("periods", {}).items()
        },
    )


def _read_period(record: Record, size: int) -> Period:
    return Period(
        start=float(record["start"]),
        stop=math.inf if record["stop"] is None else float(record["stop"]),
        terms=tuple(positions(record["terms"], size).tolist()),
        events=int(record["events"]),
        counts=tuple(
            (x and text(x), int(rows), int(events)) for x, rows, events in record["counts"]
        ),
    )


def read_spline(record: Record) -> Spline:
    knots, span = floats(record["knots"]), floats(record["span"], 2)
    require(len(knots) > 2 and (knots[1:] > knots[:-1]).all())
    return Spline(tuple(knots.tolist()), float(record["reference"]), tuple(span.tolist()))


def read_interaction(record: Record, size: int) -> Interaction:
    def term(value: int) -> int:
        return int(positions([value], size)[0])

    require(len(record["variables"]) == len(record["origins"]) == 2)
    return Interaction(
        name=text(record["name"]),
        variables=texts(record["variables"]),
        origins=texts(record["origins"]),
        products=tuple((term(product), term(a), term(b)) for product, a, b in record["products"]),
        subgroups=tuple(
            Subgroup(
                term=term(subgroup["term"]),
                level=text(subgroup["level"]),
                products=tuple((term(at), float(weight)) for at, weight in subgroup["products"]),
                rows=subgroup["rows"] and int(subgroup["rows"]),
                events=subgroup["events"] and int(subgroup["events"]),
            )
            for subgroup in record["subgroups"]
        ),
    )
