"""The frozen model in a saved file."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.errors import DataError
from bootcox_core.data.design.coding import Coding, Term
from bootcox_core.data.design.recoding import Recoding
from bootcox_core.data.design.terms import Design
from bootcox_core.data.transforms import Transform
from bootcox_core.prediction.frozen import MODEL, FrozenModel, Spread, model_of
from bootcox_core.prediction.hazards import SHARES, Cause, Predictor
from bootcox_core.storage.analyses.archive import (
    Reader,
    Record,
    Writer,
    floats,
    numbers,
    positions,
    require,
    text,
    texts,
)
from bootcox_core.storage.analyses.summary import read_interaction, read_spline


def write_model(analysis: Analysis, horizons: list[float], file: Writer) -> Record:
    """Without a model, why there is none; nothing if that is only for want of the data."""
    if analysis.rows is None and MODEL not in analysis.kept:
        return {}
    try:
        model = model_of(analysis)
    except DataError as error:
        return {"model": str(error)}
    if not file.holds_rows:
        model = model.without_rows(analysis.summary.time_label, horizons)
    return {"model": model_record(model, file, "model")}


def model_record(model: FrozenModel, file: Writer, folder: str) -> Record:
    return {
        "codings": list(map(_write_coding, model.design.codings)),
        "terms": list(map(asdict, model.design.terms)),
        "interactions": list(map(asdict, model.design.interactions)),
        "strata": model.strata and _write_coding(model.strata),
        "predictors": {
            name: {
                "causes": [
                    _write_cause(x, file, f"{folder}/{name}_{at}")
                    for at, x in enumerate(predictor.causes)
                ],
                "quantiles": numbers(predictor.quantiles),
            }
            for name, predictor in model.predictors.items()
        },
        "unestimable": list(model.unestimable),
        "spreads": {name: list(spread) for name, spread in model.spreads.items()},
        "ends": list(model.ends),
        "typical_time": model.typical_time,
        "times": list(model.times),
        "grid": list(model.grid),
    }


def read_model(record: Record | str, file: Reader) -> FrozenModel | str:
    if isinstance(record, str):
        return record
    terms = tuple(Term(**term) for term in record["terms"])
    interactions = tuple(read_interaction(saved, len(terms)) for saved in record["interactions"])
    design = Design(tuple(map(_read_coding, record["codings"])), terms, interactions)
    ends, predictors = floats(record["ends"]), {}
    for name, saved in record["predictors"].items():
        event, *other = (_read_cause(x, file, len(terms), len(ends)) for x in saved["causes"])
        quantiles = floats(saved["quantiles"], len(SHARES))
        predictors[name] = Predictor(event, next(iter(other), None), quantiles)
    model = FrozenModel(
        design=design,
        predictors=predictors,
        unestimable=texts(record["unestimable"]),
        strata=record["strata"] and _read_coding(record["strata"]),
        spreads={
            name: Spread(*floats(spread, 4).tolist()) for name, spread in record["spreads"].items()
        },
        ends=tuple(ends.tolist()),
        typical_time=float(record["typical_time"]),
        times=tuple(floats(record["times"]).tolist()),
        grid=tuple(floats(record.get("grid", ())).tolist()),
    )
    strata = len(model.strata.categories) if model.strata else 1
    require(len(design.variable_of) and len(ends) == strata)
    return model


def _write_coding(coding: Coding) -> Record:
    transform, merges = coding.recoding.transform, coding.recoding.merges
    return asdict(coding) | {
        "recoding": {"transform": transform and str(transform), "merges": merges}
    }


def _read_coding(record: Record) -> Coding:
    transform, merges = record["recoding"]["transform"], record["recoding"]["merges"]
    fill, reference = record["fill"], record["reference"]
    return Coding(
        variable=text(record["variable"]),
        categories=texts(record["categories"]),
        ordered=bool(record["ordered"]),
        merged=texts(record["merged"]),
        fill=fill if fill is None or isinstance(fill, str) else float(fill),
        recoding=Recoding(
            transform and Transform.parse(text(transform)),
            tuple((text(new), texts(old)) for new, old in merges),
        ),
        spline=record["spline"] and read_spline(record["spline"]),
        reference=None if reference is None else float(reference),
    )


def _write_cause(cause: Cause, file: Writer, member: str) -> Record:
    steps = pd.concat(
        pd.DataFrame({"stratum": at, "time": time, "hazard": hazard})
        for at, (time, hazard) in enumerate(cause.steps)
    )
    return {
        "terms": cause.columns.tolist(),
        "beta": numbers(cause.beta),
        "means": numbers(cause.means),
        "baseline": file.table(member, steps),
    }


def _read_cause(record: Record, file: Reader, terms: int, strata: int) -> Cause:
    columns, table = positions(record["terms"], terms), file.table(record["baseline"])
    parts = (table[table["stratum"] == at] for at in range(strata))
    steps = tuple((x["time"].to_numpy(np.float64), x["hazard"].to_numpy(np.float64)) for x in parts)
    return Cause(
        columns, floats(record["beta"], len(columns)), floats(record["means"], len(columns)), steps
    )
