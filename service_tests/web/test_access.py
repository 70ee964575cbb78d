"""The curl line, the API key, a path prefix, and Swagger UI."""

import json
import os
import shutil
import subprocess

import pytest
from playwright.sync_api import expect

from service_tests.web.browser import assert_no_results, money, priced, settled
from service_tests.web.gateway import KEY

needs_curl = pytest.mark.skipif(not shutil.which("curl"), reason="curl is not on PATH")


def run_in_shell(line, **variables):
    environment = {"PATH": os.environ["PATH"], **variables}
    return json.loads(subprocess.run(["sh", "-c", line], env=environment, capture_output=True, check=True).stdout)


def give_key(page, key):
    page.get_by_label("needs an API key").fill(key)
    page.keyboard.press("Enter")


@needs_curl
@pytest.mark.parametrize("clipboard_api", [True, False])
def test_the_copied_curl_line_reproduces_the_price(figures, clipboard_api):
    label = """O'Neil "& Söhne" $(echo a) `echo b` \\n $PATH! 株😀"""
    figures.context.grant_permissions(["clipboard-read", "clipboard-write"])
    figures.evaluate("async () => { window.board = navigator.clipboard; await board.writeText(''); }")
    if not clipboard_api:
        figures.evaluate("() => { delete Navigator.prototype.clipboard; }")
    figures.fill("#name0-label", label)
    figures.fill("#correlation", "0.35")
    priced(figures).get_by_role("button", name="Copy as curl").click()
    expect(figures.locator("#copied")).to_have_text("Copied")
    answer = run_in_shell(figures.evaluate("board.readText()"))
    assert answer["names"][0]["label"] == label
    assert money(answer["cva"]) == figures.inner_text("#cva")


@needs_curl
def test_the_explorer_behind_a_prefix_with_a_key(page, guarded):
    page.goto(guarded)
    expect(page.get_by_label("needs an API key")).to_be_focused()
    assert_no_results(page)
    give_key(page, "another-key")
    expect(page.locator("#key-message")).to_have_text("That key was refused.")
    give_key(page, KEY)
    expect(settled(page).locator("#key-form")).to_be_hidden()

    line = page.inner_text("#curl")
    assert guarded in line
    assert KEY not in page.content() + page.url
    assert money(run_in_shell(line, TWONAME_API_KEY=KEY)["cva"]) == page.inner_text("#cva")

    page.reload()
    settled(page)
    assert page.evaluate("localStorage.length + document.cookie.length") == 0

    page.get_by_role("link", name="Book").click()
    page.get_by_role("button", name="Open the example").click()
    expect(page.locator("#status")).to_have_text("Priced 14 trades")


def try_it_out(page):
    operation = page.locator(".opblock", has=page.locator('[data-path="/v1/cds/price"]'))
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    with page.expect_response("**/v1/cds/price") as response:
        operation.get_by_role("button", name="Execute").click()
    expect(operation.locator(".live-responses-table .response .response-col_status")).to_have_text("200")
    expect(operation.locator(".live-responses-table")).to_contain_text("close_out")
    return response.value


def test_swagger_tries_the_example_out(figures):
    cva = figures.inner_text("#cva")
    figures.get_by_role("link", name="API docs").click()
    assert money(try_it_out(figures).json()["cva"]) == cva


def test_swagger_behind_a_prefix_with_a_key(page, guarded):
    page.goto(guarded)
    page.get_by_role("link", name="API docs").click()
    page.get_by_role("button", name="Authorize", exact=True).click()
    dialog = page.locator(".modal-ux")
    dialog.get_by_role("textbox").fill(KEY)
    dialog.get_by_role("button", name="Apply credentials").click()
    dialog.locator(".btn-done").click()
    assert try_it_out(page).url == f"{guarded}v1/cds/price"
