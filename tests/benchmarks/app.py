"""The app in Chromium: response times, four users at once, and the server's memory.

    python -m tests.benchmarks.app [--repeats 7] [--analyses 100]

It fails if users disturb each other's numbers or the memory keeps growing. Times are reported
beside that of the nearly empty Home page, which is the least that Streamlit takes here.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import median

import psutil
from playwright.sync_api import expect

from bootcox_core.data import EXAMPLES, synthetic_registry
from tests.browser.driving import PATIENCE_MS, Server, Tab, chromium

AIM_SECONDS = 0.3
MOST_GROWTH = 0.10  # from the third quarter of the analyses to the last
USERS = {"registry": 3000, "whas500": 30000, "gbsg2": 30000, "genes": 10000}  # and replicates

# From a click until the script has ended and the awaited text has been painted.
TIMED_CLICK = """async (target, [selector, text]) => {
  const app = document.querySelector("[data-test-script-state]");
  const frame = () => new Promise(requestAnimationFrame);
  const start = performance.now();
  target.click();
  while (app.dataset.testScriptState !== "notRunning"
         || !document.querySelector(selector)?.textContent.includes(text)) {
    if (performance.now() - start > 20000) throw Error(`${selector} never showed “${text}”`);
    await frame();
  }
  await frame();
  return (performance.now() - start) / 1000;
}"""
PAGE_ENDS = {
    "Home": (".st-key-example", "Run an example"),
    "Data": (".st-key-pinned-foot", "Next: Model"),
    "Model": (".st-key-kaplan-meier", "Overall survival"),
    "Selection": (".st-key-tuning-curve", "deviance"),
    "Intervals": (".st-key-forest", "interval"),
}
VIEW_CHANGES = (
    ("level", "90%", "90% interval"),
    ("scale", "Coefficient per SD", "Log hazard ratio"),
    ("level", "95%", "95% interval"),
    ("scale", "Hazard ratio", "Hazard ratio (95%"),
)


def open_example(browser, server, key):
    tab = Tab(browser, server.url, "Data")
    tab.press(EXAMPLES[key].title)
    expect(tab.main).to_contain_text("To be analysed", timeout=PATIENCE_MS)
    return tab


def set_advanced(tab, label, value):
    tab.go("Model")
    tab.main.get_by_text("Advanced").click()
    tab.type(label, str(value))


def response_times(browser, server, repeats):
    tab, times = open_example(browser, server, "registry"), {}
    tab.run_analysis()
    for _ in range(repeats + 1):
        for title, awaited in PAGE_ENDS.items():
            link = tab.page.get_by_test_id("stSidebar").get_by_role("link", name=title)
            times.setdefault(f"Switch to {title}", []).append(link.evaluate(TIMED_CLICK, awaited))
            tab.page.wait_for_timeout(500)
        tab.press("Scale, level and methods")
        for what, label, awaited in VIEW_CHANGES:
            button = tab.page.locator(f".st-key-{what}").get_by_text(label, exact=True)
            seconds = button.evaluate(TIMED_CLICK, (".st-key-forest", awaited))
            times.setdefault(f"Change the {what}", []).append(seconds)
            tab.page.wait_for_timeout(500)
        tab.page.keyboard.press("Escape")
    tab.context.close()
    medians = {action: median(seconds[1:]) for action, seconds in times.items()}
    print(f"Registry example, from click to paint, median after the first (aim {AIM_SECONDS} s)")
    for action, seconds in medians.items():
        print(f"  {action:22}{seconds:6.2f} s {seconds / medians['Switch to Home']:5.1f} × Home")


def downloaded_numbers(tab):
    expect(tab.main.locator("h1")).to_have_text("Selection")
    tab.go("Intervals")
    expect(tab.main).to_contain_text("Download the numbers", timeout=PATIENCE_MS)
    tab.press("Scale, level and methods")
    tab.page.get_by_text("All methods").click()
    expect(tab.figure("forest")).to_contain_text("Bootstrap percentile")
    tab.settle()
    with tab.page.expect_download() as download:
        tab.press("Download the numbers")
    content = download.value.path().read_bytes()
    tab.context.close()
    return content


def users_do_not_disturb_each_other(browser, server):
    def numbers_of(keys):
        tabs = [open_example(browser, server, key) for key in keys]
        for tab, key in zip(tabs, keys, strict=True):
            set_advanced(tab, "Bootstrap replicates", USERS[key])
        for tab in tabs:
            tab.main.locator(".st-key-run button").dispatch_event("click")
        for tab in tabs:
            expect(tab.main.locator("h1")).to_have_text("Selection")
        running = sum("Analysis: running" in tab.sidebar.inner_text() for tab in tabs)
        return [downloaded_numbers(tab) for tab in tabs], running

    alone = [numbers_of([key])[0][0] for key in USERS]
    together, running = numbers_of(list(USERS))
    same = sum(first == second for first, second in zip(alone, together, strict=True))
    print(
        f"Four users ({running} seen running at once): {same} got byte for byte what they get alone"
    )
    return same == len(USERS) and running > 1


def memory_levels_off(browser, server, analyses):
    tab, process, sizes = Tab(browser, server.url), psutil.Process(server.process.pid), []
    with tempfile.TemporaryDirectory() as folder:
        for number in range(analyses):
            if number % 5 == 0:
                path = Path(folder) / f"registry-{number}.csv"
                synthetic_registry().to_csv(path, index=False)
                tab.upload(path)
            set_advanced(tab, "Seed", number + 1)
            tab.run_analysis()
            tab.page.reload()
            tab.figure("forest")
            sizes.append(process.memory_info().rss / 2**20)
    quarters = [median(sizes[at * analyses // 4 : (at + 1) * analyses // 4]) for at in range(4)]
    growth = quarters[3] / quarters[2] - 1
    print(
        f"Server memory over {analyses} registry analyses, with reloads and some uploads: "
        f"{', '.join(f'{size:.0f}' for size in quarters)} MB by quarter ({growth:+.1%} in the last)"
    )
    return growth <= MOST_GROWTH


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--analyses", type=int, default=100, help="at least 4")
    options = parser.parse_args()
    with Server() as server, chromium() as browser:
        response_times(browser, server, options.repeats)
        apart = users_do_not_disturb_each_other(browser, server)
    with Server() as server, chromium() as browser:
        level = memory_levels_off(browser, server, options.analyses)
    sys.exit(not (apart and level))


if __name__ == "__main__":
    main()
