"""Real Chromium, and the explorer as its user sees it."""

import os
import re
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from app.api import examples
from service_tests.tools import program

LAPTOP = {"width": 1366, "height": 768}
PHONE = {"width": 360, "height": 740}
#: The request that the trade view opens on.
EXAMPLE = examples.CDS["Standard contract on credit curves"]

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

# `expect` looks less and less often, which would add up to a second to each long wait.
_POLLING_MS = 25
_SETTLED = """() => document.querySelector('#status')?.textContent.includes('Up to date')
    && !document.querySelector('.panel:not([data-state=current])')"""

# The bound only stops a hung test; it measures nothing.
expect.set_options(timeout=30_000)


@contextmanager
def running_chromium():
    chosen = os.environ.get("CHROMIUM")
    names = [chosen] if chosen else ["chromium", "chromium-browser", "google-chrome"]
    executable = program(*names, install="put a browser on PATH, or set CHROMIUM to its executable")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


def settled(page):
    """Waits until every panel answers the inputs as they stand."""
    page.wait_for_function(_SETTLED, polling=_POLLING_MS)
    return page


def priced(page):
    """Waits for the price alone, which is far quicker."""
    page.wait_for_function("() => document.querySelector('#headline[data-state=current]')", polling=_POLLING_MS)
    return page


def without_charts(page):
    """Leaves the charts' calls unanswered, for a test that does not look at them. They are most of the work."""
    page.route(re.compile("/v1/(batch|cds/exposure|joint-default)$"), lambda _: None)
    return page


def assert_no_results(page):
    expect(page.locator("#status")).to_contain_text("No result")
    expect(page.locator(".panel .body, .panel .body *").filter(visible=True)).to_have_count(0)


def money(value, sign=""):
    return f"{value:{sign},.0f}".replace("-", "−")


def row(page, panel, name):
    """The cells of a table's row."""
    return page.locator(f"#{panel} tr", has=page.get_by_role("rowheader", name=name, exact=True)).locator("td")
