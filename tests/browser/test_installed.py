"""The wheel, installed outside the checkout."""

import os
import subprocess
import sys

import docx
import psutil
from playwright.sync_api import expect

from bootcox_core.dashboard.location import app_folder, page_paths
from tests.browser.driving import Server, Tab
from tests.model.samples import table_of


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_installed_bootcox_writes_reports_and_serves_pages_on_loopback(browser, tmp_path):
    site = tmp_path / "site"
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, app_folder())
    (wheel,) = tmp_path.glob("*.whl")
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    # The user's own Streamlit settings must not move the server.
    environment = {"PYTHONPATH": str(site), "STREAMLIT_SERVER_ADDRESS": "127.0.0.2"}
    environment["NUMBA_DISABLE_JIT"] = "1"  # this copy would compile the same kernels again
    where = "from bootcox_core.dashboard.location import app_folder; print(app_folder())"
    found = python("-c", where, cwd=tmp_path, env=os.environ | environment)
    assert found.strip() == str((site / "bootcox_core" / "app").resolve())

    (command,) = (site / "bin").glob("bootcox*")
    table_of(1, n=40)[["x1", "x2", "x3", "time", "event"]].to_csv(
        tmp_path / "cohort.csv", index=False
    )
    flags = ["--time", "time", "--event", "event", "--report", "out.html", "--report", "out.docx"]
    flags += ["--tuning", "0.05", "--methods", "adjusted", "--n-boot", "10"]
    python(command, "analyze", "cohort.csv", *flags, cwd=tmp_path, env=os.environ | environment)
    assert "Selection-adjusted" in (tmp_path / "out.html").read_text("utf-8")
    assert docx.Document(tmp_path / "out.docx").tables
    with Server([command], tmp_path, environment) as server:
        tab = Tab(browser, server.url)
        button = tab.main.get_by_role("button", name="Run an example")
        tab.page.mouse.move(0, 0)
        expect(button).to_have_css("background-color", "rgb(11, 106, 168)")
        for title in page_paths():
            tab.go(title)
            expect(tab.main.get_by_test_id("stAlertContentError")).to_have_count(0)
        sockets = psutil.Process(server.process.pid).net_connections()
        assert {connection.laddr.ip for connection in sockets} == {"127.0.0.1"}
        assert not tab.foreign_requests()
        assert "Traceback" not in server.log()
        tab.context.close()
