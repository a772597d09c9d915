"""The further results in a saved file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bootcox_core.analysis.comparison import Comparison, ModelPair
from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.settings import Settings
from bootcox_core.analysis.stability import Stability
from bootcox_core.base.small_counts import FEWEST_SHARED
from bootcox_core.data.choices import DataChoices
from bootcox_core.description.curves import Curves
from bootcox_core.description.describing import Description
from bootcox_core.description.exploring import TREND_COLUMNS, Exploration, Lens
from bootcox_core.description.small_groups import without_small_curves, without_small_groups
from bootcox_core.diagnostics.records import Diagnostics
from bootcox_core.inference.stability import RESAMPLING
from bootcox_core.prediction.hazards import GROUP_NAMES, SCORES
from bootcox_core.prediction.results import CONTRAST_COLUMNS, KINDS, Validation
from bootcox_core.storage.analyses.archive import (
    Reader,
    Record,
    Writer,
    floats,
    number,
    numbers,
    positions,
    read_notes,
    require,
    text,
    texts,
    write_notes,
)
from bootcox_core.storage.analyses.diagnostics import read_diagnostics, write_diagnostics
from bootcox_core.storage.analyses.frozen import model_record, read_model
from bootcox_core.storage.analyses.results import read_result, write_result
from bootcox_core.storage.analyses.summary import read_summary, write_summary
from bootcox_core.treatment.choices import TreatmentChoices
from bootcox_core.treatment.confounders import REASONS
from bootcox_core.treatment.results import TABLES, TreatmentEffect

_CURVES = {
    "groups": ["label", "patients", "events"],
    "steps": ["group", "time", "risk", "error", "censored"],
    "at_risk": ["group", "time", "patients"],
}


def _write_curves(curves: Curves, file: Writer, folder: str) -> Record:
    if not file.holds_rows:
        curves = without_small_curves(curves, FEWEST_SHARED, tails=False)
    curves = replace(curves, steps=curves.steps.drop(columns="remaining", errors="ignore"))
    tables = {name: file.table(f"{folder}/{name}", getattr(curves, name)) for name in _CURVES}
    test = {"test": curves.test, "p_value": number(curves.p_value)}
    test |= {"no_test": curves.no_test} if curves.no_test else {}
    return {**tables, **test, "competing": curves.competing}


def _read_curves(record: Record, file: Reader) -> Curves:
    tables = {name: file.table(record[name]) for name in _CURVES}
    require(all(set(columns) <= set(tables[name]) for name, columns in _CURVES.items()))
    return Curves(
        **tables,
        competing=bool(record["competing"]),
        test=text(record["test"]),
        p_value=float(record["p_value"]),
        no_test=text(record.get("no_test", "")),
    )


def _write_validation(validation: Validation, file: Writer, position: int) -> Record:
    folder = f"validation_{position + 1}"
    plain, further = ("kind", "file", "level", "fit", "n_rows", "n_events"), dict[str, Any]()
    if (model := validation.reference) and validation.contrasts is not None:
        further["reference"] = model_record(model, file, f"{folder}/reference")
        further["contrasts"] = file.table(f"{folder}/contrasts", validation.contrasts)
    if validation.sets is not None:
        further["sets"] = _write_description(validation.sets, file, f"{folder}/sets")
    return {
        **further,
        **{name: getattr(validation, name) for name in plain},
        **({"file_sha256": validation.file_digest} if validation.file_digest else {}),
        "keywords": dict(validation.keywords),
        "measures": file.table(f"{folder}/measures", validation.measures),
        "points": file.table(f"{folder}/points", validation.points),
        "curves": _write_curves(validation.curves, file, folder),
        # The notes may quote another cohort's cells, which are never part of the file.
        **write_notes(validation.typed_notes, Writer(holds_rows=False)),
    }


def _read_validation(record: Record, file: Reader, analysis: Analysis) -> Validation:
    keywords, further = dict(record["keywords"]), dict[str, Any]()
    if "reference" in record:
        require(isinstance(record["reference"], dict) and texts(keywords["versus"]))
        further["reference"] = read_model(record["reference"], file)
        further["contrasts"] = file.table(record["contrasts"])[CONTRAST_COLUMNS]
    if "sets" in record:
        further["sets"] = Description(**_described(record["sets"], file, analysis))
    file.require_known([record["kind"], keywords["score"]], [*KINDS, *SCORES])
    require(keywords["groups"] in GROUP_NAMES and len(floats(keywords["times"])))
    return Validation(
        kind=record["kind"],
        keywords=keywords,
        file=text(record["file"]),
        file_digest=text(record.get("file_sha256", "")),
        level=file.options(Settings, {"level": record["level"]}).level,
        fit=text(record["fit"]),
        n_rows=int(record["n_rows"]),
        n_events=int(record["n_events"]),
        measures=file.table(record["measures"])[
            ["metric", "time", "estimate", "error", "apparent"]
        ],
        points=file.table(record["points"])[["curve", "time", "x", "y", "error"]],
        curves=_read_curves(record["curves"], file),
        typed_notes=read_notes(record),
        **further,
    )


_DESCRIPTION_TABLES = {
    "groups": "label patients events competing censored follow_up_q1 follow_up follow_up_q3",
    "baseline": "group variable category rows events mean sd q1 median q3",
    "variables": "variable missing difference",
    "risks": "group time risk error",
    "median_times": "group level median lower upper",
    "fits": "column estimate error df overall",
}


def _write_description(
    description: Description, file: Writer, folder: str = "description"
) -> Record:
    if not file.holds_rows:
        description = without_small_groups(description, FEWEST_SHARED)
    return {
        "by": description.by,
        "fit": description.fit,
        "curves": _write_curves(description.curves, file, f"{folder}/curves"),
        **{x: file.table(f"{folder}/{x}", getattr(description, x)) for x in _DESCRIPTION_TABLES},
    }


def _described(record: Record, file: Reader, analysis: Analysis) -> dict[str, Any]:
    """The fields of a `Description`."""
    tables = {name: file.table(record[name]) for name in _DESCRIPTION_TABLES}
    require(all({*x.split()} <= {*tables[name]} for name, x in _DESCRIPTION_TABLES.items()))
    positions(tables["fits"]["column"], len(analysis.terms))
    require(len(tables["groups"]))
    return tables | {
        "by": record["by"] and text(record["by"]),
        "fit": text(record["fit"]),
        "level": analysis.settings.level,
        "curves": _read_curves(record["curves"], file),
    }


def _write_exploration(exploration: Exploration, file: Writer, position: int) -> Record:
    folder = f"exploration_{position + 1}"
    if not file.holds_rows:
        exploration = without_small_groups(exploration, FEWEST_SHARED)
    return {
        "lens": exploration.lens.to_dict(),
        "choices": exploration.choices.to_dict(),
        "cohort": write_summary(exploration.summary, file, f"{folder}/cohort/"),
        "description": _write_description(exploration, file, folder),
        "trends": file.table(f"{folder}/trends", exploration.trends),
        "panels": [
            [label, _write_description(panel, file, f"{folder}/panel_{at}")]
            for at, (label, panel) in enumerate(exploration.panels.items(), 1)
        ],
    }


def _read_exploration(record: Record, file: Reader, analysis: Analysis) -> Exploration:
    whole = Exploration(
        lens=file.options(Lens, record["lens"]),
        choices=file.options(DataChoices, record["choices"]),
        summary=read_summary(record["cohort"], file),
        trends=file.table(record["trends"])[TREND_COLUMNS],
        **_described(record["description"], file, analysis),
    )
    panels = {
        text(label): replace(whole, trends=whole.trends[:0], **_described(saved, file, analysis))
        for label, saved in record["panels"]
    }
    return replace(whole, panels=panels)


def _write_stability(stability: Stability, file: Writer) -> Record:
    return {
        "table": file.table("stability", stability.table[["term", "selected_share", "in_model"]]),
        "sizes": stability.sizes.tolist(),
        "overlap": numbers(stability.overlap),
        "failed": int(stability.failed),
        "replicates": stability.replicates,
        "resampling": stability.resampling,
        "retune": stability.retune,
        "seed": stability.seed,
        "notes": list(stability.notes),
    }


def _read_stability(record: Record, file: Reader, analysis: Analysis) -> Stability:
    require(record["resampling"] in RESAMPLING and record["sizes"])
    return Stability(
        table=file.table(record["table"]).astype({"selected_share": np.float64, "in_model": bool}),
        sizes=np.array(record["sizes"], np.int64),
        overlap=floats(record["overlap"], len(record["sizes"])),
        failed=int(record["failed"]),
        replicates=int(record["replicates"]),
        resampling=record["resampling"],
        retune=bool(record["retune"]),
        seed=int(record["seed"]),
        notes=texts(record["notes"]),
    )


def _write_treatment(effect: TreatmentEffect, file: Writer) -> Record:
    return {
        "choices": effect.choices.to_dict(),
        "fit": effect.fit,
        "treatment": effect.treatment,
        "confounders": [[name, list(reasons)] for name, reasons in effect.reasons.items()],
        "curves": _write_curves(effect.curves, file, "treatment/curves"),
        **{name: file.table(f"treatment/{name}", getattr(effect, name)) for name in TABLES},
        **write_notes(effect.typed_notes, file),
    }


def _read_treatment(record: Record, file: Reader, analysis: Analysis) -> TreatmentEffect:
    reasons = {text(name): texts(keys) for name, keys in record["confounders"]}
    file.require_known([key for keys in reasons.values() for key in keys], REASONS)
    tables = {name: file.table(record[name])[columns.split()] for name, columns in TABLES.items()}
    require(len(tables["sizes"]) == 2 and len(tables["measures"]) >= 5)
    return TreatmentEffect(
        choices=file.options(TreatmentChoices, record["choices"]),
        fit=text(record["fit"]),
        level=analysis.settings.level,
        treatment=text(record["treatment"]),
        reasons=reasons,
        curves=_read_curves(record["curves"], file),
        typed_notes=read_notes(record),
        **tables,
    )


def _write_pair(pair: Comparison | ModelPair, file: Writer) -> Record:
    return {key: write_result(analysis, file, key) for key, analysis in pair.analyses.items()}


def _read_pair(kind: type, record: Record, file: Reader, analysis: Analysis) -> Any:
    return kind(**{key: read_result(x, file, analysis.summary)[0] for key, x in record.items()})


def _write_checks(checks: Diagnostics, file: Writer) -> list[Record]:
    return write_diagnostics(checks if file.holds_rows else checks.without_rows())


class Codec(NamedTuple):
    write: Callable[[Any, Writer], Any]
    read: Callable[[Any, Reader, Analysis], Any]


# By the keys of `PARTS`, which are also their names in the file.
CODECS = {
    "description": Codec(_write_description, lambda *read: Description(**_described(*read))),
    "explorations": Codec(
        lambda each, file: [_write_exploration(x, file, at) for at, x in enumerate(each)],
        lambda records, *rest: tuple(_read_exploration(record, *rest) for record in records),
    ),
    "stability": Codec(_write_stability, _read_stability),
    "comparison": Codec(_write_pair, partial(_read_pair, Comparison)),
    "models": Codec(_write_pair, partial(_read_pair, ModelPair)),
    "treatment": Codec(_write_treatment, _read_treatment),
    "diagnostics": Codec(_write_checks, lambda records, *_: read_diagnostics(records)),
    "validation": Codec(
        lambda validations, file: [
            _write_validation(x, file, at) for at, x in enumerate(validations)
        ],
        lambda records, *rest: tuple(_read_validation(record, *rest) for record in records),
    ),
}
