"""Coverage of a treatment's 90% intervals, and the size of its subgroup test.

    python -m tests.benchmarks.treatment_coverage [REPETITIONS [SCENARIO ...]]

It writes docs/evidence/treatment.csv. The data are synthetic. Each target is found from both
potential outcomes of 200,000 patients, weighted as the method would by their true propensities.
"""

import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from bootcox_core import DataError, analyze, treatment_effect
from bootcox_core.model.curves import incidence_influences
from bootcox_core.model.response import Response
from bootcox_core.treatment.matching import CALIPER, matched_pairs
from bootcox_core.treatment.results import BALANCED, RISK, RMST
from tests.benchmarks.hard_cases import normal, table_of
from tests.benchmarks.paper_study import DOCS, markdown

FIGURES = DOCS / "treatment.csv"
SEED, LARGE, HORIZON = 20270302, 200_000, 1.0


@dataclass(frozen=True)
class Case:
    n: int = 400
    p: int = 40
    effect: float = 0.0
    on_treatment: float = 0.5  # of each of five confounders
    on_outcome: float = 0.3
    competing: bool = False
    method: str = "overlap"
    clusters: int = 0
    missing: bool = False


CASES = {
    "No effect": Case(),
    "A hazard ratio of 0.6": Case(effect=-0.5),
    "Confounders that are weak for the outcome": Case(on_treatment=1.0, on_outcome=0.15),
    "Poor overlap": Case(effect=-0.5, on_treatment=1.5, on_outcome=0.15),
    "Competing events, Fine–Gray": Case(n=600, p=20, effect=-0.5, competing=True),
    "More covariates than events: n 200, p 300": Case(200, 300, 0.0, 1.0, 0.15),
    "60 clusters": Case(600, 20, -0.5, clusters=60),
    "A quarter of a confounder imputed": Case(p=12, effect=-0.5, missing=True),
    "Inverse weights": Case(p=20, effect=-0.5, on_treatment=0.3, method="iptw"),
    "Inverse weights, poor overlap": Case(p=20, effect=-0.5, on_treatment=1.0, method="iptw"),
    "Matching": Case(p=20, effect=-0.5, method="matching"),
}


def patients(case, random, n, p):
    """The covariates, the treatment's logit, the relative risk without it, and the clusters."""
    x, risk = normal(random, n, p)
    common, centre = x[:, 3:8].sum(axis=1), np.arange(n) // (case.n // (case.clusters or case.n))
    frailty = random.normal(0, 0.5, n)[centre] if case.clusters else 0.0
    return x, case.on_treatment * common, risk * np.exp(case.on_outcome * common + frailty), centre


def observed(case, random, x, risk, arm, end=None):
    failure = random.exponential(np.exp(-case.effect * arm) / risk)
    other = random.exponential(2.5 * np.exp(-0.3 * x[:, 3])) if case.competing else np.inf
    table = table_of(x, np.minimum(failure, other), random, end, arm=1 * arm)
    return table.assign(event=table["event"] * np.where(other < failure, 2, 1))


def draw(case, random):
    x, logit, risk, centre = patients(case, random, case.n, case.p)
    table = observed(case, random, x, risk, random.random(case.n) < expit(logit))
    if case.missing:
        table["x4"] = table["x4"].mask(random.random(case.n) < expit(table["x1"] - 1.3))
    return table.assign(centre=centre, half=random.choice(["A", "B"], case.n))


def options_for(case):
    options = {"time": "time", "event": "event", "event_value": 1, "methods": "wald", "threads": 1}
    return options | ({"model": "fine_gray", "competing_value": 2} if case.competing else {})


def targets(case):
    random = np.random.default_rng(SEED)
    x, logit, risk, _ = patients(case, random, LARGE, 8)
    weight = expit(logit) * expit(-logit) if case.method == "overlap" else np.ones(LARGE)
    if case.method == "matching":
        arm = random.random(LARGE) < expit(logit)
        pair = matched_pairs(logit, arm, CALIPER * logit.std(), random.random(LARGE))
        weight = 1.0 * (arm & (pair >= 0))
    arms = [observed(case, random, x, risk, np.full(LARGE, arm)) for arm in (False, True)]
    arms = [table.assign(weight=weight)[weight > 0] for table in arms]
    options = options_for(case) | {"covariates": "arm", "weights": "weight", "tuning": "none"}
    truth = {BALANCED: analyze(pd.concat(arms), **options).intervals["estimate"][0]}
    for measure, sign in ((RISK, 1), (RMST, -1)):
        low, high = (
            next(incidence_influences(_response(table), [HORIZON], as_area=sign < 0))[0]
            for table in arms
        )
        truth[measure] = sign * (high - low)
    return truth if case.effect else dict.fromkeys(truth, 0.0)


def _response(table):
    time, event, weight = (table[name].to_numpy() for name in ("time", "event", "weight"))
    return Response(time, event == 1, weights=weight, competing=event == 2)


def coverage(name, repetitions, seed=SEED):
    case, lines, refused = CASES[name], [], 0
    truth = targets(case)
    for number in range(repetitions):
        table = draw(case, np.random.default_rng([seed, list(CASES).index(name), number]))
        options = options_for(case) | {"covariates": [*table.filter(regex="^x"), "arm"]}
        options |= {"cluster": "centre"} if case.clusters else {}
        options |= {"missing": "multiple", "imputations": 5} if case.missing else {}
        result = analyze(table, seed=number, **options)
        try:
            effect = treatment_effect(result, "arm", case.method, HORIZON, "half", threads=1)
        except DataError:
            refused += 1
            continue
        limits = effect.estimates.set_index("measure")
        line = {x: limits["lower"][x] <= truth[x] <= limits["upper"][x] for x in truth}
        p_value = effect.subgroups["interaction_p_value"][0]
        line["subgroup_test"] = np.nan if np.isnan(p_value) else p_value < 0.05
        lines.append(line | {"warned": bool(effect.warnings)})
    figures = pd.DataFrame(lines).astype(float)
    counts = {"repetitions": repetitions, "refused": refused}
    counts["subgroup_tests"] = figures["subgroup_test"].count()
    return pd.DataFrame(
        [figures.mean().round(4).to_dict() | counts], pd.Index([name], name="scenario")
    )


def load():
    return pd.read_csv(FIGURES, index_col="scenario")


def table():
    """As Markdown. A coverage outside 0.87 to 0.95 is bold."""
    rows = []
    for name, line in load().loc[list(CASES)].iterrows():
        covered = [line[measure] for measure in (BALANCED, RISK, RMST)]
        cells = [f"{x:.3f}" if 0.87 <= x <= 0.95 else f"**{x:.3f}**" for x in covered]
        size = f"{line['subgroup_test']:.3f} of {line['subgroup_tests']:.0f}"
        rows.append([name, *cells, size, f"{line['warned']:.0%}", f"{line['refused']:.0f}"])
    headings = ["Hazard ratio", "Risk difference", "Restricted mean", "Subgroup test rejects"]
    return markdown(["Scenario", *headings, "Warned", "Refused"], rows)


def main(repetitions=500, *names):
    for name in names or CASES:
        figures = coverage(name, int(repetitions))
        print(figures.to_string(header=False), flush=True)
        others = [load().drop(name, errors="ignore")] if FIGURES.exists() else []
        pd.concat([*others, figures]).to_csv(FIGURES, lineterminator="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
