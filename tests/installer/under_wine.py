"""The installer and the portable zip, from installing to uninstalling. packaging/check.py runs it.

It prints its times, and asserts none of them.
"""

import io
import shutil
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from build import INSTALLER, PORTABLE, size_of
from playwright.sync_api import expect

from bootcox_core import analyze, open_analysis, read_table, write_report
from tests.browser.driving import PATIENCE_MS, chromium
from tests.desktop.desktop import wait_for
from tests.desktop.journey import (
    assert_only_starts_and_stops,
    close,
    journey,
    press_quit,
    see_it_stop,
    tab_at,
)
from tests.installer.windows import CLASSES, new_windows
from tests.report import cases

ENTRY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall"
FAILED = "BootCox could not start"


def say(text):
    print(text, flush=True)


def install(windows):
    started = time.monotonic()
    assert windows.run(INSTALLER, "/S")[0] == 0
    return time.monotonic() - started


def installs(windows):
    seconds, size = install(windows), size_of(windows.program)
    say(f"Installer: {INSTALLER.stat().st_size / 1e6:.0f} MB. On disk: {size / 1e6:.0f} MB.")
    say(f"Installed in {seconds:.0f} s into {windows.wine.path(windows.program)}")


def wrote_for_one_user_alone(windows):
    assert b'level="asInvoker"' in INSTALLER.read_bytes()[:200_000]
    assert "BootCox" in windows.registry(ENTRY)
    assert "bootcox" not in windows.registry(r"HKLM\Software").lower()
    assert all(x.is_relative_to(windows.wine.home) for x in windows.wine.drive.rglob("BootCox*"))


def run_the_example(windows, browser, name, program=None):
    """Returns the open tab, and the seconds from the double click to the forest plot."""
    started, seconds = time.monotonic(), {}
    windows.open(program)
    assert wait_for(windows.windows) == ["BootCox"]  # and no console
    seconds["a window"] = time.monotonic() - started
    windows.photograph("starting")
    tab = tab_at(browser, windows.link())
    seconds["the first page"] = time.monotonic() - started
    tab.main.get_by_role("button", name="Run an example").click()
    tab.figure("forest")
    seconds["the forest plot"] = time.monotonic() - started
    expect(tab.main).to_contain_text("No clear sign of a curved effect", timeout=PATIENCE_MS)
    expect(tab.main).to_contain_text("selected 17 of 81 terms")
    assert not windows.windows()
    say(f"{name}: " + ", ".join(f"{x} after {y:.1f} s" for x, y in seconds.items()))
    return tab, seconds["the forest plot"]


def quit_from(windows, tab):
    tab.settle()
    press_quit(tab)
    see_it_stop(tab, windows.is_running)


def starts_without_compiling(windows, browser):
    seconds = []
    for name in ("First start", "Second start", "Third start"):
        tab, to_the_plot = run_the_example(windows, browser, name)
        seconds.append(to_the_plot)
        quit_from(windows, tab)
    say(f"The first forest plot took {seconds[0] / min(seconds[1:]):.2f} times a later start's.")


def shows_every_page(windows, browser):
    tab, _ = run_the_example(windows, browser, "Fourth start")
    for title in tab.sidebar.get_by_test_id("stPageLink-NavLink").locator("p").all_inner_texts():
        tab.go(title)
        expect(tab.page.get_by_test_id("stProgress")).to_have_count(0, timeout=PATIENCE_MS)
        expect(tab.main.get_by_test_id("stAlertContentError")).to_have_count(0)
    assert windows.run(INSTALLER, "/S")[0] != 0  # as BootCox is running
    tab.go("Intervals")
    tab.figure("forest")
    close(tab)
    started = time.monotonic()
    wait_for(lambda: not windows.is_running())
    say(f"Without a tab, it stopped by itself after {time.monotonic() - started:.0f} s.")


def holds_a_study(windows, browser, data):
    def look(tab, name):
        tab.page.screenshot(path=windows.pictures / f"{name}.png")

    with windows.with_users_file_types(".bootcox", "BootCox.Study"):
        saved = journey(
            browser, windows.double_click, windows.is_running, data, windows.documents, look
        )
    assert_only_starts_and_stops(windows.data / "log.txt", 6)
    shipped, used = (
        {file.name for file in folder.rglob("*.nbc")}
        for folder in (windows.program / "runtime" / "kernels", windows.wine.home)
    )
    assert shipped and used == shipped, used - shipped
    say("Upload, run, Word, Quit, start, resume and a double click on the saved file: as expected.")
    return saved


