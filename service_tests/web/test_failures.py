"""Errors, warnings and late answers: no number looks current unless it is."""

import pytest
from playwright.sync_api import expect

from service_tests.web.browser import EXAMPLE, assert_no_results, money, priced

# Holds back the next answer, deaf to its abort, until release() is called.
HOLD_NEXT_ANSWER = """() => {
  const realFetch = window.fetch;
  window.held = new Promise((isHeld) => {
    window.fetch = async (url, options) => {
      window.fetch = realFetch;
      const body = await (await realFetch(url, { ...options, signal: null })).json();
      await new Promise((resolve) => { window.release = resolve; isHeld(); });
      window.wasAborted = options.signal.aborted;
      return { ok: true, status: 200, json: async () => body };
    };
  });
}"""


def test_a_late_answer_is_ignored(figures, server):
    figures.evaluate(HOLD_NEXT_ANSWER)
    figures.fill("#correlation", "0.1")
    figures.evaluate("window.held")
    expect(figures.locator("#headline")).to_have_attribute("data-state", "outdated")
    figures.fill("#correlation", "0.7")
    priced(figures)
    # All that the answer sets off is done by the next task.
    figures.evaluate("() => { window.release(); return new Promise((resolve) => setTimeout(resolve)); }")
    cva = server.answer("/v1/cds/price", EXAMPLE | {"correlation": 0.7})["cva"]
    assert figures.inner_text("#cva") == money(cva)
    assert figures.evaluate("window.wasAborted")


def test_errors_stand_beside_their_fields_and_take_the_results_away(figures):
    for field, text, message in [
        ("notional", "10x", "is not a number"),
        ("spread_bp", "1,250", "write 1250 or 1.25"),
        ("name1-recovery_rate", "40", "40% is 0.4"),
        ("tenor", "5M", "multiple of 3 months"),
        ("tenor", "2020-12-20", "has matured"),
        ("valuation_date", "2026-02-30", "day of the calendar"),
        ("correlation", "1.5", "0.999"),
        ("name1-quotes", "Ticker 5Y\nACME 90\nBeta 95", "Holds 2 names (ACME, Beta)"),
        ("name0-quotes", "Tenor\tSpread\n5Y\t100\n\n60M\t110", "Line 4 (60M): repeats the tenor of line 2"),
    ]:
        control = figures.locator(f"#{field}")
        before = control.input_value()
        control.fill(text)
        expect(figures.locator(f"#{field} ~ .message")).to_contain_text(message)
        expect(figures.locator("[aria-invalid=true]")).to_have_id(field)
        assert_no_results(figures)
        control.fill(before)
    expect(priced(figures).locator("#failure")).to_be_hidden()
    expect(figures.locator(".message:not(:empty)")).to_have_count(0)


def test_an_error_in_a_basket_finds_its_name(figures):
    figures.get_by_label("First-to-default basket").check()
    figures.select_option("#name1-form", "firm")
    figures.fill("#name1-barrier", "120")
    expect(figures.locator("#name1-firm_value-message")).to_contain_text("above the barrier")
    figures.get_by_role("button", name="Second name firm value").click()
    expect(figures.locator("#name1-firm_value")).to_be_focused()


def test_warnings_show_once_at_the_top_and_beside_their_fields(figures):
    figures.select_option("#name0-form", "fitted")
    figures.fill("#name0-quotes", "1Y 73\n3Y 110\n5Y 160\n10Y 199")
    figures.fill("#interest_rate", "0.3")
    expect(priced(figures).locator("#warnings li")).to_contain_text(["30.0% a year", "the model misses"])
    expect(figures.locator("#warnings li")).to_have_count(2)
    expect(figures.locator("#warnings")).to_be_in_viewport()
    expect(figures.locator("#name0-quotes-message")).to_contain_text("The model misses")


def test_a_lost_connection_takes_the_results_away_until_a_retry(figures):
    figures.route("**/v1/**", lambda route: route.abort())
    figures.locator("#slider").press("ArrowLeft")
    expect(figures.locator("#errors")).to_contain_text("cannot be reached")
    assert_no_results(figures)
    figures.unroute("**/v1/**")
    figures.get_by_role("button", name="Try again").click()
    expect(priced(figures).locator("#failure")).to_be_hidden()


@pytest.mark.parametrize("status", [429, 503])
def test_a_busy_service_is_retried_a_few_times(figures, status):
    refused = []

    def refuse(route):
        refused.append(route.request.url)
        route.fulfill(status=status, headers={"Retry-After": "0"}, body="<h1>Busy</h1>")

    figures.route("**/v1/cds/price", refuse, times=2)
    figures.locator("#slider").press("ArrowLeft")
    priced(figures)
    assert len(refused) == 2

    figures.route("**/v1/cds/price", refuse)
    figures.locator("#slider").press("ArrowLeft")
    expect(figures.locator("#errors")).to_contain_text(f"busy or unavailable (HTTP {status})")
    assert_no_results(figures)
    assert len(refused) == 2 + 4


def test_a_failed_panel_is_emptied_alone(explorer):
    explorer.route("**/v1/cds/risk", lambda route: route.fulfill(status=502, body="Bad gateway"))
    explorer.locator("#slider").press("ArrowLeft")
    expect(explorer.locator("#errors")).to_contain_text("HTTP 502")
    expect(explorer.locator("#status")).to_have_text("Some results are missing")
    expect(explorer.locator("#risk table")).to_be_hidden()
    expect(explorer.locator("#headline")).to_have_attribute("data-state", "current")
