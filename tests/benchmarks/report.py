"""Times each export of the registry example, beside the analysis itself, and counts refits.

Run as `python -m tests.benchmarks.report`. It fails if an export fits anything.
"""

import tempfile
import time
from pathlib import Path

from bootcox_core import analyze
from bootcox_core.analysis.warmup import warm_up
from bootcox_core.data import EXAMPLES
from bootcox_core.diagnostics.suite import diagnose
from bootcox_core.report import Source, open_analysis, save_analysis, write_report
from bootcox_core.report.contents import gather
from bootcox_core.report.export import FORMATS, png_obstacle
from tests.report.refits import counting_kernel_calls


def measure(work):
    with counting_kernel_calls() as calls:
        wall, processor = time.perf_counter(), time.process_time()
        result = work()
        return result, time.perf_counter() - wall, time.process_time() - processor, len(calls)


def main():
    warm_up()
    example = EXAMPLES["registry"]
    table = example.load()
    analysis, *fitting = measure(lambda: analyze(table, **example.choices.to_dict()))
    contents = gather(analysis, source=Source(example="registry"), diagnostics=diagnose(analysis))
    print(f"{analysis!r}, {len(analysis.settings.methods)} methods, with diagnostics")
    print(f"{'':16}{'seconds':>8}{'CPU s':>8}{'÷ analysis':>12}{'kernel calls':>14}")

    def show(name, wall, processor, calls):
        print(f"{name:16}{wall:8.2f}{processor:8.2f}{processor / fitting[1]:12.2f}{calls:14}")
        return calls

    show("analysis", *fitting)
    refits = 0
    with tempfile.TemporaryDirectory() as folder:
        for format in FORMATS:
            if format == "png" and png_obstacle(contents):
                print(f".png: {png_obstacle(contents)}")
                continue
            path = Path(folder, f"report.{format}")
            refits += show(
                path.suffix, *measure(lambda path=path: write_report(contents, path))[1:]
            )
        saved = Path(folder, "saved.bootcox")
        refits += show("save", *measure(lambda: save_analysis(contents, saved))[1:])
        show("open, with data", *measure(lambda: open_analysis(saved))[1:])
    if refits:
        raise SystemExit(f"The exports made {refits} kernel calls.")


if __name__ == "__main__":
    main()
