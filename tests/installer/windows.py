"""A user's Windows, as far as Wine gives one: a screen, a Start menu, and a browser to open."""

import os
import shlex
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil
from PIL import ImageGrab
from tools import WORK, emptied
from wine import new_prefix

from tests.desktop.desktop import wait_for

USER = "Zoë 张 Иванова"
CLASSES = r"HKCU\Software\Classes"


class Windows:
    def __init__(self, wine, folder):
        self.wine, self.folder, self.pictures = wine, folder, emptied(folder / "pictures")
        self.documents = wine.home / "Documents"
        self.program = wine.home / "AppData/Local/Programs/BootCox"
        self.data = wine.home / "AppData/Local/BootCox"
        self.menu = wine.home / "AppData/Roaming/Microsoft/Windows/Start Menu/Programs"
        self._links, browser = folder / "links", folder / "browser"
        browser.write_text(f'#!/bin/sh\necho "$1" >> {shlex.quote(str(self._links))}\n')
        browser.chmod(0o700)
        self.run("reg", "add", r"HKCU\Software\Wine\WineBrowser", "/v", "Browsers", "/d", browser)
        # Wine sets its screen up for the first window, where Windows has done that long before.
        with wine.start("notepad"):
            wait_for(self.windows)
            self.run("taskkill", "/f", "/im", "notepad.exe")

    def run(self, *command, **options):
        """Its exit code and its output."""
        words = [str(x) if command[0] == "reg" else x for x in command]
        with self.wine.start(*words, folder=self.documents, **options) as process:
            output = process.stdout.read().decode(errors="replace")
        return process.returncode, output

    def open(self, path=None):
        """As Explorer does on a double click, by default on the Start menu's entry."""
        self._links.write_text("")
        self.wine.quietly("wine", "start", "/unix", str(path or self._shortcuts_target()))

    def _shortcuts_target(self):
        """Wine 8 writes ? for letters beyond the code page, and then cannot follow it."""
        target = self.program / "BootCox.exe"
        written = self.wine.path(target).encode("cp1252", "replace")
        assert written in (self.menu / "BootCox.lnk").read_bytes()
        return target

    def link(self):
        """The address that the user's browser is asked to open."""
        return wait_for(lambda: self._links.read_text().strip(), 300)

    def double_click(self, path=None):
        self.open(path)
        return self.link()

    def windows(self):
        """The titles of those on the screen."""
        command = ["xdotool", "search", "--onlyvisible", "--name", ".", "getwindowname", "%@"]
        found = subprocess.run(command, env=self.wine.environment, capture_output=True, text=True)
        return found.stdout.splitlines()

    def press(self, title, key):
        command = ["xdotool", "search", "--onlyvisible", "--name", title, "windowfocus", "key", key]
        subprocess.run(command, env=self.wine.environment, check=True)

    def photograph(self, name):
        time.sleep(0.3)  # a new window is drawn a moment after it appears
        ImageGrab.grab(xdisplay=self.wine.environment["DISPLAY"]).save(
            self.pictures / f"{name}.png"
        )

    def is_running(self):
        """Whether any Python of this prefix is."""
        for process in psutil.process_iter(["name"]):
            with suppress(psutil.Error):
                if process.info["name"] in ("python.exe", "pythonw.exe") and (
                    process.environ().get("WINEPREFIX") == self.wine.environment["WINEPREFIX"]
                ):
                    return True
        return False

    def registry(self, key):
        return self.run("reg", "query", key, "/s")[1]

    @contextmanager
    def with_users_file_types(self, *keys):
        """Windows looks among the user's own file types too, and Wine 8 does not."""
        for key in keys:
            self.run("reg", "copy", rf"{CLASSES}\{key}", rf"HKCR\{key}", "/s", "/f")
        yield
        for key in keys:
            self.run("reg", "delete", rf"HKCR\{key}", "/f")


@contextmanager
def new_windows():
    folder, (told, telling) = emptied(WORK / "check"), os.pipe()
    command = ["Xvfb", "-displayfd", str(telling), "-nolisten", "tcp", "-screen", "0", "900x600x24"]
    command.append("-noreset")  # or it starts afresh after each look at its windows
    with subprocess.Popen(command, pass_fds=[telling], stderr=subprocess.DEVNULL) as screen:
        try:
            display = f":{os.read(told, 16).decode().strip()}"
            with new_prefix(folder / "wine", USER, display) as wine:
                yield Windows(wine, folder)
        finally:
            screen.terminate()
