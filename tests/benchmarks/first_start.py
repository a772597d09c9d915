"""From a fresh clone to the example's forest plot.

`python -m tests.benchmarks.first_start COMMIT` times HEAD, and then that commit. pip's download
cache is kept, so that the network plays a small part.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.browser.driving import Server, Tab, chromium

ROOT = Path(__file__).parents[2]


def seconds_to_the_forest_plot(browser, commit):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
        subprocess.run(["git", "-C", folder, "reset", "--quiet", "--hard", commit], check=True)
        start = time.perf_counter()
        with Server([sys.executable, "run.py"], folder, patience=900) as server:
            served = time.perf_counter() - start
            tab = Tab(browser, server.url)
            tab.press("Run an example")
            tab.main.locator(".st-key-forest :is(.forest, .xtick)").first.wait_for(timeout=900_000)
            seconds = time.perf_counter() - start
            tab.context.close()
    print(f"{commit}: the app after {served:.0f} s, the plot after {seconds:.0f} s", flush=True)
    return seconds


if __name__ == "__main__":
    with chromium() as browser:
        now, *others = (seconds_to_the_forest_plot(browser, x) for x in ("HEAD", *sys.argv[1:2]))
    for other in others:
        print(f"{now / other:.2f} times as long")
