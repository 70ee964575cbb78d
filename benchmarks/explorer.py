"""How long the explorer takes to fill every panel, in Chromium, on two workers.

python -m benchmarks.speed explorer
"""

import statistics
from urllib.parse import urlencode

from playwright.sync_api import Page

from benchmarks.report import Report
from service_tests.server import running_server
from service_tests.web.browser import EXAMPLE, LAPTOP, running_chromium

_ROUNDS = 5
# By the page's own clock, which starts as it is opened.
_WHEN_SETTLED = """() => new Promise((resolve, reject) => {
  const status = document.getElementById("status");
  const check = () => {
    if (status.classList.contains("error")) reject(new Error(status.textContent));
    else if (status.textContent.startsWith("Up to date")) resolve(performance.now() / 1000);
  };
  new MutationObserver(check).observe(status, { childList: true, attributes: true });
  setTimeout(() => reject(new Error("gave up waiting")), 300000);
  check();
})"""


def _seconds(page: Page, url: str, tenor: str, shift: float) -> float:
    """Each run moves the quotes, so that no worker has the names already."""
    quotes = {
        f"name{index}-quotes": "\n".join(f"{at['tenor']} {at['spread_bp'] + shift}" for at in name["credit_curve"])
        for index, name in enumerate((EXAMPLE["reference"], EXAMPLE["counterparty"]))
    }
    page.goto("about:blank")
    page.goto(f"{url}/#{urlencode(quotes | {'tenor': tenor})}")
    return float(page.evaluate(_WHEN_SETTLED))


def rows(report: Report) -> None:
    with running_server(workers=2) as server, running_chromium() as browser:
        page = browser.new_page(viewport=LAPTOP)
        pairs = [
            (_seconds(page, server.url, "5Y", count + 0.25), _seconds(page, server.url, "30Y", count + 0.5))
            for count in range(_ROUNDS)
        ]
    short, long = (statistics.median(times) for times in zip(*pairs, strict=True))
    report.row("The explorer, from opening to every panel, 5Y", f"{short * 1e3:,.0f} ms", "≤ 2 s", short <= 2)
    report.row("The same at 30Y", f"{long * 1e3:,.0f} ms, {long / short:.1f}× the 5Y", "≤ 3×", long <= 3 * short)
