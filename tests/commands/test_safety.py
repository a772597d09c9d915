"""The commands lose no data and no output, and end without a traceback."""

import hashlib
import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from bootcox_core import analyze, open_analysis, write_report
from bootcox_core.commands import simulate
from tests.dashboard.cohorts import cohort
from tests.data.test_cases import FOLDER

BOOTCOX = [sys.executable, "-m", "bootcox_core"]
OUTCOME = "--time months --event status --n-boot 50"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's devices and signals")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("cohort.csv", lambda table: table[1:]),
        ("renamed.csv", lambda table: table[1:]),
        ("cohort.csv", lambda table: table.rename(columns=str.upper).add_prefix("x")),
    ],
)
def test_edited_data_is_never_replaced(bootcox, name, edit):
    assert bootcox(f"analyze cohort.csv {OUTCOME} --save a.bootcox")[0] == 0
    edit(cohort()).to_csv(name, index=False)
    before = Path(name).read_bytes()
    for flag in ("--report", "--draws"):
        code, _, err = bootcox(f"report a.bootcox {flag} {name}")
        assert code == 2 and "data file" in err and Path(name).read_bytes() == before


def test_an_earlier_export_is_replaced_even_under_the_datas_name(bootcox):
    Path("out").mkdir()
    for level in (0.9, 0.95):
        assert (
            bootcox(f"analyze cohort.csv {OUTCOME} --level {level} --report out/cohort.csv")[0] == 0
        )
    assert "95%" in Path("out/cohort.csv").read_text("utf-8")


def test_two_outputs_cannot_share_a_path(bootcox):
    code, _, err = bootcox(
        f"analyze cohort.csv {OUTCOME} --report a.csv --draws {Path.cwd().as_posix()}/a.csv"
    )
    assert code == 2 and "same file" in err and not Path("a.csv").exists()


@pytest.mark.slow
@on_linux
@pytest.mark.parametrize("output", ["closed", "full"])
def test_piped_data_has_its_hash_and_files_do_not_depend_on_the_output(bootcox, output):
    content, (reading, writing) = Path("cohort.csv").read_bytes(), os.pipe()
    os.close(reading)
    command = [*BOOTCOX, "analyze", "/dev/stdin", *OUTCOME.split(), "--save", "a.bootcox"]
    with Path("/dev/full").open("w") as full:
        stdout = full if output == "full" else writing
        done = subprocess.run(command, input=content, stdout=stdout, stderr=subprocess.PIPE)
    os.close(writing)
    assert open_analysis("a.bootcox").source.digest == hashlib.sha256(content).hexdigest()
    assert b"Traceback" not in done.stderr and b"Exception" not in done.stderr
    assert (b"No space left" in done.stderr) == (output == "full") and done.returncode


def test_running_out_of_memory_is_a_message(bootcox, monkeypatch):
    monkeypatch.setattr(simulate, "run_grid", lambda *_: bytearray(2**62))
    code, _, err = bootcox("simulate --reps 2")
    assert code == 2 and "ran out of memory" in err


@on_linux
def test_ctrl_c_while_the_libraries_load_is_quiet():
    command = [sys.executable, "-X", "importtime", *BOOTCOX[1:], "--help"]
    usual = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **usual) as process:
        next(line for line in process.stderr if "numpy" in line)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130


def test_a_page_of_text_as_a_category_is_cut_in_a_figure(tmp_path):
    table = cohort().replace({"III": "word " * 8000})
    result = analyze(table, time="months", event="status", methods="wald")
    write_report(result, tmp_path / "forest.svg")
    assert 100 < (tmp_path / "forest.svg").read_text("utf-8").count("word") < 1000


def test_inspect_shows_the_librarys_warnings_and_their_flags_work(bootcox):
    file = shlex.quote(str(FOLDER / "codes_9_and_98.csv"))
    code, out, _ = bootcox(f"inspect {file}")
    assert code == 0 and "--time Time --event Status" in out
    flags = " ".join(line.split(": ", 1)[1] for line in out.splitlines() if line.startswith("    "))
    expected = "--missing-where 'grade = 9' --missing-where 'npn = 98'"
    assert flags == (expected.replace("'", '"') if sys.platform == "win32" else expected)
    assert "code for unknown" not in bootcox(f"inspect {file} {flags}")[1]
    found = json.loads(bootcox(f"inspect {file} --format json")[1])
    err = bootcox(f"analyze {file} --time Time --event Status --methods wald")[2]
    assert len(found["warnings"]) == 1 and all(f"Warning: {x}" in err for x in found["warnings"])


def test_inspect_of_a_clean_a_turned_and_a_missing_file(bootcox):
    assert "Nothing needs a decision" in bootcox("inspect cohort.csv")[1]
    assert "--time marker" in bootcox("inspect cohort.csv --time marker")[1]
    assert "--transpose" in bootcox(f"inspect {shlex.quote(str(FOLDER / 'genes_in_rows.txt'))}")[1]
    assert bootcox("inspect absent.csv")[0] == 2


def test_inspect_lists_the_candidates_where_the_outcome_is_in_doubt(bootcox):
    file = shlex.quote(str(FOLDER / "names_spanish.csv"))
    flags = bootcox(f"inspect {file}")[1].split("candidates:")[1].splitlines()[2].strip()
    assert flags == "--time sobrevida_dias --event muerte --event-value 1"
    out = bootcox(f"inspect {file} {flags}")[1]
    assert "128 events (muerte = 1); median" in out and "candidates" not in out