def commands_give_the_numbers_of_linux(windows, data, saved):
    opened = open_analysis(saved, data=data)
    write_report(opened, script := windows.documents / "script.py", source=data)
    (windows.documents / "numpy.py").write_text("raise SystemExit('not the bundled numpy')")
    astray = {"PYTHONPATH": windows.wine.path(windows.documents), "PYTHONHOME": r"C:\nowhere"}
    code, printed = windows.run(windows.program / "runtime/python.exe", script, variables=astray)
    assert code == 0 and "Selection-adjusted" in printed, printed

    choices = opened.analysis.choices
    flags = ["analyze", data.name, "--time", choices.time, "--event", choices.event]
    expected = analyze(read_table(data), time=choices.time, event=choices.event).intervals
    for name, variables in (("shipped", {}), ("own", {"NUMBA_CPU_NAME": "x86-64-v2"})):
        variables |= {"WINEPATH": windows.wine.path(windows.program / "commands")}
        variables |= {"NUMBA_CPU_FEATURES": "+sse4.2"} if name == "own" else {}
        started, command = time.monotonic(), ["bootcox", *flags, "--format", "csv", "2>nul"]
        code, printed = windows.run("cmd", "/c", *command, variables=variables)
        assert code == 0, printed
        limits = pd.read_csv(io.StringIO(printed))[["estimate", "lower", "upper"]]
        np.testing.assert_allclose(limits, expected[list(limits)], atol=1e-6)
        difference = (limits - expected[list(limits)]).abs().max(axis=None)
        seconds = time.monotonic() - started
        say(f"`bootcox`, with {name} kernels: {seconds:.0f} s, within {difference:.0e} of Linux.")


def explains_a_failure(windows):
    (windows.program / "runtime/Lib/site-packages/streamlit").rename(
        windows.program / "runtime/old"
    )
    windows.open()
    wait_for(lambda: FAILED in windows.windows())
    windows.photograph("failure")
    assert "No module named 'streamlit'" in (windows.data / "log.txt").read_text("utf-8")
    windows.press(FAILED, "Return")
    wait_for(lambda: not windows.is_running())
    say("A failure to start showed its message.")


def studies(windows):
    return {x: x.read_bytes() for x in (windows.data / "studies").rglob("*") if x.is_file()}


def installs_again_and_uninstalls(windows, browser, saved):
    kept = studies(windows)
    install(windows)
    assert len(kept) > 4 and studies(windows) == kept
    assert not (windows.program / "runtime/old").exists()
    tab = tab_at(browser, windows.double_click())
    tab.press("Resume")
    tab.figure("forest")
    quit_from(windows, tab)

    kept = studies(windows)
    windows.run(windows.program / "Uninstall.exe", "/S")
    wait_for(lambda: "BootCox" not in windows.registry(ENTRY))
    assert not windows.program.exists() and not list(windows.menu.glob("BootCox*"))
    assert "bootcox" not in windows.registry(CLASSES).lower()
    assert [path.name for path in windows.data.iterdir()] == ["studies"]
    assert studies(windows) == kept and saved.exists()
    say("Installing again and uninstalling left the studies as they were.")


def runs_from_the_zip(windows, browser):
    with zipfile.ZipFile(PORTABLE) as archive:
        archive.extractall(folder := windows.wine.home / "Desktop" / "Мои (2) & 100%")
    tab, _ = run_the_example(windows, browser, "From the zip", folder / "BootCox" / "BootCox.exe")
    quit_from(windows, tab)


def main(given=None):
    with new_windows() as windows, chromium() as browser:
        data = windows.documents / (Path(given).name if given else "cohort.csv")
        if given:
            shutil.copyfile(given, data)
        else:
            cases.cohort().to_csv(data, index=False)
        installs(windows)
        starts_without_compiling(windows, browser)
        wrote_for_one_user_alone(windows)
        shows_every_page(windows, browser)
        saved = holds_a_study(windows, browser, data)
        commands_give_the_numbers_of_linux(windows, data, saved)
        explains_a_failure(windows)
        installs_again_and_uninstalls(windows, browser, saved)
        runs_from_the_zip(windows, browser)
        say(f"Every step held. The screenshots are in {windows.pictures}")


if __name__ == "__main__":
    main(*sys.argv[1:])
