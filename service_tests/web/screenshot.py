"""Retakes docs/explorer.png: python -m service_tests.web.screenshot"""

from service_tests.server import ROOT, running_server
from service_tests.web.browser import LAPTOP, running_chromium, settled

if __name__ == "__main__":
    with running_server() as server, running_chromium() as browser:
        page = browser.new_page(viewport=LAPTOP | {"height": 972}, device_scale_factor=1.2)
        page.goto(server.url)
        settled(page).screenshot(path=ROOT / "docs" / "explorer.png")
