"""Retake the screenshots beside this file: `python -m docs.images.make`."""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from tests.browser.driving import PATIENCE_MS, Server, Tab, chromium


def save(tab, name, height):
    tab.page.set_viewport_size({"width": 1280, "height": height})
    tab.page.mouse.move(640, 5)
    expect(tab.page.get_by_test_id("stSkeleton")).to_have_count(0, timeout=PATIENCE_MS)
    tab.page.wait_for_timeout(1500)  # the figures follow the new size
    image = Image.open(io.BytesIO(tab.page.screenshot())).convert("RGB")
    small = image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(Path(__file__).with_name(f"{name}.png"), optimize=True)


def main():
    with Server() as server, chromium() as browser:
        tab = Tab(browser, server.url, "Data")
        tab.press("Heart attack study")
        save(tab, "data", 860)
        tab.go("Model")
        save(tab, "model", 1000)

        tab.go("Home")
        tab.press("Run an example")
        tab.figure("forest")
        expect(tab.main).to_contain_text("No clear sign of a curved effect")
        save(tab, "forest", 1000)
        tab.go("Selection")
        tab.figure("tuning-curve")
        save(tab, "selection", 1500)
        tab.go("Report")
        expect(tab.main.get_by_role("button", name="Word")).to_be_enabled()
        save(tab, "report", 640)

        tab.go("Home")
        tab.press("Other examples")
        tab.page.get_by_text("Breast cancer trial").click()
        expect(tab.figure("forest")).to_contain_text("Hormone therapy")
        tab.go("Explore")
        tab.choose("Group by", "Hormone therapy")
        expect(tab.main).to_contain_text("Log-rank")
        save(tab, "explore", 1100)
        tab.go("Compare")
        for variant in ("AIC", "No selection"):
            tab.press(variant)
        expect(tab.figure("compared")).to_contain_text("No selection")
        save(tab, "compare", 1000)


if __name__ == "__main__":
    main()
