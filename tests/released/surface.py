"""What a release offers and computes, as plain data.

`python -m tests.released.surface` records the checked-out version beside this file: a JSON file,
and a folder of the files that it stores. A recording stands for users' programs and files: add one
for each release, and never remake one.
"""

import inspect
import json
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path

import typer

import bootcox_core
from bootcox_core import (
    EXAMPLES,
    analyze,
    compare_tuning,
    diagnose,
    save_analysis,
    simulate,
    simulate_grid,
    stability,
)
from bootcox_core.cli import app
from tests.reference.load import COLUMNS, r_table
from tests.released import studies

FOLDER = Path(__file__).parent
ROOT = FOLDER.parents[1]
METHODS = ["wald", "boot_percentile", "boot_wald", "boot_studentized", "debiased", "split"]
DESIGNS = ("entry", "start_stop", "weights", "clusters", "fine_gray")
INTERNAL = {"summary", "estimates", "rows", "require_rows", "plan", "repetitions", "assumptions"}
INTERNAL |= {"kept", "typed_notes", "fit", "curves", "risks", "median_times", "fits"}
INTERNAL |= {"keywords", "measures", "points", "beside"}
GRID = """format = 1

[settings]
n = 60
p = 4
reps = 4
n_boot = 20
pattern = "sparse"
methods = ["wald", "boot_wald", "adjusted"]
""" + "".join(
    f"\n[[cells]]\n{setting}\n"
    for setting in (
        'selection = "group"\ncategorical = 1',
        'selection = "elastic_net"',
        *(f'design = "{name}"' for name in DESIGNS),
    )
)
_REFERENCE = {"time": "time", "event": "event", "covariates": COLUMNS}
ANALYSES = {
    "gbsg2": ("gbsg2", {}),
    "veterans by AIC": ("veterans", {"tuning": "aic", "forced": "Treatment", "level": 0.95}),
    "more terms than events": ("genes", {"tuning": 0.04, "seed": 3}),
    "tied, in strata": (
        "tied",
        {"ties": "breslow", "strata": "stratum", "tuning": "cv_1se", "folds": 5, "seed": 1},
    ),
    "cox censoring": ("untied", {"tuning": "bic", "censoring_model": "cox", "seed": 2}),
    "no selection": (
        "tied",
        {"tuning": "none", "censoring_model": "stratified", "censoring_by": "x8"},
    ),
}


def analysed(name):
    source, options = ANALYSES[name]
    if source in EXAMPLES:
        table, outcome = EXAMPLES[source].load(), EXAMPLES[source].choices.to_dict()
    else:
        table, outcome = r_table(source), _REFERENCE
    return analyze(table, methods=METHODS, n_boot=100, **outcome, **options)


@cache
def numbers(name):
    result = analysed(name)
    table = result.intervals
    values = table[["estimate", "lower", "upper"]].to_numpy().tolist()
    return {
        "sizes": [result.n_rows, result.n_events],
        "penalty": result.penalty,
        "selected": result.selected,
        "columns": list(table.columns),
        "intervals": {
            f"{term} | {method}": " ".join(f"{value:.12g}" for value in row)
            for term, method, row in zip(table.term, table.method, values, strict=True)
        },
    }


def parameters(function):
    """Each one's kind, with its position if it has one, and its default."""
    found = {}
    for at, p in enumerate(inspect.signature(function).parameters.values()):
        place = f"at {at}" if p.kind is p.POSITIONAL_OR_KEYWORD else p.kind.name.lower()
        has_default = p.default is not p.empty and "<factory>" not in repr(p.default)
        optional = p.default is not p.empty or p.kind is p.VAR_KEYWORD
        found[p.name] = f"{place}, " + (
            f"default {p.default!r}" if has_default else "optional" if optional else "required"
        )
    return found


def members(kind):
    names = {name for name in dir(kind) if not name.startswith("_")}
    names |= {field.name for field in fields(kind)} if is_dataclass(kind) else set()
    return sorted(names - INTERNAL - set(dir(Exception)))


@cache
def interface():
    """Every value is a dictionary, so that a later release may add keys and change none."""
    result = analysed("veterans by AIC")
    checks = diagnose(result, checks="events_per_term")
    further = studies.study("cause_specific")[1]
    returned = {
        "diagnose()": checks,
        "diagnose()[key]": checks["events_per_term"],
        "stability()": stability(result, replicates=10),
        "compare_tuning()": compare_tuning(result),
        "simulate()": simulate(reps=1, methods="wald"),
        "open_analysis()": bootcox_core.open_analysis(
            ROOT / "tests" / "report" / "fixtures" / "format_1.bootcox"
        ),
        "EXAMPLES[key]": EXAMPLES["gbsg2"],
        "describe()": further["description"],
        "compare_models()": further["models"],
        "validate()": further["validation"][0],
    }
    exported = {name: getattr(bootcox_core, name) for name in bootcox_core.__all__}
    found = {"exports": dict.fromkeys(exported, ""), "EXAMPLES": dict.fromkeys(EXAMPLES, "")}
    found["pages"] = {
        page.stem.lstrip("0123456789_"): "" for page in sorted((ROOT / "pages").glob("*.py"))
    }
    kinds = {name: value for name, value in exported.items() if inspect.isclass(value)}
    for name, kind in (kinds | {name: type(value) for name, value in returned.items()}).items():
        found[f"members of {name}"] = dict.fromkeys(members(kind), "")
        for member in members(kind):
            if inspect.isroutine(method := inspect.getattr_static(kind, member, None)) and not (
                hasattr(method, "attrname") or member == "load"
            ):
                found[f"{name}.{member}"] = parameters(getattr(kind, member))
    for name, value in exported.items():
        if inspect.isfunction(value) or name in ("DataChoices", "Settings", "Source"):
            found[name] = parameters(value)
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        found[f"bootcox {name}".strip()] = {
            flag: f"{'several' if option.multiple else 'one'}, "
            + ("required" if option.required else f"default {option.default}")
            for option in command.params
            for flag in (*option.opts, *option.secondary_opts)
        }
    return found


def record_files(folder):
    """Every second study is saved with its data."""
    folder.mkdir()
    for at, name in enumerate(studies.STUDIES):
        result, further = studies.study(name)
        data = {"include_data": True, "table": studies.table_of(name)} if at % 2 else {}
        save_analysis(result, folder / f"{name}.bootcox", **data, **further)
    (folder / "grid.toml").write_text(GRID, "utf-8")
    return studies.as_lines(simulate_grid(folder / "grid.toml", out=folder / "grid", averages=True))


if __name__ == "__main__":
    recording = {
        "interface": interface(),
        "numbers": {name: numbers(name) for name in ANALYSES},
        "studies": {
            name: {key: studies.as_lines(x) for key, x in studies.computed_tables(name).items()}
            for name in studies.STUDIES
        },
        "grid": record_files(FOLDER / bootcox_core.__version__),
    }
    with (FOLDER / f"{bootcox_core.__version__}.json").open("x", encoding="utf-8") as file:
        json.dump(recording, file, indent=1, ensure_ascii=False)
