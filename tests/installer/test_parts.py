"""What can be checked of the installer without building it."""

import json
import os
import shutil
import subprocess
import sys

import build
import icon
import licences
import pytest
import runtime
from tools import ROOT

needs_nsis = pytest.mark.skipif(
    not shutil.which("makensis") and not os.environ.get("CI"), reason="needs NSIS"
)
needs_sh = pytest.mark.skipif(os.name == "nt", reason="needs a POSIX shell")


def write(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def files_in(folder):
    return {x.relative_to(folder).as_posix() for x in folder.rglob("*") if x.is_file()}


@needs_nsis
def test_both_programs_compile_and_ask_for_no_administrator(tmp_path):
    (folder := tmp_path / "BootCox" / "runtime").mkdir(parents=True)
    icon.draw(str(folder / "bootcox.ico"))
    for script in ("launcher.nsi", "installer.nsi"):
        build.make_program(script, folder.parent, tmp_path / "program.exe")
        assert b'level="asInvoker"' in (tmp_path / "program.exe").read_bytes()


def test_pruning_takes_tests_and_tools_and_leaves_what_is_loaded(tmp_path):
    site = runtime.SITE
    kept = {"python.exe", "ucrtbase.dll", "Library/bin/ffi-8.dll", "Lib/unittest/mock.py"}
    kept |= {f"{site}/numpy/testing/__init__.py", f"{site}/sksurv/datasets/data/GBSG2.arff"}
    gone = {"python.pdb", "Library/bin/ucrtbase.dll", "Lib/idlelib/run.py"}
    gone |= {f"{site}/scipy/stats/tests/data/a.py", f"{site}/bootcox-1.dist-info/direct_url.json"}
    for name in kept | gone:
        write(tmp_path / name)
    runtime.prune(tmp_path)
    assert files_in(tmp_path) == kept


def package(site, name, licence, *files):
    record = f"{name}-1.0.dist-info"
    write(site / record / "METADATA", f"Name: {name}\nVersion: 1.0\nLicense-Expression: {licence}")
    write(site / record / "RECORD", "".join(f"{record}/{x},,\n" for x in ("METADATA", *files)))
    for file in files:
        write(site / record / file, f"The terms of {name}")


def test_each_part_gets_its_licence_or_the_build_stops(tmp_path, monkeypatch):
    write(tmp_path / "standard" / "Apache-2.0", "Apache's terms")
    monkeypatch.setattr(licences, "_STANDARD_TEXTS", tmp_path / "standard")
    write(tmp_path / "tk" / "info" / "licenses" / "license.terms")
    record = {"name": "tk", "version": "8", "license": "TCL"}
    record["extracted_package_dir"] = str(tmp_path / "tk")
    write(tmp_path / "conda-meta" / "tk.json", json.dumps(record))
    package(site := tmp_path / "site", "one", "MIT", "licenses/LICENSE", "licenses/third/party.txt")
    package(site, "two", "Apache-2.0")

    licences.write([*licences.of_python(tmp_path), *licences.of_packages(site)], tmp_path / "out")
    assert files_in(tmp_path / "out") == {
        *("README.txt", "tk/license.terms", "two/LICENSE.txt"),
        *("one/licenses/LICENSE", "one/licenses/third/party.txt"),
    }
    assert "one 1.0: MIT\ntk 8: TCL\ntwo 1.0: Apache" in (tmp_path / "out/README.txt").read_text()
    package(site, "three", "Unheard-of")
    with pytest.raises(SystemExit, match="licence of three"):
        licences.write(licences.of_packages(site), tmp_path / "again")


@pytest.mark.slow
def test_the_app_and_its_examples_need_no_package_that_is_left_out():
    modules = [x.replace("-", "_").removesuffix("_py") for x in runtime.UNUSED_PACKAGES]
    code = f"""
import importlib, pkgutil, sys
sys.modules.update(dict.fromkeys({modules}))
import bootcox_core
for module in pkgutil.walk_packages(bootcox_core.__path__, "bootcox_core."):
    importlib.import_module(module.name)
print(sum(len(example.load()) > 0 for example in bootcox_core.EXAMPLES.values()))
"""
    assert int(subprocess.check_output([sys.executable, "-c", code], cwd=ROOT)) > 5


@needs_sh
@pytest.mark.parametrize("launcher", ["start-macos.command", "start-linux.sh"])
@pytest.mark.parametrize("code", [0, 3])
def test_a_double_click_runs_in_a_window_that_stays_after_a_failure(launcher, code, tmp_path):
    (folder := tmp_path / "my Zoë's folder").mkdir()
    for name in ROOT.glob("start-*"):
        shutil.copy(name, folder)
    write(folder / "run.py", f"print('started'); raise SystemExit({code})")
    write(terminal := tmp_path / "x-terminal-emulator", '#!/bin/sh\necho window; shift; exec "$@"')
    terminal.chmod(0o700)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = subprocess.run(folder / launcher, env=environment, input=b"\n", capture_output=True)
    lines = done.stdout.decode().splitlines()
    assert ("window" in lines) == (launcher == "start-linux.sh") and "started" in lines
    assert ("Press Enter to close this window." in lines) == bool(code) == bool(done.returncode)
