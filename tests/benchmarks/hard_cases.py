"""Coverage under wrong models, with forced terms and periods, and for designs in combination.

    python -m tests.benchmarks.hard_cases [REPETITIONS [SCENARIO ...]]

It writes docs/evidence/hard-cases.csv. The data are synthetic. Where the model is wrong, the target
is what the model with every candidate tends to, found from a sample of 150,000.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import expit, log_ndtr

from bootcox_core import analyze
from tests.benchmarks.imputation_coverage import summary
from tests.benchmarks.paper_study import DOCS, markdown

FIGURES = DOCS / "hard-cases.csv"
SEED, LARGE = 20270301, 150_000
EFFECTS = np.array([0.5, 0.4, 0.3])
TRUTH = {f"x{at}": effect for at, effect in enumerate(EFFECTS, 1)}


@dataclass(frozen=True)
class Case:
    draw: Callable  # (random, n, p) gives a table
    n: int = 300
    p: int = 10
    options: dict = field(default_factory=dict)
    watched: str = ""  # a variable whose terms are counted apart
    truth: dict | None = field(default_factory=lambda: TRUTH)  # None: from a large sample
    remedy: str = ""  # the code of a warning whose remedy is taken


def table_of(x, failure, random, end=None, **columns):
    end = random.exponential(2.5, len(x)) if end is None else end
    table = pd.DataFrame(x, columns=[f"x{at + 1}" for at in range(x.shape[1])])
    return table.assign(time=np.minimum(failure, end), event=1 * (failure <= end), **columns)


def normal(random, n, p):
    """The covariates, and their relative risk."""
    x = random.standard_normal((n, p))
    return x, np.exp(x[:, :3] @ EFFECTS)


def cox(random, n, p):
    x, risk = normal(random, n, p)
    return table_of(x, random.exponential(1 / risk), random)


def changing(early, late, cut, random):
    """Times under one hazard up to the cut, and another after it."""
    hazard = random.standard_exponential(len(early))
    return np.where(hazard < early * cut, hazard / early, cut + (hazard - early * cut) / late)


def crossing(random, n, p):
    x, risk = normal(random, n, p)
    return table_of(x, changing(risk, risk * np.exp(-x[:, 0]), 0.5, random), random)


def waning_treatment(random, n, p):
    x, risk = normal(random, n, p)
    arm = 1 * (random.random(n) < expit(0.5 * x[:, 0]))
    return table_of(x, changing(risk * np.exp(-0.8 * arm), risk, 0.5, random), random, arm=arm)


def frailty(random, n, p):
    x, risk = normal(random, n, p)
    return table_of(x, random.exponential(1 / (risk * random.gamma(1.0, 1.0, n))), random)


def log_normal_times(random, n, p):
    x, risk = normal(random, n, p)
    return table_of(x, random.lognormal(-0.5, 1.0, n) / risk, random)


def u_shape(random, n, p):
    x, risk = normal(random, n, p)
    return table_of(x, random.exponential(np.exp(0.5 - 0.5 * x[:, 0] ** 2) / risk), random)


def skewed(random, n, p):
    x, risk = normal(random, n, p)
    return table_of(np.exp(x), random.exponential(1 / risk), random)


def confounded(random, n, p):
    """Five covariates decide the treatment, which has no effect, and act weakly on the outcome."""
    x, risk = normal(random, n, p)
    common = x[:, 3:8].sum(axis=1)
    arm = 1 * (random.random(n) < expit(common))
    return table_of(x, random.exponential(np.exp(-0.15 * common) / risk), random, arm=arm)


def clustered(random, n, p):
    """Covariates, relative risks, exponential draws that are alike in fours, and those fours."""
    x, cluster = random.standard_normal((n, p)), np.arange(n) // 4
    x[:, ::2] = x[4 * cluster, ::2]
    shared = (random.standard_normal(n)[cluster] + random.standard_normal(n)) / np.sqrt(2)
    return x, np.exp(x[:, :3] @ EFFECTS), -log_ndtr(shared), cluster


def weighted_clusters(random, n, p):
    x, risk, hazard, cluster = clustered(random, n, p)
    return table_of(x, hazard / risk, random, cluster=cluster, weight=random.lognormal(0, 0.5, n))


def competing_clusters(random, n, p):
    """Half of the patients at a relative risk of 1 ever have the event."""
    x, risk, hazard, cluster = clustered(random, n, p)
    reached = -2 * np.expm1(-hazard / risk)
    is_own = reached < 1
    failure = np.where(is_own, -np.log1p(-reached * is_own), random.standard_exponential(n))
    table = table_of(x, failure, random, cluster=cluster)
    return table.assign(event=table["event"] * np.where(is_own, 1, 2))


def late_entry(random, n, p, rates=1.0):
    (x, risk), entry = normal(random, n, p), random.random(n)
    table = table_of(x, random.exponential(1 / (risk * rates)), random, entry=entry)
    return table.assign(time=table["time"] + entry)


def weighted_entry_in_strata(random, n, p):
    centre = random.integers(3, size=n)
    table = late_entry(random, n, p, 2.0 ** (centre - 1))
    return table.assign(centre=centre, weight=random.lognormal(0, 0.5, n))


def repeated_events(random, n, p):
    """A Poisson process for each patient, at a rate with a gamma frailty."""
    (x, risk), end = normal(random, n, p), random.uniform(0.5, 2, n)
    events = random.poisson(risk * random.gamma(2, 0.5, n) * end)
    patient = np.repeat(np.arange(n), events + 1)
    is_last = np.append(np.diff(patient) > 0, True)
    time = end[patient] * np.where(is_last, 1, random.random(len(patient)))
    table = table_of(x[patient], time, random, np.inf, patient=patient).assign(event=1 - is_last)
    table = table.sort_values(["patient", "time"])
    return table.assign(entry=table.groupby("patient")["time"].shift(fill_value=0))


def two_visits(random, n, p):
    """Every covariate is drawn anew at the time 0.5."""
    (first, early), (second, late) = normal(random, n, p), normal(random, n, p)
    failure, end = changing(early, late, 0.5, random), random.exponential(2.5, n)
    before = table_of(first, failure, random, np.minimum(end, 0.5), entry=0.0, patient=range(n))
    after = table_of(second, failure, random, end, entry=0.5, patient=range(n))
    return pd.concat([before, after[after["time"] > 0.5]])


ROWS = {"entry": "entry", "id_column": "patient"}
CONFOUNDERS = TRUTH | {f"x{at}": 0.15 for at in range(4, 9)}
TREATED = {"options": {"forced": "arm"}, "watched": "arm", "truth": CONFOUNDERS}
LIMITED = {"watched": "x1", "truth": None}
CASES = {
    "The Cox model": Case(cox),
    "Crossing hazards": Case(crossing, **LIMITED),
    "Gamma frailty, variance 1": Case(frailty, truth=None),
    "Log-normal times": Case(log_normal_times, truth=None),
    "A U-shaped effect": Case(u_shape, **LIMITED),
    "Skewed values that act through their logarithm": Case(skewed, truth=None),
    "The same, with the offer of the logarithm taken": Case(
        skewed, truth={name: effect * np.log(2) for name, effect in TRUTH.items()}, remedy="skewed"
    ),
    "Periods: a number whose effect crosses": Case(
        crossing,
        options={"periods": {"x1": 0.5}},
        watched="x1",
        truth=TRUTH | {"x1 (0 to 0.5)": 0.5, "x1 (after 0.5)": -0.5},
    ),
    "Periods: a treatment whose effect ends": Case(
        waning_treatment,
        options={"periods": {"arm": 0.5}},
        watched="arm",
        truth=TRUTH | {"arm (0 to 0.5)": -0.8},
    ),
    "BIC": Case(cox, options={"tuning": "bic"}),
    "BIC, n 100, p 20": Case(cox, 100, 20, {"tuning": "bic"}),
    "A forced term without effect": Case(cox, options={"forced": "x4"}, watched="x4"),
    "A forced, confounded treatment, n 400, p 40": Case(confounded, 400, 40, **TREATED),
    "The same, BIC": Case(
        confounded, 400, 40, **TREATED | {"options": {"forced": "arm", "tuning": "bic"}}
    ),
    "The same, n 200, p 300": Case(confounded, 200, 300, **TREATED),
    "Weights and clusters of 4": Case(
        weighted_clusters, options={"weights": "weight", "cluster": "cluster"}
    ),
    "Fine–Gray and clusters of 4": Case(
        competing_clusters,
        options={"model": "fine_gray", "competing_value": 2, "cluster": "cluster"},
    ),
    "Weights, delayed entry and strata": Case(
        weighted_entry_in_strata,
        options={"weights": "weight", "entry": "entry", "strata": "centre"},
    ),
    "Repeated events": Case(repeated_events, options=ROWS),
    "Delayed entry, n 150, p 200": Case(late_entry, 150, 200, {"entry": "entry"}),
    "Start–stop rows, n 150, p 200": Case(two_visits, 150, 200, ROWS),
}


def analysed(case, table, **options):
    covariates = [name for name in table if name.startswith(("x", "arm"))]
    options = {"methods": ["wald", "adjusted"], "threads": 1} | case.options | options
    options |= {"time": "time", "event": "event", "event_value": 1, "covariates": covariates}
    result = analyze(table, **options)
    offers = [note.remedies[0] for note in result.typed_notes if note.code == case.remedy]
    return analyze(table, **options | dict(offers[0].changes)) if offers else result


def target(case):
    if case.truth is not None:
        return case.truth
    table = case.draw(np.random.default_rng(SEED), LARGE, 3)
    intervals = analysed(case, table, tuning="none", methods="wald").intervals
    return dict(zip(intervals["term"], intervals["estimate"], strict=True))


def coverage(name, repetitions, seed=SEED):
    """A selected term without an interval counts as a miss."""
    case, parts = CASES[name], []
    truth = target(case)
    for number in range(repetitions):
        random = np.random.default_rng([seed, list(CASES).index(name), number])
        result = analysed(case, case.draw(random, case.n, case.p), seed=number)
        terms = result.intervals
        value = terms["term"].map(lambda term: truth.get(term, 0.0))
        is_watched = (terms["term"] == case.watched) | terms["term"].str.startswith(
            f"{case.watched} ("
        )
        parts.append(
            terms[["method"]].assign(
                repetition=number,
                term=np.select([is_watched, value == 0], ["watched", "null"], "active"),
                covered=(terms["lower"] <= value) & (value <= terms["upper"]),
            )
        )
    groups = pd.concat(parts).assign(scenario=name).groupby(["scenario", "method", "term"])
    figures = groups[["covered", "repetition"]].apply(summary).astype({"intervals": int})
    return figures.assign(repetitions=repetitions).round(4)


def load():
    figures = pd.read_csv(FIGURES, keep_default_na=False)
    return figures.set_index(["scenario", "method", "term"])


def table():
    """As Markdown. A figure of `adjusted` under 0.85 is bold."""
    figures = load()

    def cell(*key):
        if key not in figures.index:
            return "–"
        value, error = figures.loc[key, ["coverage", "coverage_se"]]
        text = f"{value:.3f} ± {error:.3f}"
        return f"**{text}**" if key[1] == "adjusted" and value < 0.85 else text

    columns = [("adjusted", kind) for kind in ("active", "null", "watched")]
    columns += [("wald", "null"), ("wald", "watched")]
    headings = [
        "Scenario",
        "Active",
        "Null",
        "The term in question",
        "Wald: null",
        "Wald: that term",
    ]
    return markdown(headings, [[name, *(cell(name, *x) for x in columns)] for name in CASES])


def main(repetitions=600, *names):
    for name in names or CASES:
        figures = coverage(name, int(repetitions))
        print(figures.to_string(), flush=True)
        others = [load().drop(name, errors="ignore")] if FIGURES.exists() else []
        pd.concat([*others, figures]).to_csv(FIGURES, lineterminator="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
