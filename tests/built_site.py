"""Tries the manual's site. `make test-site` builds it and runs this file; `make test` does not."""

import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.outputs.report.test_report import BROWSER, NO_BACKGROUND_TRAFFIC

ROOT = Path(__file__).parent.parent
SITE = (ROOT / "build/site").as_uri()


@pytest.mark.skipif(not BROWSER, reason="there is no Chromium on PATH to open the site in")
def test_search_equations_and_charts_work_from_disk():
    requests, complaints = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=NO_BACKGROUND_TRAFFIC)
        page = browser.new_page(offline=True)
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)

        page.goto(f"{SITE}/index.html")
        page.get_by_placeholder("Search").fill("headroom")
        page.keyboard.press("Enter")
        page.locator("ul.search a").first.click()
        assert page.locator("tr:target td").first.inner_text() == "headroom"

        page.goto(f"{SITE}/docs/models/dealer.html")
        above, below = page.locator("math mfrac").first.locator("> *").all()
        assert above.bounding_box()["y"] < below.bounding_box()["y"]

        page.goto(f"{SITE}/docs/gallery.html")
        widths = page.eval_on_selector_all("img", "all => all.map(one => one.naturalWidth)")
        browser.close()
    assert widths
    assert all(widths)
    assert [url for url in requests if not url.startswith((SITE, "data:"))] == []
    assert complaints == []


def test_the_build_reports_each_kind_of_fault_in_a_page(write):
    write("docs/index.md", "# Home\n\n[a](gone.md) [b](stray.md#lost) [c](#absent) $\\nonsense$\n")
    write("docs/stray.md", "# Stray\n\n[d](../deleted.py) ![e](undrawn.svg)\n")
    command = [sys.executable, "-m", "sphinx", "--quiet", "--conf-dir", ROOT / "docs", ".", "out"]
    warnings = subprocess.run(command, capture_output=True, text=True).stderr
    for fault in (
        "gone",
        "lost",
        "absent",
        "nonsense",
        "deleted.py",
        "undrawn.svg",
        "not_included",
    ):
        assert fault in warnings
