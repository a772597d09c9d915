"""A pair of cohorts, and what R makes of them."""

from functools import cache

import numpy as np
import pandas as pd

from bootcox_core import DataChoices, analyze, validate
from bootcox_core.inference.limits import normal_quantile
from bootcox_core.prediction.frozen import FrozenModel
from bootcox_core.prediction.patients import read_patients
from tests.reference.load import FOLDER

TIMES = [12, 36, 60]
COVARIATES = ["age", "nodes", "grade", "arm"]
DESIGNS = {
    "plain": {},
    "strata": {"strata": "arm", "covariates": COVARIATES[:3]},
    "weights": {"weights": "w"},
    "cause-specific": {"competing_value": 2, "ties": "breslow"},
    "fine_gray": {"competing_value": 2, "model": "fine_gray"},
}


@cache
def load(folder=FOLDER):
    table, values = (pd.read_csv(folder / f"{x}.csv") for x in ("cohorts", "prediction_values"))
    old, new = (table[table["part"] == part].drop(columns="part") for part in ("old", "new"))
    return old, new, {name: own.to_numpy() for name, own in values.groupby("name")["value"]}


def fitted(table=None, **options):
    usual = {"time": "time", "event": "cause", "event_value": 1, "covariates": COVARIATES}
    usual |= {"tuning": "none", "methods": "wald"}
    return analyze(load()[0] if table is None else table, **usual | options)


def beside_r(found, design, values):
    """Each measure's name, and ours and R's: the estimates, then the errors that R gives."""
    for metric, own in found.measures.groupby("metric"):
        theirs = values[f"{design} {metric}"]
        yield metric, np.append(own["estimate"], own["error"])[: len(theirs)], theirs
    if design == "plain":
        groups = found.risk_groups[1:]
        errors = (groups["upper"] - groups["estimate"]) / normal_quantile(found.level)
        yield "groups", np.append(groups["estimate"], errors), values["plain groups"]
        yield "logrank", np.log([found.curves.p_value]), np.log(values["plain logrank"])


def coded_by(design, table):
    """The table's rows that the design can code, and their terms."""
    model = FrozenModel(design, {}, (), None, {}, (), 0.0, ())
    (found,) = read_patients(model, DataChoices(), table).designs(model)
    return found


def contrasts_beside_r(old, new, values):
    """As `beside_r`, for the differences from a reference."""
    table = validate(fitted(old), new, TIMES, versus=["grade", "nodes"]).contrasts
    for metric, own in table.groupby("metric"):
        yield metric, np.append(own["estimate"], own["error"]), values[f"versus {metric}"]
