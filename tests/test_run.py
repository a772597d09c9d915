"""run.py, with the installer replaced by a record of what it was asked."""

import subprocess
import sys

import pytest

import run


@pytest.fixture
def installs(tmp_path, monkeypatch):
    (tmp_path / "pyproject.toml").write_text("one")
    (tmp_path / "python").touch()
    (tmp_path / "constraints.txt").write_text("one")
    paths = {"ROOT": "", "PYTHON": "python", "RECEIPT": "receipt", "CONSTRAINTS": "constraints.txt"}
    for name, path in paths.items():
        monkeypatch.setattr(run, name, tmp_path / path)
    monkeypatch.setattr(run, "start_compiling", lambda: None)
    asked = []

    def record(command, **_):
        if "install" not in command:
            return subprocess.CompletedProcess(command, 0)
        is_pinned = "constraints.txt" in command
        asked.append(command[-1] if is_pinned else f"newest {command[-1]}")
        fails = (tmp_path / "offline").exists() or (is_pinned and (tmp_path / "no build").exists())
        return subprocess.CompletedProcess(command, int(fails))

    monkeypatch.setattr(run.subprocess, "run", record)
    return asked


def test_it_installs_only_when_something_changed(installs, tmp_path):
    for for_tests in (False, False, True, True, False):
        run.install(for_tests=for_tests)
    for name in ("pyproject.toml", "constraints.txt"):
        (tmp_path / name).write_text("two")
        run.install(for_tests=False)
    assert installs == [".", ".[test]", ".", "."]


def test_where_the_tested_versions_have_no_build_it_says_so_and_takes_others(
    installs, tmp_path, capsys
):
    (tmp_path / "no build").touch()
    run.install(for_tests=False)
    assert installs == [".", "newest ."]
    assert "was tested with could not be installed" in capsys.readouterr().err


def test_a_failed_install_is_explained_and_tried_again(installs, tmp_path):
    (tmp_path / "offline").touch()
    with pytest.raises(SystemExit, match="internet connection"):
        run.install(for_tests=False)
    (tmp_path / "offline").unlink()
    run.install(for_tests=False)
    assert installs == [".", "newest .", "."]


def test_an_old_python_is_explained_unless_a_supported_one_is_at_hand(installs, monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 9, 0))
    monkeypatch.setattr(run.shutil, "which", {"python3.11": "found"}.get)
    assert run.base_python() == "found"
    monkeypatch.setattr(run.shutil, "which", {}.get)
    with pytest.raises(SystemExit, match=r"this is 3\.9\. Install Python 3\.12"):
        run.base_python()


def test_on_windows_the_py_launcher_finds_a_supported_python(monkeypatch):
    python = "C:\\Users\\Zoë 张\\Python312\\python.exe"

    def answer(command, **_):
        if command[:2] == ["py", "-3.12"]:
            return subprocess.CompletedProcess(command, 0, f"{python!a}\r\n".encode())
        return subprocess.CompletedProcess(command, 0 if command[0] == python else 103, b"")

    monkeypatch.setattr(sys, "version_info", (3, 14, 0))
    monkeypatch.setattr(run.shutil, "which", {"py": "py"}.get)
    monkeypatch.setattr(run.subprocess, "run", answer)
    assert run.base_python() == python


def test_scikit_survival_is_installed_without_ecos_where_it_is_missing(installs, monkeypatch):
    asked, needs = [], 'ecos\njoblib\nscikit-learn<2\nsphinx; extra == "docs"\n'

    def record(command, **_):
        asked.extend([command[9:]] if "install" in command else [])
        return subprocess.CompletedProcess(command, "import sksurv" in command[-1], needs)

    monkeypatch.setattr(run.subprocess, "run", record)
    run.install(for_tests=False)
    assert asked[1:] == [
        ["--no-deps", "scikit-survival>=0.25"],
        ["--no-warn-conflicts", "joblib", "scikit-learn<2"],
    ]


def test_compiling_starts_with_the_packages_that_it_needs_and_no_others(monkeypatch):
    asked, started = [], []
    monkeypatch.setattr(run, "pip_install", lambda *packages: asked.extend(packages))
    monkeypatch.setattr(run.subprocess, "Popen", lambda command, **_: started.append(command[-1]))
    run.start_compiling()
    monkeypatch.undo()
    assert [package.split(">")[0] for package in asked] == list(run.COMPILER_PACKAGES)
    others = ("scipy", "pandas", "pyarrow", "threadpoolctl")
    code = f"import sys; sys.modules.update(dict.fromkeys({others})); import {started[0]}"
    subprocess.run([sys.executable, "-c", code], check=True)
