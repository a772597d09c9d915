"""A real server on a free loopback port, and Chromium to look at it."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psutil
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 240_000  # the first run on a new install compiles the kernels
BOOTCOX = (sys.executable, "-m", "bootcox_core")
_BROWSERS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)
_QUIET = (
    "--disable-background-networking",
    "--disable-component-update",
    # Without a graphics card, emulating one takes much of the tests' time.
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
NO_CHROMIUM = (
    "The browser tests need Chromium or Chrome. Install it, or name its program in the "
    "BOOTCOX_CHROMIUM environment variable."
)


def find_chromium():
    chosen = os.environ.get("BOOTCOX_CHROMIUM")
    return next(filter(None, map(shutil.which, [chosen] if chosen else _BROWSERS)), None)


@contextmanager
def chromium():
    program = find_chromium()
    assert program, NO_CHROMIUM
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_QUIET)
        yield browser
        browser.close()


class Server:
    """`with Server() as server:` runs `bootcox` at `server.url`."""

    def __init__(self, command=BOOTCOX, folder=None, environment=None, patience=120):
        self._patience = patience  # seconds, for it to start
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [*command, "--port", str(self.port), "--no-browser"],
            cwd=folder,
            env=os.environ | {"BOOTCOX_DEBUG": ""} | (environment or {}),
            stdout=self._output,
            stderr=subprocess.STDOUT,
        )

    def __enter__(self):
        deadline = time.monotonic() + self._patience
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                socket.create_connection(("127.0.0.1", self.port), 1).close()
            except OSError:
                time.sleep(0.1)
            else:
                return self
        self.process.kill()
        raise AssertionError(f"The server did not start:\n{self.log()}")

    def __exit__(self, *_):
        with suppress(psutil.NoSuchProcess):
            for compiler in psutil.Process(self.process.pid).children(recursive=True):
                compiler.kill()
        self.process.kill()
        self.process.wait()
        self._output.close()

    @property
    def owners_path(self):
        """What the launcher adds to the address for the browser that it opens."""
        return re.search("#key=[0-9a-f]+", self.log())[0]

    def log(self):
        self._output.seek(0)
        return self._output.read().decode(errors="replace")


class Tab:
    """One user's browser. `page` is Playwright's."""

    def __init__(self, browser, url, path="", **context_options):
        options = {"viewport": {"width": 1280, "height": 720}, "reduced_motion": "reduce"}
        options |= context_options
        self.context = browser.new_context(**options)
        self.page = self.context.new_page()
        self.main = self.page.get_by_test_id("stMain")
        self.sidebar = self.page.get_by_test_id("stSidebar")
        self.url, self.requests = url, []
        self.context.on("request", lambda request: self.requests.append(request.url))
        self.page.on("websocket", lambda connection: self.requests.append(connection.url))
        self.page.goto(f"{url}/{path}")
        self.main.locator("h1").wait_for(timeout=PATIENCE_MS)
        self.settle()

    def foreign_requests(self):
        remote = [urlsplit(url) for url in self.requests if not url.startswith(("data:", "blob:"))]
        return [url.geturl() for url in remote if url.netloc != urlsplit(self.url).netloc]

    def settle(self):
        """Wait until the page's script has run to its end."""
        self.page.wait_for_timeout(150)
        self.page.locator('[data-test-script-state="notRunning"]').wait_for(timeout=PATIENCE_MS)

    def go(self, title):
        """Switch pages through the menu."""
        self.sidebar.get_by_role("link", name=title).first.click()
        expect(self.main.locator("h1")).to_have_text("BootCox" if title == "Home" else title)
        self.settle()

    def press(self, label):
        self.main.get_by_role("button", name=label).first.click()
        self.settle()

    def choose(self, label, option):
        """Pick from a select box."""
        box = self.main.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option, exact=True).click()
        self.settle()

    def edit(self, name):
        """Open a variable's editor, and return it."""
        self.choose("Edit a variable", name)
        editor = self.page.get_by_role("dialog").filter(has_text="Name in the results")
        editor.get_by_role("button", name="Done").wait_for()
        self.settle()
        return editor

    def close_editor(self):
        done = self.page.locator(".st-key-editor-done button")
        done.click()
        done.wait_for(state="detached")
        self.settle()

    def type(self, label, text, within=None):
        box = (within or self.main).get_by_label(label, exact=True)
        box.fill(text)
        box.press("Enter")
        self.settle()

    def upload(self, *paths):
        """Load a data file, and its dictionary if it has one, on the Data page."""
        self.go("Data")
        self.main.locator(".st-key-upload input[type=file]").set_input_files(paths)
        loaded = self.sidebar.get_by_text(Path(paths[0]).name)
        replace = self.main.locator(".st-key-replace-work button")
        loaded.or_(replace).first.wait_for(timeout=PATIENCE_MS)
        self.settle()
        if replace.count():
            replace.click()
        loaded.wait_for(timeout=PATIENCE_MS)
        self.settle()

    def run_analysis(self):
        """Press Run on the Model page, and end on the Intervals page with its forest plot."""
        self.go("Model")
        self.main.locator(".st-key-run button").click()
        expect(self.main.locator("h1")).to_have_text("Selection", timeout=PATIENCE_MS)
        # A job that ends reruns its page, which could cross with the click on the next one.
        self.settle()
        expect(self.sidebar).not_to_contain_text(": running", timeout=PATIENCE_MS)
        self.settle()
        self.go("Intervals")
        return self.figure("forest")

    def figure(self, key):
        figure = self.main.locator(f".st-key-{key} .js-plotly-plot").first
        figure.locator(".cartesianlayer .xtick").first.wait_for(timeout=PATIENCE_MS)
        return figure
