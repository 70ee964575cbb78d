"""Install the project outside the checkout, from a wheel and from a git URL, and have each copy price a trade.

This downloads packages, so CI runs it and `make test` does not. It checks the last commit.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from app.api import examples
from service_tests.server import ROOT, running_server

PIP = ("-m", "pip", "--quiet", "--disable-pip-version-check")


def check(source, folder):
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin/python", *PIP, "install", "-c", ROOT / "requirements.txt", source], check=True)
    with running_server(command=[folder / "bin/twoname"], cwd=folder) as server:
        answer = server.answer("/v1/cds/price", examples.CDS["The paper's contract and firms"])
        assert round(answer["fair_price"]["close_out"], 2) == 324095.09, answer
        assets = [f"/assets/{path.name}" for path in (ROOT / "app/web/assets").iterdir()]
        for path in ("/", "/docs", "/assets/swagger/swagger-ui-bundle.js", *assets):
            assert server.client.get(path).status_code == 200, path
    print(f"{folder.name}: installed, served its pages and priced a trade")


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        subprocess.run(["git", "clone", "--quiet", ROOT, scratch / "source"], check=True)
        subprocess.run([sys.executable, *PIP, "wheel", "--no-deps", "-w", scratch, scratch / "source"], check=True)
        check(next(scratch.glob("twoname-*.whl")), scratch / "from-wheel")
        check(f"git+{ROOT.as_uri()}", scratch / "from-git")


if __name__ == "__main__":
    main()
