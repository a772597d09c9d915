"""Run by the build in the Windows Python: compile what a user would otherwise wait for.

Each example is analysed and reported, which compiles its kernels and shows that nothing it needs
was left out. Then every module that this has loaded is byte-compiled.
"""

import py_compile
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from bootcox_core import EXAMPLES, analyze, diagnose, validate, write_report
from bootcox_core.analysis.warmup import warm_up
from bootcox_core.dashboard.server import SLOW_LIBRARIES

_OF_THE_APP = ("anyio", "bootcox_core", "h11", "starlette", "streamlit", "uvicorn", "websockets")


def analyse_examples(folder: Path) -> None:
    for name, example in EXAMPLES.items():
        print(f"  {example.title}", flush=True)
        table, choices = example.load(), example.choices.to_dict()
        result = analyze(table, **choices, model=example.model, n_boot=40)
        write_report(result, folder / f"{name}.docx", diagnostics=diagnose(result))
    table, choices = EXAMPLES["gbsg2"].load(), EXAMPLES["gbsg2"].choices.to_dict()
    validate(analyze(table, **choices, tuning="aic", n_boot=40))


def byte_compile(home: Path) -> None:
    loaded = {Path(vars(module).get("__file__") or "") for module in list(sys.modules.values())}
    for package in _OF_THE_APP:
        loaded.update((home / "Lib" / "site-packages" / package).rglob("*.py"))
    for dated in list(home.rglob("*.pyc")):
        dated.unlink()
    # Unchecked, because unpacking gives the sources new dates.
    mode = py_compile.PycInvalidationMode.UNCHECKED_HASH
    for file in sorted(x for x in loaded if x.suffix == ".py" and x.is_relative_to(home)):
        name = str(file.relative_to(home))
        py_compile.compile(str(file), dfile=name, doraise=True, invalidation_mode=mode)


if __name__ == "__main__":
    warm_up()
    with tempfile.TemporaryDirectory() as reports:
        analyse_examples(Path(reports))
    for library in (*SLOW_LIBRARIES, "tkinter.ttk", "webbrowser", "bootcox_core.cli"):
        import_module(library)
    byte_compile(Path(sys.prefix))
