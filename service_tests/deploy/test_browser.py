"""The pages in Chromium, through the gateway and under its path prefix."""

import json
from contextlib import contextmanager

from playwright.sync_api import expect

from service_tests.deploy.exchanges import PRICE, is_priced, trade
from service_tests.web.browser import running_chromium


@contextmanager
def page_within(base):
    """A page whose every request must stay under `base` and succeed."""
    with running_chromium() as browser:
        page, addresses, faults = browser.new_page(), [], []
        page.on("request", lambda request: addresses.append(request.url))
        page.on("response", lambda response: response.status >= 400 and faults.append(response.url))
        page.on("pageerror", lambda error: faults.append(error.message))
        yield page
        assert faults == []
        assert [address for address in addresses if not address.startswith((base, "data:", "blob:"))] == []


def test_try_it_out_prices_a_trade_under_the_prefix(gateway):
    base = gateway.url + "/twoname"
    with page_within(base + "/") as page:
        page.goto(base + "/docs")
        operation = page.locator(".opblock", has=page.locator(f'[data-path="{PRICE}"]'))
        operation.locator(".opblock-summary-control").click()
        operation.get_by_role("button", name="Try it out").click()
        operation.locator("textarea").fill(json.dumps(trade()))
        with page.expect_response(base + PRICE) as answer:
            operation.get_by_role("button", name="Execute").click()
        assert is_priced(answer.value.json())
        expect(operation.locator(".live-responses-table")).to_contain_text('"cva": 31757.9', timeout=30_000)


def test_the_explorer_loads_under_the_prefix(gateway):
    base = gateway.url + "/twoname"
    with page_within(base) as page:
        page.goto(base, wait_until="networkidle")
        assert page.url == base + "/"
        assert "Twoname" in page.title()
