"""How tall each page is at 1366 × 768, and how many controls it shows.

python -m tests.benchmarks.pages DATA_FILE [RELEASE_FOLDER] [--pictures FOLDER] [--dark]
"""

import argparse
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.driving import PATIENCE_MS, Server, Tab, chromium

SCREEN = {"width": 1366, "height": 768}
# Each choice of a segmented control counts, and each tab; a help icon or a plot's toolbar does not.
COUNT = """main => {
  const id = name => `[data-testid=st${name}]`;
  const kinds = `button, summary, input:not([type=file]), textarea, [role=tab], ${id('PageLink')}`;
  const parts = ['NumberInput', 'Selectbox', 'MultiSelect'].map(name => `${id(name)} button`);
  const help = `${id('TooltipIcon')}:not(:has([data-testid^=stBase]))`;
  const extras = [id('ElementToolbar'), help, ...parts].join();
  const all = [...main.querySelectorAll(kinds)];
  const shown = all.filter(x => x.checkVisibility() && !x.closest(extras));
  const first = shown.filter(x => x.getBoundingClientRect().top < innerHeight);
  return [main.scrollHeight, first.length, shown.length];
}"""


def measure(tab, title, pictures):
    tab.go(title)
    expect(tab.page.get_by_test_id("stProgress")).to_have_count(0, timeout=PATIENCE_MS)
    tab.page.wait_for_timeout(1500)
    tab.settle()
    tab.main.evaluate("main => main.scrollTo(0, 0)")
    height, first, controls = tab.main.evaluate(COUNT)
    print(f"| {title} | {height:,} | {first} | {controls} |", flush=True)
    if pictures:
        tab.page.screenshot(path=pictures / f"{title}.png")
        tab.page.set_viewport_size(SCREEN | {"height": min(height, 4000)})
        tab.page.wait_for_timeout(600)
        tab.page.screenshot(path=pictures / f"{title}, whole.png")
        tab.page.set_viewport_size(SCREEN)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file")
    parser.add_argument("release", nargs="?", default=".")
    parser.add_argument("--pictures", type=Path)
    parser.add_argument("--dark", action="store_true")
    options = parser.parse_args()
    environment = {"PYTHONPATH": options.release}
    with Server(folder=options.release, environment=environment) as server, chromium() as browser:
        scheme = "dark" if options.dark else "light"
        tab = Tab(browser, server.url, viewport=SCREEN, color_scheme=scheme)
        print("| Page | Pixels | Controls on the first screen | In all |")
        measure(tab, "Home", options.pictures)
        tab.upload(options.file)
        for title in ("Data", "Model"):
            measure(tab, title, options.pictures)
        tab.main.locator(".st-key-run button").click()
        expect(tab.main.locator("h1")).to_have_text("Selection", timeout=PATIENCE_MS)
        links = tab.sidebar.get_by_test_id("stPageLink-NavLink").locator("p").all_inner_texts()
        for title in [title for title in links if title not in ("Home", "Data", "Model")]:
            measure(tab, title, options.pictures)


if __name__ == "__main__":
    main()
