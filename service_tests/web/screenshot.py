"""Retakes the pictures in docs: python -m service_tests.web.screenshot

The workbook's picture needs LibreOffice and pdftoppm.
"""

import subprocess
import tempfile
from pathlib import Path

from service_tests.server import ROOT, running_server
from service_tests.web.book_view import downloaded
from service_tests.web.browser import LAPTOP, running_chromium, settled

DOCS = ROOT / "docs"


def first_page(workbook, picture):
    with tempfile.TemporaryDirectory() as folder:
        (saved := Path(folder) / "results.xlsx").write_bytes(workbook)
        profile = f"-env:UserInstallation={Path(folder).as_uri()}/profile"
        subprocess.run(["soffice", profile, "--headless", "--convert-to", "pdf", saved], cwd=folder, check=True)
        top = ["-r", "110", "-H", "960", "-singlefile", "-png"]
        subprocess.run(["pdftoppm", *top, saved.with_suffix(".pdf"), picture.with_suffix("")], check=True)


if __name__ == "__main__":
    with running_server() as server, running_chromium() as browser:
        page = browser.new_page(viewport=LAPTOP | {"height": 972}, device_scale_factor=1.2)
        page.goto(server.url)
        settled(page).screenshot(path=DOCS / "explorer.png")

        page.get_by_role("link", name="Book").click()
        page.get_by_role("button", name="Open the example").click()
        page.get_by_label("Counterparty", exact=True).fill("Cedar Capital", timeout=600_000)
        page.get_by_label("Reference", exact=True).fill("Miner")
        page.get_by_role("button", name="Try the trade").click()
        page.wait_for_selector("#trial-adds")
        page.screenshot(path=DOCS / "book.png")
        first_page(downloaded(page, "Download workbook").read_bytes(), DOCS / "report.png")
